#include "bench/report/output.h"

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/host.h"
#include "fs/front/must.h"

int output_open(struct output *output, struct supermini_error *err)
{
    *output = (struct output){0};
    output->stream = open_memstream(&output->text, &output->length);
    return output->stream ? 0 : fail_code(err, errno);
}

static int replace(const char *path, const char *text, size_t length, struct supermini_error *err)
{
    AUTO_FREE char *draft = must_format("%s.%d.new", path, (int)getpid());
    FILE *file = fopen(draft, "wxe");

    if (!file)
        return fail_errno(err, path);

    const bool is_written =
        fwrite(text, 1, length, file) == length && fflush(file) == 0 && fsync(fileno(file)) == 0;
    const int result = is_written && rename(draft, path) == 0 ? 0 : fail_errno(err, path);

    fclose(file);
    if (result < 0) {
        unlink(draft);
        return -1;
    }
    return host_sync_parent(path, err) < 0 ? fail_in(err, path) : 0;
}

int output_save(struct output *output, const char *directory, const char *name,
                struct supermini_error *err)
{
    AUTO_FREE char *path = must_format("%s/%s", directory, name);
    const int result = fclose(output->stream) != 0
                           ? fail_errno(err, path)
                           : replace(path, output->text, output->length, err);

    free(output->text);
    return result;
}

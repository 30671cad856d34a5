#include "bench/report/output.h"

#include <stdlib.h>
#include <unistd.h>

#include "fs/base/error.h"
#include "fs/cli/console.h"

static void release(struct output *output)
{
    free(output->path);
    free(output->draft);
}

int output_open(struct output *output, const char *directory, const char *name,
                struct supermini_error *err)
{
    output->path = must_format("%s/%s", directory, name);
    output->draft = must_format("%s/.%s.%d", directory, name, (int)getpid());
    output->stream = fopen(output->draft, "wxe");
    if (output->stream)
        return 0;

    const int result = fail_errno(err, output->path);

    release(output);
    return result;
}

int output_commit(struct output *output, struct supermini_error *err)
{
    const bool failed = ferror(output->stream);
    int result = 0;

    if (fclose(output->stream) != 0 || failed || rename(output->draft, output->path) < 0) {
        result = fail_errno(err, output->path);
        unlink(output->draft);
    }
    release(output);
    return result;
}

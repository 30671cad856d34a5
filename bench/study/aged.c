#include "bench/study/aged.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "bench/common/scratch.h"
#include "bench/common/shell.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/front/console.h"
#include "fs/front/must.h"

typedef int file_action(const struct trace *trace, uint32_t file, uint32_t size, FILE *stream,
                        struct supermini_error *err);

/* Visits the files in the order of their paths. */
static int for_each_file(const struct aged *aged, const struct trace *trace, file_action *action,
                         FILE *stream, struct supermini_error *err)
{
    for (uint32_t folder = 0; folder < TRACE_FOLDERS; folder++)
        for (uint32_t file = folder; file < trace->files; file += TRACE_FOLDERS)
            if (aged->sizes[file] > 0 && action(trace, file, aged->sizes[file], stream, err) < 0)
                return fail_in(err, trace_path(file).text);
    return 0;
}

static int list_file(const struct trace *trace, uint32_t file, uint32_t size, FILE *list,
                     struct supermini_error *err)
{
    (void)trace;
    (void)size;
    return fprintf(list, "%s%c", trace_path(file).text, '\0') < 0 ? fail_errno(err, "list") : 0;
}

static int write_list(const struct aged *aged, const struct trace *trace,
                      struct supermini_error *err)
{
    AUTO_FREE char *path = must_format("%s.list", aged->image);
    FILE *list = fopen(path, "we");

    if (!list)
        return fail_errno(err, path);

    const int result = for_each_file(aged, trace, list_file, list, err);

    return fclose(list) != 0 && result == 0 ? fail_errno(err, path) : result;
}

static int select_image(const struct aged *aged, struct supermini_error *err)
{
    return shell_set("IMAGE", aged->image, err);
}

/* Through a loop device the bytes are cached twice. */
static int make_cold(const struct aged *aged, struct supermini_error *err)
{
    struct stat image;

    if (stat(aged->image, &image) < 0)
        return fail_errno(err, aged->image);
    if (scratch_evict(aged->image, err) < 0)
        return -1;
    return scratch_warm_memory(2 * (uint64_t)image.st_size, err);
}

/* The copy has no holes, so that every image is laid out alike on the host's disk. */
int aged_store(const struct aged *aged, const char *source, const struct trace *trace,
               struct supermini_error *err)
{
    AUTO_FREE char *copy = must_format("dd if=%s of=$IMAGE bs=1M conv=fsync status=none", source);

    if (select_image(aged, err) < 0 || shell_run(copy, err) < 0)
        return -1;
    return write_list(aged, trace, err);
}

int aged_defragment(const struct aged *aged, struct supermini_error *err)
{
    struct census census = {0};
    union handle root;
    double seconds;

    if (select_image(aged, err) < 0 || make_cold(aged, err) < 0 ||
        shell_time("supermini defrag $IMAGE", &seconds, err) < 0 ||
        supermini_open(aged->image, NULL, &root.volume, err) < 0)
        return -1;

    const int result = engine_driver.count(root, &census, err);

    supermini_close(root.volume, &(struct supermini_error){0});
    census_set_figures(&census, aged->figures);
    json_object_set_new(aged->figures, "seconds", json_real(seconds));
    return result;
}

static char *read_command(const struct aged *aged)
{
    return must_format("%s <$IMAGE.list", aged->driver->read_listed);
}

int aged_time_read(const struct aged *aged, struct supermini_error *err)
{
    AUTO_FREE char *command = read_command(aged);
    double seconds;

    if (select_image(aged, err) < 0 || make_cold(aged, err) < 0 ||
        shell_time(command, &seconds, err) < 0)
        return -1;
    if (!json_object_get(aged->figures, "cold_read"))
        json_object_set_new(aged->figures, "cold_read",
                            json_pack("{sss[]}", "command", command, "seconds"));
    json_array_append_new(json_object_get(json_object_get(aged->figures, "cold_read"), "seconds"),
                          json_real(seconds));
    return 0;
}

static int compare_file(const struct trace *trace, uint32_t file, uint32_t size, FILE *stream,
                        struct supermini_error *err)
{
    uint8_t chunk[64 * KIB];

    for (size_t done = 0, length; done < size; done += length) {
        length = min_u64(sizeof chunk, size - done);

        const bool is_same = fread(chunk, 1, length, stream) == length &&
                             memcmp(chunk, trace_contents(trace, file) + done, length) == 0;

        if (console_check_interrupt(err) < 0)
            return -1;
        if (!is_same)
            return fail(err, EIO, "it does not read back as it was written");
    }
    return 0;
}

int aged_verify(const struct aged *aged, const struct trace *trace, struct supermini_error *err)
{
    AUTO_FREE char *command = read_command(aged);

    if (select_image(aged, err) < 0 || shell_run(aged->driver->check, err) < 0)
        return -1;

    FILE *stream = popen(command, "re"); /* NOLINT(cert-env33-c): the command is a constant */

    if (!stream)
        return fail_errno(err, "cannot run a command");

    int result = for_each_file(aged, trace, compare_file, stream, err);

    /* Read to the end in any case, or the command would complain of a broken pipe. */
    while (!console_interrupted() && fgetc(stream) != EOF)
        if (result == 0)
            result = fail(err, EIO, "it gives more bytes than were written");
    if (pclose(stream) != 0 && result == 0)
        result = fail(err, EIO, "'%s' failed", command);
    return result;
}

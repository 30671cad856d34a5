#include "bench/workload.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>

#include "bench/shell.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/cli/console.h"

static const struct profile profiles[] = {
    {"quick",
     3,
     {{"large-file", 1, 1, 256 * MIB, NULL},
      {"bulk-files", 25, 1, 10 * MIB, NULL},
      {"small-files", 4000, 40, 0, NULL}},
     256 * MIB},
    {"full",
     10,
     {{"large-file", 1, 1, GIB, NULL},
      {"bulk-files", 100, 1, 10 * MIB, NULL},
      {"small-files", 20000, 200, 0, NULL},
      {"headers", .tree = "/usr/include"}},
     5 * GIB},
    {"smoke", 2, {{"bulk-files", 2, 1, MIB, NULL}, {"small-files", 40, 4, 0, NULL}}, MIB},
};

/* Of 10,000 files, how many have at most 512 bytes, 1 KiB, 2 KiB and so on to 16 MiB. Tanenbaum,
 * Herder and Bos, "File size distribution on UNIX systems: then and now", 2006. */
static const uint64_t files_up_to[] = {2062, 3091, 4609, 5913, 6996, 7892, 8587, 9084,
                                       9373, 9612, 9773, 9887, 9944, 9971, 9986, 9994};

#define GENEROUS_SMALL_FILE (48 * KIB)

const struct profile *profile_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(profiles); i++)
        if (!name || strcmp(name, profiles[i].name) == 0)
            return &profiles[i];
    return NULL;
}

static uint64_t number_from(const char *command)
{
    return strtoull(shell_line(command).text, NULL, 10);
}

uint64_t workload_estimate(const struct workload *workload)
{
    if (!workload->tree)
        return workload->files * (workload->file_size + GENEROUS_SMALL_FILE);
    return setenv("TREE", workload->tree, true) == 0 ? number_from("du -sk \"$TREE\"/.") * KIB : 0;
}

uint64_t workload_draw_size(struct random *random, uint64_t largest)
{
    size_t last = COUNT_OF(files_up_to) - 1;

    while (last > 0 && UINT64_C(512) << last > largest)
        last--;

    const uint64_t rank = random_below(random, files_up_to[last]);
    size_t bucket = 0;

    while (files_up_to[bucket] <= rank)
        bucket++;

    const uint64_t most = UINT64_C(512) << bucket;

    return most - random_below(random, bucket ? most / 2 : most);
}

int workload_write_file(const char *path, uint64_t size, uint64_t seed, struct supermini_error *err)
{
    struct random random = {random_next(&(struct random){seed})};
    FILE *file = fopen(path, "wxe");
    uint8_t chunk[64 * KIB];

    if (!file)
        return fail_errno(err, path);
    for (uint64_t length; size > 0 && !ferror(file) && !console_interrupted(); size -= length) {
        length = min_u64(size, sizeof chunk);
        random_fill(&random, chunk, length);
        fwrite(chunk, 1, length, file);
    }

    const bool failed = ferror(file);

    if (fclose(file) != 0 || failed)
        return fail_errno(err, path);
    return console_interrupted() ? fail(err, ECANCELED, "interrupted") : 0;
}

static int generate(const struct workload *workload, struct supermini_error *err)
{
    struct random random = {1};
    char path[64];

    if (mkdir("input", 0777) < 0)
        return fail_errno(err, "input");
    for (uint64_t i = 0; i < workload->files; i++) {
        const int length = snprintf(path, sizeof path, "input/folder-%03" PRIu64,
                                    i * workload->folders / workload->files);

        if (mkdir(path, 0777) < 0 && errno != EEXIST)
            return fail_errno(err, path);
        snprintf(path + length, sizeof path - (size_t)length, "/file-%05" PRIu64, i);
        if (workload_write_file(
                path, workload->file_size ? workload->file_size : workload_draw_size(&random, MIB),
                i, err) < 0)
            return -1;
    }
    return 0;
}

static int copy_tree(const char *tree, struct supermini_error *err)
{
    if (setenv("TREE", tree, true) < 0)
        return fail_errno(err, "setenv");
    return shell_run("cp -r \"$TREE\"/. input && find input -type l -delete", err);
}

int workload_prepare(const struct workload *workload, struct input *input,
                     struct supermini_error *err)
{
    if ((workload->tree ? copy_tree(workload->tree, err) : generate(workload, err)) < 0 ||
        shell_run("cd input && find . -type f -print0 | LC_ALL=C sort -z >../list && "
                  "xargs -0 cat <../list >../stream",
                  err) < 0)
        return -1;
    input->files = number_from("tr -cd '\\0' <list | wc -c");
    input->bytes = number_from("wc -c <stream");
    return 0;
}

#include "bench/common/workload.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "bench/common/family.h"
#include "bench/common/shell.h"
#include "fs/base/error.h"
#include "fs/front/console.h"

/* Of 10,000 files, how many have at most 512 bytes, 1 KiB, 2 KiB and so on to 16 MiB. Tanenbaum,
 * Herder and Bos, "File size distribution on UNIX systems: then and now", 2006. */
static const uint64_t files_up_to[] = {2062, 3091, 4609, 5913, 6996, 7892, 8587, 9084,
                                       9373, 9612, 9773, 9887, 9944, 9971, 9986, 9994};

#define GENEROUS_SMALL_FILE (48 * KIB)
#define GENEROUS_SLACK (16 * KIB)

const char *workload_short_name(const struct workload *workload)
{
    const size_t length = strlen(workload->family->name);
    const bool has_prefix = strncmp(workload->name, workload->family->name, length) == 0 &&
                            workload->name[length] == '-';

    return has_prefix ? workload->name + length + 1 : workload->name;
}

uint64_t workload_entries(const struct workload *workload)
{
    return workload->tree ? workload->tree_size.files + workload->tree_size.folders
                          : workload->files + workload->folders;
}

uint64_t workload_estimate(const struct workload *workload)
{
    return workload->tree ? workload->tree_size.bytes + workload_entries(workload) * GENEROUS_SLACK
                          : workload->files * (workload->file_size + GENEROUS_SMALL_FILE);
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
    return console_check_interrupt(err);
}

static int generate(const struct workload *workload, uint64_t seed, struct tree_size *input,
                    struct supermini_error *err)
{
    struct random sizes = {seed};
    const uint64_t contents = random_next(&(struct random){seed});
    char path[64];

    *input = (struct tree_size){.files = workload->files, .folders = workload->folders};
    for (uint64_t i = 0; i < workload->files; i++) {
        const uint64_t size =
            workload->file_size ? workload->file_size : workload_draw_size(&sizes, MIB);
        const int length = snprintf(path, sizeof path, "input/folder-%03" PRIu64,
                                    i * workload->folders / workload->files);

        if (mkdir(path, 0777) < 0 && errno != EEXIST)
            return fail_errno(err, path);
        snprintf(path + length, sizeof path - (size_t)length, "/file-%05" PRIu64, i);
        if (workload_write_file(path, size, contents + i, err) < 0)
            return -1;
        input->bytes += size;
    }
    return 0;
}

int workload_prepare(const struct workload *workload, uint64_t seed, struct tree_size *input,
                     struct supermini_error *err)
{
    if (mkdir("input", 0777) < 0)
        return fail_errno(err, "input");
    /* A tree goes one level down, since filesystems reserve some names in their roots. */
    if ((workload->tree ? tree_copy(workload->tree, "input/tree", input, err)
                        : generate(workload, seed, input, err)) < 0)
        return -1;
    return shell_run("cd input && find . -type f -print0 | LC_ALL=C sort -z >../list", err);
}

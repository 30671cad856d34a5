/* Ageing every system with every trace, at every fill level. */
#include <inttypes.h>
#include <string.h>
#include <sys/mman.h>

#include "bench/common/family.h"
#include "bench/common/progress.h"
#include "bench/common/shell.h"
#include "bench/common/statistics.h"
#include "bench/study/aged.h"
#include "bench/study/replay.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/front/json.h"
#include "fs/front/must.h"

struct scale {
    uint64_t volume_bytes;
    uint64_t free_bytes; /* the base of the fill levels: a little less than ext4 offers */
    uint64_t written_bytes, sync_bytes, largest_file;
    uint32_t samples;
    uint32_t fills[4]; /* in percent; 0 ends them */
};

static const struct scale scales[PROFILE_SIZES] = {
    [PROFILE_SMOKE] = {16 * MIB, 10 * MIB, 12 * MIB, 2 * MIB, MIB, 2, {85}},
    [PROFILE_QUICK] = {256 * MIB, 224 * MIB, GIB, 2 * MIB, 4 * MIB, 8, {85}},
    [PROFILE_FULL] = {GIB, 950 * MIB, 8 * GIB, 8 * MIB, 16 * MIB, 16, {50, 85, 95}},
};

/* Ratios are relative to the first system. */
static const struct system systems[] = {
    {.name = "ext4", .driver = &ext4_driver},
    {.name = "first-fit", .driver = &engine_driver, .is_defragmented = true},
    {.name = "next-fit", .driver = &engine_driver, .policy = SUPERMINI_NEXT_FIT},
    {.name = "best-fit", .driver = &engine_driver, .policy = SUPERMINI_BEST_FIT},
    {.name = "first-fit-purging", .driver = &engine_driver, .purges = true},
    {.name = "bsfs", .driver = &engine_driver, .format = "bsfs"},
    {.name = "cumulo", .driver = &engine_driver, .format = "cumulo", .most_blocks = 65536},
    {.name = "contig", .driver = &engine_driver, .format = "contig"},
};

enum {
    TRACES = 2, /* whole and appends */
    MOST_IMAGES = COUNT_OF(systems) + 1,
    STAGES = COUNT_OF(systems) + 1, /* of an experiment: each system, and then the cold reads */
};

/* One trace at one fill level. */
struct experiment {
    const struct plan *plan;
    const struct scale *scale;
    size_t stage, all_stages; /* counted over all experiments, for the progress line */
    char title[48];
    struct trace trace;
    struct aged aged[MOST_IMAGES];
    size_t aged_count;
};

/* The fraction of the whole workload that is done, given that of the current stage. */
static double share_done(const struct experiment *experiment, double of_stage)
{
    return ((double)experiment->stage + of_stage) / (double)experiment->all_stages;
}

static struct aged *add_aged(struct experiment *experiment, const struct system *system,
                             json_t *figures)
{
    struct aged *aged = &experiment->aged[experiment->aged_count];

    *aged =
        (struct aged){.name = system->name,
                      .driver = system->driver,
                      .sizes = must_allocate_zeroed(experiment->trace.files, sizeof *aged->sizes),
                      .figures = figures};
    snprintf(aged->image, sizeof aged->image, "aged-%zu", experiment->aged_count++);
    return aged;
}

static int defragment_copy(struct experiment *experiment, const struct system *system,
                           const struct aged *original, const char *image,
                           struct supermini_error *err)
{
    const json_t *samples = json_object_get(original->figures, "samples");
    json_t *figures = json_copy(json_array_get(samples, json_array_size(samples) - 1));
    struct aged *copy = add_aged(experiment, system, figures);

    progress_show(share_done(experiment, 1), "%s: defrag", experiment->title);
    json_object_set_new(original->figures, "defragmented", figures);
    memcpy(copy->sizes, original->sizes, experiment->trace.files * sizeof *copy->sizes);
    return aged_store(copy, image, &experiment->trace, err) < 0 ? -1 : aged_defragment(copy, err);
}

static int age(struct experiment *experiment, const struct system *system, const char *image,
               json_t *figures, struct supermini_error *err)
{
    struct aged *aged = add_aged(experiment, system, figures);
    const struct replay replay = {.trace = &experiment->trace,
                                  .system = system,
                                  .title = experiment->title,
                                  .from = share_done(experiment, 0),
                                  .to = share_done(experiment, 1),
                                  .free_bytes = experiment->scale->free_bytes,
                                  .sizes = aged->sizes};

    if (replay_run(&replay, image, figures, err) < 0 ||
        aged_store(aged, image, &experiment->trace, err) < 0)
        return -1;
    return system->is_defragmented ? defragment_copy(experiment, system, aged, image, err) : 0;
}

/* Where blocks go does not depend on the medium, so the volume ages in memory. That spares the
 * disk hundreds of gigabytes. */
static int age_in_memory(struct experiment *experiment, const struct system *system,
                         json_t *figures, struct supermini_error *err)
{
    AUTO_CLOSE const int fd = memfd_create("volume", MFD_CLOEXEC);
    AUTO_FREE char *image = must_format("/proc/%d/fd/%d", getpid(), fd);

    if (fd < 0 || ftruncate(fd, (off_t)experiment->scale->volume_bytes) < 0)
        return fail_errno(err, "cannot make an image in memory");
    return age(experiment, system, image, figures, err);
}

static int age_unless_skipped(struct experiment *experiment, const struct system *system,
                              json_t *array, struct supermini_error *err)
{
    AUTO_FREE char *probe = must_format("export IMAGE=aged-probe && truncate -s 16M $IMAGE && %s",
                                        system->driver->can_run);
    json_t *figures = json_pack("{ss}", "name", system->name);

    json_array_append_new(array, figures);
    if (shell_run(probe, err) == 0)
        return age_in_memory(experiment, system, figures, err) < 0 ? fail_in(err, system->name) : 0;
    json_object_set_new(figures, "skipped", json_string(system->driver->reason_if_not));
    return err->code == ECANCELED ? -1 : 0;
}

static int time_reads(const struct experiment *experiment, struct supermini_error *err)
{
    const struct aged *first = experiment->aged;
    const struct aged *end = first + experiment->aged_count;
    const uint32_t rounds = experiment->plan->profile->rounds;

    for (uint32_t round = 0; round < rounds; round++) {
        progress_show(share_done(experiment, (double)round / rounds),
                      "%s: cold reads, round %" PRIu32 " of %" PRIu32, experiment->title, round + 1,
                      rounds);
        /* Each round starts with the next volume, since the disk's speed drifts. */
        for (size_t turn = 0; turn < experiment->aged_count; turn++)
            if (aged_time_read(&first[(round + turn) % experiment->aged_count], err) < 0)
                return -1;
    }
    for (const struct aged *aged = first; aged < end; aged++) {
        if (aged_verify(aged, &experiment->trace, err) < 0)
            return fail_in(err, aged->name);
        statistics_summarise(
            json_object_get(aged->figures, "cold_read"),
            first->driver == &ext4_driver ? json_object_get(first->figures, "cold_read") : NULL);
    }
    return 0;
}

static int compare_systems(struct experiment *experiment, json_t *array,
                           struct supermini_error *err)
{
    for (size_t i = 0; i < COUNT_OF(systems); i++, experiment->stage++)
        if (age_unless_skipped(experiment, &systems[i], array, err) < 0)
            return -1;
    return time_reads(experiment, err);
}

static size_t count_fills(const struct scale *scale)
{
    size_t count = 0;

    while (scale->fills[count])
        count++;
    return count;
}

/* `array` has the figures of the experiments before this one. */
static int run_experiment(const struct plan *plan, bool interleaved, uint32_t fill, json_t *array,
                          struct supermini_error *err)
{
    const struct scale *scale = &scales[plan->profile->size];
    const char *name = interleaved ? "appends" : "whole";
    const struct trace_plan trace_plan = {.interleaved = interleaved,
                                          .live_bytes = scale->free_bytes * fill / 100,
                                          .written_bytes = scale->written_bytes,
                                          .sync_bytes = scale->sync_bytes,
                                          .largest_file = scale->largest_file,
                                          .samples = scale->samples,
                                          .seed = plan->seed};
    struct experiment experiment = {.plan = plan,
                                    .scale = scale,
                                    .stage = json_array_size(array) * STAGES,
                                    .all_stages = TRACES * count_fills(scale) * STAGES};
    json_t *figures = json_pack("{sssi}", "trace", name, "fill", (int)fill);

    snprintf(experiment.title, sizeof experiment.title, "%s at %" PRIu32 "%%", name, fill);
    json_array_append_new(array, figures);
    json_set_count(figures, "volume_bytes", scale->volume_bytes);
    json_set_count(figures, "written_bytes", scale->written_bytes);
    json_object_set_new(figures, "systems", json_array());

    const bool failed = trace_make(&experiment.trace, &trace_plan, err) < 0 ||
                        compare_systems(&experiment, json_object_get(figures, "systems"), err) < 0;

    shell_run_regardless("rm -f aged-*", NULL);
    for (size_t i = 0; i < experiment.aged_count; i++)
        free(experiment.aged[i].sizes);
    trace_destroy(&experiment.trace);
    return failed ? fail_in(err, experiment.title) : 0;
}

static struct room room(const struct plan *plan, const struct workload *workload)
{
    (void)workload;
    return (struct room){.bytes = MOST_IMAGES * (scales[plan->profile->size].volume_bytes + MIB)};
}

static int run(const struct plan *plan, const struct workload *workload, json_t *results,
               struct supermini_error *err)
{
    json_auto_t *experiments = json_array();

    for (int interleaved = 0; interleaved < TRACES; interleaved++)
        for (const uint32_t *fill = scales[plan->profile->size].fills; *fill; fill++)
            if (run_experiment(plan, interleaved, *fill, experiments, err) < 0)
                return -1;
    json_object_set(results, workload->family->name, experiments);
    return 0;
}

const struct family ageing_family = {"ageing", 12, NULL, room, run};

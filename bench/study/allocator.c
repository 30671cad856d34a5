/* What an allocation costs with each policy, on bitmaps that first-fit has aged. */
#include <string.h>
#include <time.h>

#include "bench/common/family.h"
#include "bench/common/progress.h"
#include "bench/common/statistics.h"
#include "bench/common/workload.h"
#include "bench/study/study.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/size.h"
#include "fs/front/console.h"
#include "fs/front/json.h"
#include "fs/front/must.h"
#include "fs/space/space.h"

#define FILL_PERCENT 85
#define LARGEST_FILE (16 * MIB)
#define SMALLEST_VOLUME GIB
#define ALLOCATIONS_PER_ROUND 500

static const uint64_t largest_volumes[PROFILE_SIZES] = {
    [PROFILE_SMOKE] = 4 * GIB, [PROFILE_QUICK] = 64 * GIB, [PROFILE_FULL] = 1024 * GIB};

static const struct {
    const char *name;
    enum supermini_policy policy;
} policies[] = {
    {"first-fit", SUPERMINI_FIRST_FIT},
    {"next-fit", SUPERMINI_NEXT_FIT},
    {"best-fit", SUPERMINI_BEST_FIT},
    {"first-fit-scan", SUPERMINI_FIRST_FIT_SCAN},
};

/* Half the size of a struct run, since a 1 TiB volume holds 14 million files. */
struct file {
    uint32_t start, count;
};

/* A request frees the run or, if its start is NO_RUN, allocates `count` blocks. */
typedef struct run request;

struct bench {
    const struct plan *plan;
    struct random random;
    struct space aged;
    ARRAY(struct file) files;
    uint64_t live_blocks;
    ARRAY(request) requests;
};

static uint64_t draw_blocks(struct bench *bench)
{
    return divide_up(workload_draw_size(&bench->random, LARGEST_FILE), STUDY_BLOCK_SIZE);
}

/* Picks a random file to free. Returns false if `blocks` more fit within the fill level. */
static bool pick_victim(struct bench *bench, uint64_t blocks, struct run *victim)
{
    if (bench->live_blocks + blocks <= bench->aged.blocks * FILL_PERCENT / 100 ||
        bench->files.count == 0)
        return false;

    struct file *file = &bench->files.items[random_below(&bench->random, bench->files.count)];

    *victim = (struct run){file->start, file->count};
    *file = bench->files.items[--bench->files.count];
    bench->live_blocks -= victim->count;
    return true;
}

/* A file that fits in no run is left out. */
static int allocate(struct space *space, struct run *run, struct supermini_error *err)
{
    run->start = space_find(space, run->count);
    return run->start == NO_RUN ? 0 : space_take(space, *run, err);
}

/* Fills the volume to its level, and goes on until as many files have been freed as it holds. */
static int age_bitmap(struct bench *bench, struct supermini_error *err)
{
    for (uint64_t freed = 0; freed <= bench->files.count;) {
        struct run run = {.count = draw_blocks(bench)};

        if (console_check_interrupt(err) < 0)
            return -1;
        for (struct run victim; pick_victim(bench, run.count, &victim); freed++)
            if (space_release(&bench->aged, victim, err) < 0)
                return -1;
        if (allocate(&bench->aged, &run, err) < 0)
            return -1;
        if (run.start == NO_RUN)
            continue;

        const struct file file = {(uint32_t)run.start, (uint32_t)run.count};

        if (array_push(&bench->files, file, err) < 0)
            return -1;
        bench->live_blocks += run.count;
    }
    return 0;
}

/* Plans the timed requests. They free only aged files, which lie alike for every policy. */
static int plan_requests(struct bench *bench, struct supermini_error *err)
{
    for (uint64_t i = 0; i < (uint64_t)bench->plan->profile->rounds * ALLOCATIONS_PER_ROUND; i++) {
        const request allocation = {NO_RUN, draw_blocks(bench)};

        for (request victim; pick_victim(bench, allocation.count, &victim);)
            if (array_push(&bench->requests, victim, err) < 0)
                return -1;
        if (array_push(&bench->requests, allocation, err) < 0)
            return -1;
        bench->live_blocks += allocation.count;
    }
    return 0;
}

/* Starts the space with a copy of `original`, or empty if that is NULL. */
static int start_space(struct space *space, const struct bitmap *original,
                       struct supermini_error *err)
{
    uint8_t page[SECTOR_SIZE];

    if (bitmap_init(&space->used, space->blocks, err) < 0)
        return -1;
    for (uint64_t i = 0; original && i < bitmap_pages(original); i++) {
        bitmap_export(original, i, page);
        if (bitmap_import(&space->used, i, page, err) < 0)
            return -1;
    }
    return space_start(space, err);
}

/* CPU time, so that being descheduled does not count against the slow policies. */
static double nanoseconds_used(void)
{
    struct timespec used;

    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return (double)used.tv_sec * NANOSECONDS_PER_SECOND + (double)used.tv_nsec;
}

static int time_rounds(const struct bench *bench, struct space *space, uint64_t *placements,
                       json_t *times, struct supermini_error *err)
{
    const request *next = bench->requests.items;

    for (uint32_t round = 0; round < bench->plan->profile->rounds; round++) {
        const double start = nanoseconds_used();

        for (int i = 0; i < ALLOCATIONS_PER_ROUND; i++) {
            for (; next->start != NO_RUN; next++)
                if (space_release(space, *next, err) < 0)
                    return -1;

            struct run run = *next++;

            if (allocate(space, &run, err) < 0)
                return -1;
            *placements++ = run.start;
        }
        json_array_append_new(times,
                              json_real((nanoseconds_used() - start) / ALLOCATIONS_PER_ROUND));
        if (console_check_interrupt(err) < 0)
            return -1;
    }
    return 0;
}

static int time_policy(const struct bench *bench, size_t index, uint64_t *placements, json_t *array,
                       struct supermini_error *err)
{
    struct space space = {.blocks = bench->aged.blocks, .policy = policies[index].policy};
    json_auto_t *times = json_array();
    const bool failed = start_space(&space, &bench->aged.used, err) < 0 ||
                        time_rounds(bench, &space, placements, times, err) < 0;

    space_destroy(&space);
    if (failed)
        return -1;

    const struct summary cost = statistics_of(times);

    json_array_append_new(array,
                          json_pack("{sssfsfsf}", "name", policies[index].name, "nanoseconds",
                                    cost.median, "min", cost.least, "max", cost.most));
    return 0;
}

static int compare_policies(const struct bench *bench, json_t *figures, struct supermini_error *err)
{
    const size_t count = (size_t)bench->plan->profile->rounds * ALLOCATIONS_PER_ROUND;
    AUTO_FREE uint64_t *placements = must_allocate(COUNT_OF(policies) * count * sizeof *placements);
    uint64_t free_runs = 0;

    for (struct run run = {0}; bitmap_next_run(&bench->aged.used, false, bench->aged.blocks, &run);)
        free_runs++;
    json_set_count(figures, "free_runs", free_runs);
    json_set_count(figures, "allocations", count);
    json_object_set_new(figures, "policies", json_array());
    for (size_t i = 0; i < COUNT_OF(policies); i++)
        if (time_policy(bench, i, placements + policies[i].policy * count,
                        json_object_get(figures, "policies"), err) < 0)
            return -1;
    if (memcmp(placements + SUPERMINI_FIRST_FIT * count,
               placements + SUPERMINI_FIRST_FIT_SCAN * count, count * sizeof *placements) != 0)
        return fail(err, EIO, "first-fit and the scan placed a file differently");
    json_object_set_new(figures, "same_placements", json_true());
    return 0;
}

static int measure_volume(const struct plan *plan, uint64_t bytes, json_t *array,
                          struct supermini_error *err)
{
    struct bench bench = {
        .plan = plan, .random = {plan->seed}, .aged = {.blocks = bytes / STUDY_BLOCK_SIZE}};
    json_t *figures = json_object();

    json_array_append_new(array, figures);
    json_set_count(figures, "volume_bytes", bytes);

    const bool failed = start_space(&bench.aged, NULL, err) < 0 || age_bitmap(&bench, err) < 0 ||
                        plan_requests(&bench, err) < 0 ||
                        compare_policies(&bench, figures, err) < 0;

    space_destroy(&bench.aged);
    free(bench.files.items);
    free(bench.requests.items);
    return failed ? fail_in(err, size_format(bytes).text) : 0;
}

static struct room room(const struct plan *plan, const struct workload *workload)
{
    (void)plan;
    (void)workload;
    return (struct room){0};
}

static int measure_volumes(const struct plan *plan, const struct workload *workload,
                           json_t *results, struct supermini_error *err)
{
    const uint64_t largest = largest_volumes[plan->profile->size];
    json_auto_t *volumes = json_array();

    for (uint64_t bytes = SMALLEST_VOLUME; bytes <= largest; bytes *= 4) {
        /* Each takes at least four times as long as the one before. */
        progress_show((double)bytes / 4 / (double)largest, "a volume of %s",
                      size_format(bytes).text);
        if (measure_volume(plan, bytes, volumes, err) < 0)
            return -1;
    }
    json_object_set(results, workload->family->name, volumes);
    return 0;
}

const struct family allocator_family = {"allocator", 1, NULL, room, measure_volumes};

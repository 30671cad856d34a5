/* The two studies of allocation, as families of workloads. */
#include "bench/family.h"
#include "bench/study/study.h"

typedef int study_function(const struct study_plan *plan, json_t *array,
                           struct supermini_error *err);

static int run_study(study_function *study, const struct plan *plan, const char *key,
                     json_t *results, struct supermini_error *err)
{
    const struct study_plan settings = {.profile = plan->profile->name,
                                        .rounds = plan->profile->rounds,
                                        .seed = plan->seed,
                                        .with_ext4 = true};
    json_t *section = json_array();
    const int result = study(&settings, section, err);

    if (result == 0)
        json_object_set(results, key, section);
    json_decref(section);
    return result;
}

static struct room room_for_ageing(const struct plan *plan, const struct workload *workload)
{
    (void)workload;
    return (struct room){.bytes = ageing_room(plan->profile->name)};
}

static int run_ageing(const struct plan *plan, const struct workload *workload, json_t *results,
                      struct supermini_error *err)
{
    return run_study(ageing_run, plan, workload->name, results, err);
}

static struct room no_room(const struct plan *plan, const struct workload *workload)
{
    (void)plan;
    (void)workload;
    return (struct room){0};
}

static int run_allocator(const struct plan *plan, const struct workload *workload, json_t *results,
                         struct supermini_error *err)
{
    return run_study(allocator_run, plan, workload->name, results, err);
}

const struct family ageing_family = {"ageing", 12, NULL, room_for_ageing, run_ageing};
const struct family allocator_family = {"allocator", 1, NULL, no_room, run_allocator};

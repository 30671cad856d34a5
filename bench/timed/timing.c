#include "bench/timed/timing.h"

#include "bench/common/progress.h"
#include "bench/common/results.h"
#include "bench/common/shell.h"
#include "bench/timed/contest.h"

/* Cache overhead per file: its inode and dentry, and on average half of its last page. */
#define CACHED_PER_FILE KIB
#define HALF_PAGE (2 * KIB)

struct room timing_room(const struct plan *plan, const struct workload *workload)
{
    (void)plan;
    return (struct room){3 * workload_estimate(workload), 3 * workload_entries(workload)};
}

int timing_prepare(const struct plan *plan, const struct workload *workload,
                   struct tree_size *input, struct supermini_error *err)
{
    progress_show(0, "making the input");
    if (workload_prepare(workload, plan->seed, input, err) < 0 ||
        shell_set_number("BYTES", input->bytes, err) < 0)
        return -1;
    return shell_set_number("IMAGE_SIZE", round_up(2 * workload_estimate(workload), GIB), err);
}

uint64_t timing_cached_bytes(const struct tree_size *input)
{
    return input->bytes + input->files * (CACHED_PER_FILE + (input->bytes ? HALF_PAGE : 0));
}

static json_t *phase_names(const struct contest *contest)
{
    json_t *names = json_array();

    for (const struct phase *phase = contest->phases; phase->name; phase++)
        json_array_append_new(names, json_string(phase->name));
    return names;
}

int timing_compete(const struct plan *plan, const struct workload *workload,
                   const struct tree_size *input, json_t *results, struct supermini_error *err)
{
    const struct contest *contest = workload->family->contest;
    const struct contest_terms terms = {plan->profile->rounds, &plan->competitors,
                                        timing_cached_bytes(input)};
    json_t *entries = contest_run(contest, &terms, err);

    if (!entries)
        return -1;
    results_append(results, "workloads",
                   json_pack("{sssIsIsssoso}", "name", workload->name, "files",
                             (json_int_t)input->files, "bytes", (json_int_t)input->bytes,
                             "reference", contest->reference, "phases", phase_names(contest),
                             "competitors", entries));
    return 0;
}

int timing_run(const struct plan *plan, const struct workload *workload, json_t *results,
               struct supermini_error *err)
{
    struct tree_size input;

    if (timing_prepare(plan, workload, &input, err) < 0)
        return -1;
    return timing_compete(plan, workload, &input, results, err);
}

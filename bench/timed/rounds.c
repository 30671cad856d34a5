#include "bench/timed/rounds.h"

#include "bench/common/results.h"
#include "bench/common/shell.h"
#include "bench/common/statistics.h"

/* Deleted files may take half of the unused space. On a volume of 5.5 times the input, that is two
 * rounds' worth beside the live files, so eviction starts in the third round. */
static uint64_t image_size(const struct workload *workload)
{
    return round_up(workload_estimate(workload) * 11 / 2, MIB);
}

struct room rounds_room(const struct plan *plan, const struct workload *workload,
                        uint64_t retaining, uint64_t purging)
{
    struct room needed = timing_room(plan, workload);

    needed.bytes += retaining * image_size(workload) + (purging - 1) * workload_estimate(workload);
    return needed;
}

static void add_settled(json_t *entry, uint32_t first_round)
{
    const json_t *write = json_object_get(entry, "write");
    const json_t *all = json_object_get(write, "seconds");
    json_t *settled = json_array();

    for (size_t i = first_round; i < json_array_size(all); i++)
        json_array_append(settled, json_array_get(all, i));
    json_object_set_new(
        entry, "settled",
        json_pack("{sOso}", "command", json_object_get(write, "command"), "seconds", settled));
}

/* The early rounds are a warm-up, so only the settled rounds are summarised. */
static void recast(const struct contest *contest, const json_t *entries, uint32_t settling_rounds)
{
    const json_t *reference = named(entries, contest->reference);
    json_t *entry;
    size_t i;

    json_array_foreach (entries, i, entry)
        if (!skip_reason(entry))
            add_settled(entry, settling_rounds);
    json_array_foreach (entries, i, entry) {
        if (skip_reason(entry))
            continue;
        statistics_summarise(json_object_get(entry, "settled"),
                             json_object_get(reference, "settled"));
        for (const struct phase *phase = contest->phases; phase->name; phase++)
            json_object_set(entry, phase->name,
                            json_object_get(json_object_get(entry, phase->name), "seconds"));
    }
}

int rounds_run(const struct plan *plan, const struct workload *workload, uint32_t settling_rounds,
               json_t *results, struct supermini_error *err)
{
    const struct family *family = workload->family;
    struct tree_size input;

    if (timing_prepare(plan, workload, &input, err) < 0 ||
        shell_set_number("IMAGE_SIZE", image_size(workload), err) < 0)
        return -1;

    const struct contest_terms terms = {settling_rounds + plan->profile->rounds, &plan->competitors,
                                        timing_cached_bytes(&input)};
    json_t *entries = contest_run(family->contest, &terms, err);

    if (!entries)
        return -1;
    recast(family->contest, entries, settling_rounds);
    results_append(results, family->name,
                   json_pack("{sssIsIsIso}", "name", workload_short_name(workload), "files",
                             (json_int_t)input.files, "bytes", (json_int_t)input.bytes,
                             "image_bytes", (json_int_t)image_size(workload), "competitors",
                             entries));
    return 0;
}

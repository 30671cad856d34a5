/* The same files are written and deleted again and again, on stores that last. */
#include "bench/results.h"
#include "bench/shell.h"
#include "bench/statistics.h"
#include "bench/timed/commands.h"
#include "bench/timed/contest.h"
#include "bench/timed/timing.h"

#define RETAINS_NOTHING "supermini df --json store | grep -q '\"retained_files\": 0,'"

/* clang-format off */
#define SUPERMINI(title, rm_options, check) \
    { \
        .name = (title), \
        .variant_of = "supermini", \
        .needs = {OUR_PROGRAMS}, \
        .input = "input", \
        .prepare = NEW_VOLUME, \
        .timed = {"supermini put store input /tree", "supermini rm " rm_options " store /tree"}, \
        .verify = "supermini get store /tree out && " SAME_TREE " && " SOUND_VOLUME " && " check, \
    }
/* clang-format on */

static const struct competitor competitors[] = {
    {
        .name = "ext4",
        .needs = {ON_EXT4},
        .input = "input",
        .prepare = "mkdir store",
        .timed = {"cp -r input store/tree && sync -f store", "rm -r store/tree && sync -f store"},
        .verify = "diff -rq input store/tree",
    },
    SUPERMINI("purging", "-r --purge", RETAINS_NOTHING),
    SUPERMINI("retaining", "-r", "! " RETAINS_NOTHING),
    {NULL},
};

/* Cold, or the store that reuses the same blocks would find them in the page cache. */
static const struct contest contest = {
    .phases = {{"write", .is_cold = true, .copies = 1}, {"delete", .is_cold = true}},
    .competitors = competitors,
    .reference = "purging",
    .stores_last = true,
};

/* Deleted files may take half of the unused space. On a volume of five and a half times the input,
 * that is two rounds' worth beside the live files, so from the third round on the oldest must go.
 */
static uint64_t image_size(const struct workload *workload)
{
    return round_up(workload_estimate(workload) * 11 / 2, MIB);
}

static struct room room(const struct plan *plan, const struct workload *workload)
{
    struct room needed = timing_room(plan, workload);

    /* The volume that purges takes the same blocks each time. */
    needed.bytes += image_size(workload);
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

/* The early rounds are a series, not a sample: only the settled ones are summarised. */
static void recast(const json_t *entries, uint32_t settling_rounds)
{
    const json_t *reference = contest_reference(&contest, entries);
    json_t *entry;
    size_t i;

    json_array_foreach (entries, i, entry)
        if (!json_object_get(entry, "skipped"))
            add_settled(entry, settling_rounds);
    json_array_foreach (entries, i, entry) {
        if (json_object_get(entry, "skipped"))
            continue;
        statistics_summarise(json_object_get(entry, "settled"),
                             json_object_get(reference, "settled"));
        for (const struct phase *phase = contest.phases; phase->name; phase++)
            json_object_set(entry, phase->name,
                            json_object_get(json_object_get(entry, phase->name), "seconds"));
    }
}

static int run(const struct plan *plan, const struct workload *workload, json_t *results,
               struct supermini_error *err)
{
    const struct profile *profile = plan->profile;
    struct tree_size input;

    if (timing_prepare(plan, workload, &input, err) < 0 ||
        shell_set_number("IMAGE_SIZE", image_size(workload), err) < 0)
        return -1;

    const struct contest_terms terms = {profile->settling_rounds + profile->rounds,
                                        &plan->competitors, timing_cached_bytes(&input)};
    json_t *entries = contest_run(&contest, &terms, err);

    if (!entries)
        return -1;
    recast(entries, profile->settling_rounds);
    results_append(results, "retention",
                   json_pack("{sssIsIsIso}", "name", workload->name + strlen("retention-"), "files",
                             (json_int_t)input.files, "bytes", (json_int_t)input.bytes,
                             "image_bytes", (json_int_t)image_size(workload), "competitors",
                             entries));
    return 0;
}

const struct family retention_family = {"retention", 2, &contest, room, run};

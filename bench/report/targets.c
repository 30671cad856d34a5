/* The project's targets, and how a run measures up to them. Lower is better in all. */
#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "bench/report/reading.h"
#include "bench/report/tables.h"
#include "fs/base/numbers.h"

#define TARGET_VOLUME_BYTES (1024 * GIB)
#define TARGET_FILL 85
#define TARGET_ENTRIES 1e6
#define MEMORY_LIMIT (128 * MIB)
#define MEMORY_PER_ENTRY 300

enum verdict {
    AIM_MET,
    MET,
    MISSED,
    NOT_MEASURED,
    VERDICTS,
};

static const char *const verdict_names[] = {"aim met", "met", "missed", "not measured"};

struct scorecard {
    const json_t *run;
    struct table table;
    bool shows_all;
    unsigned counts[VERDICTS];
};

struct target {
    const char *title;
    double limit, aim; /* the aim may be NAN */
    bool is_bytes;
};

/* The ratio of two competitors' medians, in each of these phases of each of these workloads. */
static const struct timed_target {
    struct target target;
    const char *competitor, *against;
    const char *workloads[3], *phases[3];
} timed_targets[] = {
    {{"Bulk, against ext4", 1.25, 0.9, false},
     "supermini",
     "ext4",
     {"large-file", "bulk-files"},
     {"write", "read"}},
    {{"Bulk, against nbdcopy", 1.05, 0.8, false},
     "supermini",
     "nbdcopy",
     {"large-file", "bulk-files"},
     {"write"}},
    {{"Through the mount, against ext4", 2, 1.25, false},
     "mount",
     "ext4",
     {"large-file", "bulk-files"},
     {"write"}},
    {{"Small files, against ext4", 0.8, 0.5, false},
     "supermini",
     "ext4",
     {"small-files"},
     {"write", "get"}},
    {{"Building an image, against mke2fs -d", 0.5, 0.3, false},
     "supermini",
     "mke2fs",
     {"image-small-files", "image-headers"},
     {"build"}},
    {{"Reading ext4, against debugfs", 1, NAN, false},
     "supermini",
     "debugfs",
     {"extract-bulk-files", "extract-small-files"},
     {"get"}},
    {{"10 ms a request, against none", 3, 1.5, false},
     "10ms",
     "0ms",
     {"distance-small-files"},
     {"write", "get"}},
};

static enum verdict judge(const struct target *target, double figure)
{
    if (!isfinite(figure))
        return NOT_MEASURED;
    if (figure > target->limit)
        return MISSED;
    return figure <= target->aim ? AIM_MET : MET;
}

/* Prints three digits, or as many more as it takes for rounding not to contradict the verdict. */
static void add_number(struct table *table, const struct target *target, double number)
{
    char text[32];

    if (target->is_bytes || !isfinite(number)) {
        table_cell(table, "%s", format_bytes(number).text);
    } else if (number > 0 && number < 0.05) {
        table_cell(table, "1/%.0f", 1 / number);
    } else {
        for (int digits = 3; digits <= DBL_DECIMAL_DIG; digits++) {
            snprintf(text, sizeof text, "%.*g", digits, number);
            if (judge(target, strtod(text, NULL)) == judge(target, number))
                break;
        }
        table_cell(table, "%s", text);
    }
}

static void add_row(struct scorecard *card, const struct target *target, const char *subject,
                    const char *phase, double figure, enum verdict verdict)
{
    card->counts[verdict]++;
    if (verdict == NOT_MEASURED && !card->shows_all)
        return;
    table_row(&card->table, "%s", target->title);
    table_cell(&card->table, "%s%s%s", subject, phase ? ", " : "", phase ? phase : "");
    add_number(&card->table, target, figure);
    add_number(&card->table, target, target->limit);
    add_number(&card->table, target, target->aim);
    table_cell(&card->table, "%s", verdict_names[verdict]);
}

static void score(struct scorecard *card, const struct target *target, const char *subject,
                  const char *phase, double figure)
{
    add_row(card, target, subject, phase, figure, judge(target, figure));
}

static double median_ratio(const json_t *workload, const char *competitor, const char *against,
                           const char *phase)
{
    return number_in(timing_of(workload, competitor, phase), "median") /
           number_in(timing_of(workload, against, phase), "median");
}

static void score_timed(struct scorecard *card, const struct timed_target *timed)
{
    for (const char *const *name = timed->workloads; *name; name++)
        for (const char *const *phase = timed->phases; *phase; phase++)
            score(card, &timed->target, *name, *phase,
                  median_ratio(named_in(card->run, "workloads", *name), timed->competitor,
                               timed->against, *phase));
}

static void score_retention(struct scorecard *card, const char *name)
{
    static const struct target target = {"Retaining, against purging", 1.1, 1, false};

    score(card, &target, name, "settled write",
          median_ratio(named_in(card->run, "retention", name), "retaining", "purging", "settled"));
}

static void score_bsfs(struct scorecard *card, const char *name)
{
    static const struct target target = {"BSFS, bulk write against ext4", 1.5, NAN, false};
    const json_t *workload = named_in(card->run, "thesis", name);

    score(card, &target, name, "purging",
          median_ratio(workload, "index-purging", "ext4", "settled"));
    score(card, &target, name, "retaining",
          median_ratio(workload, "index-half", "ext4", "settled"));
}

static bool share_a_machine(const json_t *run, const char *workload, const char *other)
{
    const json_t *elsewhere = json_object_get(run, "elsewhere");
    const json_t *here = json_object_get(elsewhere, workload);
    const json_t *there = json_object_get(elsewhere, other);

    return here == there || json_equal(here, there);
}

static void score_entries(struct scorecard *card)
{
    static const struct target target = {"An entry among 1,000,000, against 10,000", 2, 1.2, false};
    static const char *const phases[] = {"create", "stat", "list", "delete", NULL};
    const json_t *many = named_in(card->run, "workloads", "metadata-1000000");
    const json_t *few = share_a_machine(card->run, "metadata-10000", "metadata-1000000")
                            ? named_in(card->run, "workloads", "metadata-10000")
                            : NULL;

    for (size_t i = 0; i < COUNT_OF(phases); i++)
        score(card, &target, "metadata", phases[i] ? phases[i] : "all four",
              microseconds_per_entry(many, "supermini", phases[i]) /
                  microseconds_per_entry(few, "supermini", phases[i]));
}

static void score_allocator(struct scorecard *card)
{
    static const struct target target = {"First-fit, against a linear scan", 0.01, 0.001, false};
    const json_t *volume, *found = NULL;
    size_t i;

    json_array_foreach (json_object_get(card->run, "allocator"), i, volume)
        if (number_in(volume, "volume_bytes") == (double)TARGET_VOLUME_BYTES)
            found = volume;

    const double figure = number_in(named_in(found, "policies", "first-fit"), "nanoseconds") /
                          number_in(named_in(found, "policies", "first-fit-scan"), "nanoseconds");

    if (isfinite(figure) && !json_is_true(json_object_get(found, "same_placements")))
        add_row(card, &target, "1 TiB", "placements differ", figure, MISSED);
    else
        score(card, &target, "1 TiB", NULL, figure);
}

static double large_file_extents(const json_t *volume, const char *system)
{
    return sample_value(last_sample(named_in(volume, "systems", system)),
                        &ageing_measures[EXTENTS_PER_LARGE_FILE]);
}

static void score_ageing(struct scorecard *card, const char *trace, double limit, double aim)
{
    const struct target target = {"Extents per large file, against ext4", limit, aim, false};
    const json_t *volume, *found = NULL;
    size_t i;

    json_array_foreach (json_object_get(card->run, "ageing"), i, volume)
        if (strcmp(text_in(volume, "trace"), trace) == 0 &&
            number_in(volume, "fill") == TARGET_FILL)
            found = volume;
    score(card, &target, "aged at 85%", trace,
          large_file_extents(found, "first-fit") / large_file_extents(found, "ext4"));
}

static void score_memory(struct scorecard *card)
{
    const json_t *footprint = json_object_get(card->run, "footprint");
    const double entries = number_in(footprint, "directory_entries");
    const bool has_enough = entries >= TARGET_ENTRIES;
    const struct target copy = {"Peak memory, engine and server", MEMORY_LIMIT, NAN, true};
    const struct target directory = {
        "Peak memory, 300 bytes more an entry",
        MEMORY_LIMIT + MEMORY_PER_ENTRY * (has_enough ? entries : TARGET_ENTRIES), NAN, true};

    score(card, &copy, "bulk copy", NULL,
          number_in(footprint, "engine_peak_bytes") + number_in(footprint, "server_peak_bytes"));
    score(card, &directory, "1,000,000 entries", NULL,
          has_enough ? number_in(footprint, "directory_peak_bytes") : NAN);
}

void print_targets(const struct document *document, const json_t *run)
{
    struct scorecard card = {.run = run, .shows_all = document->is_page};

    table_titles(&card.table, "Target", "Case", "Figure", "Limit", "Aim", "Verdict", NULL);
    for (size_t i = 0; i < COUNT_OF(timed_targets); i++)
        score_timed(&card, &timed_targets[i]);
    score_retention(&card, "large-file");
    score_retention(&card, "bulk-files");
    score_bsfs(&card, "large-file");
    score_bsfs(&card, "bulk-files");
    score_entries(&card);
    score_allocator(&card);
    score_ageing(&card, "whole", 0.2, 0.1);
    score_ageing(&card, "appends", 1, 0.5);
    score_memory(&card);
    table_heading(
        &card.table, "full-profile targets: %u aim met, %u met, %u missed, %u not measured",
        card.counts[AIM_MET], card.counts[MET], card.counts[MISSED], card.counts[NOT_MEASURED]);
    table_finish(&card.table, document);
}

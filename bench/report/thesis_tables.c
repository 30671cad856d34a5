/* Tables for the BSFS thesis's experiment: its timings, and the answers to its questions. */
#include "bench/report/figures.h"
#include "bench/report/noise.h"
#include "bench/report/reading.h"
#include "bench/report/tables.h"
#include "fs/base/numbers.h"

static const struct question {
    const char *title, *from, *to;
} questions[] = {
    {"The thesis's slowdown: no purge", "scan-purging", "scan-until-full"},
    {"Our index in place of the scan", "scan-until-full", "index-until-full"},
    {"Our rule in place of a full volume", "scan-until-full", "scan-half"},
    {"Both", "scan-until-full", "index-half"},
    {"No purge, with both", "index-purging", "index-half"},
};

static void print_timings(const struct document *document, const json_t *workload)
{
    struct table table = {0};
    const json_t *entry;
    size_t i;

    table_heading(&table, "thesis, %s: %s a round, on %s", text_in(workload, "name"),
                  format_bytes(number_in(workload, "bytes")).text,
                  format_bytes(number_in(workload, "image_bytes")).text);
    table_titles(&table, "", "First write", "Last write", "All writes", NULL);
    json_array_foreach (json_object_get(workload, "competitors"), i, entry) {
        const json_t *writes = json_object_get(entry, "write");
        const json_t *last = json_array_get(writes, json_array_size(writes) - 1);

        table_row(&table, "%s", text_in(entry, "name"));
        if (table_skipped(&table, entry))
            continue;
        table_cell(&table, "%s", format_number(number_of(json_array_get(writes, 0))).text);
        table_cell(&table, "%s", format_number(number_of(last)).text);
        table_timing(&table, json_object_get(entry, "settled"));
    }
    table_finish(&table, document);
}

static json_t *figure_of(const json_t *workload, const char *competitor)
{
    const json_t *timing = timing_of(workload, competitor, "settled");

    return json_pack("{sisO*sO*}", "kind", (int)FIGURE_TIMING, "value",
                     json_object_get(timing, "median"), "runs", json_object_get(timing, "seconds"));
}

static void add_answer(struct table *table, const json_t *workload, const struct question *question)
{
    static const char *const verdicts[CHANGES] = {[CHANGE_WORSE] = "slower",
                                                  [CHANGE_BETTER] = "faster",
                                                  [CHANGE_WITHIN_NOISE] = "within the noise",
                                                  [CHANGE_UNKNOWN] = "too few rounds to tell"};
    json_auto_t *from = figure_of(workload, question->from);
    json_auto_t *to = figure_of(workload, question->to);
    const double ratio = number_in(to, "value") / number_in(from, "value");

    if (isfinite(ratio))
        table_cell(table, "%.2fx, %s", ratio,
                   verdicts[noise_judge(from, to, &(struct conditions){0}).change]);
    else
        table_cell(table, "-");
}

static void print_answers(const struct document *document, const json_t *workloads)
{
    struct table table = {0};
    const json_t *workload;
    size_t i;

    table_heading(&table, "thesis: what each change does to the time of a write");
    table_titles(&table, "Change", "From", "To", NULL);
    json_array_foreach (workloads, i, workload)
        table_cell(&table, "%s", text_in(workload, "name"));
    for (size_t row = 0; json_array_size(workloads) > 0 && row < COUNT_OF(questions); row++) {
        table_row(&table, "%s", questions[row].title);
        table_cell(&table, "%s", questions[row].from);
        table_cell(&table, "%s", questions[row].to);
        json_array_foreach (workloads, i, workload)
            add_answer(&table, workload, &questions[row]);
    }
    table_finish(&table, document);
}

void print_thesis(const struct document *document, const json_t *run)
{
    const json_t *workloads = json_object_get(run, "thesis");
    const json_t *workload;
    size_t i;

    print_answers(document, workloads);
    json_array_foreach (workloads, i, workload)
        print_timings(document, workload);
}

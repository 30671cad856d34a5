/* Tables of the timed workloads, and of the memory that they take. */
#include "bench/report/reading.h"
#include "bench/report/tables.h"
#include "fs/base/numbers.h"

static void name_input(struct table *table, const char *prefix, const json_t *workload)
{
    const double files = number_in(workload, "files");

    table_heading(table, "%s%s: %s file%s, %s", prefix, text_in(workload, "name"),
                  format_count(files).text, files == 1 ? "" : "s",
                  format_bytes(number_in(workload, "bytes")).text);
}

static void add_phase_titles(struct table *table, const json_t *workload)
{
    for (size_t i = 0; phase_of(workload, i); i++)
        table_cell(table, "%s", phase_title(phase_of(workload, i)));
}

static void print_workload(const struct document *document, const json_t *workload)
{
    struct table table = {0};
    const json_t *entry;
    size_t i;

    name_input(&table, "", workload);
    table_titles(&table, "", NULL);
    add_phase_titles(&table, workload);
    json_array_foreach (json_object_get(workload, "competitors"), i, entry) {
        table_row(&table, "%s", text_in(entry, "name"));
        if (!table_skipped(&table, entry))
            for (size_t phase = 0; phase_of(workload, phase); phase++)
                table_timing(&table, json_object_get(entry, phase_of(workload, phase)));
    }
    table_finish(&table, document);
}

static void print_kind(const struct document *document, const json_t *run, enum workload_kind kind)
{
    const json_t *workload;
    size_t i;

    json_array_foreach (json_object_get(run, "workloads"), i, workload)
        if (kind_of(workload) == kind)
            print_workload(document, workload);
}

void print_copies(const struct document *document, const json_t *run)
{
    print_kind(document, run, WORKLOAD_COPY);
}

void print_images(const struct document *document, const json_t *run)
{
    print_kind(document, run, WORKLOAD_IMAGE);
}

void print_extractions(const struct document *document, const json_t *run)
{
    print_kind(document, run, WORKLOAD_EXTRACT);
}

void print_distance(const struct document *document, const json_t *run)
{
    print_kind(document, run, WORKLOAD_DISTANCE);
}

static void add_cost_per_entry(struct table *table, const json_t *timing, double entries)
{
    static const char *const keys[] = {"median", "min", "max"};
    json_auto_t *cost = json_pack("{sO*}", "ratio", json_object_get(timing, "ratio"));

    for (size_t i = 0; i < COUNT_OF(keys); i++)
        json_object_set_new(cost, keys[i], json_real(1e6 * number_in(timing, keys[i]) / entries));
    table_timing(table, cost);
}

/* The columns are the phases of `first`. */
static void add_directory(struct table *table, const json_t *workload, const json_t *first)
{
    const double entries = number_in(workload, "files");
    const json_t *entry;
    size_t i;

    json_array_foreach (json_object_get(workload, "competitors"), i, entry) {
        table_row(table, "%s", format_count(entries).text);
        table_cell(table, "%s", text_in(entry, "name"));
        if (!table_skipped(table, entry))
            for (size_t phase = 0; phase_of(first, phase); phase++)
                add_cost_per_entry(table, json_object_get(entry, phase_of(first, phase)), entries);
    }
}

void print_metadata(const struct document *document, const json_t *run)
{
    const json_t *workload, *first = NULL;
    struct table table = {0};
    size_t i;

    table_heading(&table, "metadata: microseconds per entry");
    table_titles(&table, "Entries", "", NULL);
    json_array_foreach (json_object_get(run, "workloads"), i, workload) {
        if (kind_of(workload) != WORKLOAD_METADATA)
            continue;
        if (!first) {
            first = workload;
            add_phase_titles(&table, first);
        }
        add_directory(&table, workload, first);
    }
    table_finish(&table, document);
}

static void print_rounds(const struct document *document, const json_t *workload)
{
    struct table table = {0};
    const json_t *entry;
    size_t i;

    name_input(&table, "retention, ", workload);
    table_titles(&table, "", "First write", "Settled write, against purging", NULL);
    json_array_foreach (json_object_get(workload, "competitors"), i, entry) {
        const double first = number_of(json_array_get(json_object_get(entry, "write"), 0));

        table_row(&table, "%s", text_in(entry, "name"));
        if (table_skipped(&table, entry))
            continue;
        table_cell(&table, "%s", format_number(first).text);
        table_timing(&table, json_object_get(entry, "settled"));
    }
    table_finish(&table, document);
}

void print_retention(const struct document *document, const json_t *run)
{
    const json_t *workload;
    size_t i;

    json_array_foreach (json_object_get(run, "retention"), i, workload)
        print_rounds(document, workload);
}

static struct number_text bytes_in(const json_t *object, const char *key)
{
    return format_bytes(number_in(object, key));
}

void print_footprint(const struct document *document, const json_t *run)
{
    const json_t *figures = json_object_get(run, "footprint");
    FILE *stream = document->stream;

    if (json_object_size(figures) == 0)
        return;
    fputs(document->is_page ? "\n" : "\n## footprint\n\n", stream);
    fprintf(stream, "- Peak memory for a file of %s, in and out: engine %s, server %s.\n",
            bytes_in(figures, "copied_bytes").text, bytes_in(figures, "engine_peak_bytes").text,
            bytes_in(figures, "server_peak_bytes").text);
    if (json_object_get(figures, "directory_peak_bytes"))
        fprintf(stream, "- Peak memory for a directory of %s entries: %s.\n",
                format_count(number_in(figures, "directory_entries")).text,
                bytes_in(figures, "directory_peak_bytes").text);
    fprintf(stream, "- An empty volume of %s takes %s of the host's disk.\n",
            bytes_in(figures, "empty_volume_bytes").text,
            bytes_in(figures, "empty_volume_allocated_bytes").text);
}

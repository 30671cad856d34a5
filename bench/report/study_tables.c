/* Tables of the ageing, and of the allocator's cost. */
#include "bench/report/reading.h"
#include "bench/report/tables.h"

static struct number_text measure_in(const json_t *sample, const struct ageing_measure *measure)
{
    const double value = sample_value(sample, measure);

    return measure->is_share ? format_share(value) : format_number(value);
}

static void add_measure_titles(struct table *table)
{
    for (size_t i = 0; i < AGEING_MEASURES; i++)
        table_cell(table, "%s", ageing_measures[i].title);
}

static void start_volume_row(struct table *table, const json_t *volume)
{
    table_row(table, "%s, %s%%", text_in(volume, "trace"),
              format_count(number_in(volume, "fill")).text);
}

static void add_changes(struct table *table, const json_t *from, const json_t *to)
{
    for (size_t i = 0; i < AGEING_MEASURES; i++)
        table_cell(table, "%s to %s", measure_in(from, &ageing_measures[i]).text,
                   measure_in(to, &ageing_measures[i]).text);
}

void print_aged_retention(const struct document *document, const json_t *run)
{
    struct table table = {0};
    const json_t *volume;
    size_t i;

    table_heading(&table, "retention in ageing: from first-fit-purging to first-fit");
    table_titles(&table, "Trace, fill", NULL);
    add_measure_titles(&table);
    json_array_foreach (json_object_get(run, "ageing"), i, volume) {
        const json_t *purging = last_sample(named_in(volume, "systems", "first-fit-purging"));
        const json_t *retaining = last_sample(named_in(volume, "systems", "first-fit"));

        if (purging && retaining) {
            start_volume_row(&table, volume);
            add_changes(&table, purging, retaining);
        }
    }
    table_finish(&table, document);
}

/* A row for each system that has the member `needed`. */
static void add_systems(struct table *table, const json_t *run, const char *needed,
                        void (*add_cells)(struct table *, const json_t *system))
{
    const json_t *volume, *system;
    size_t i, j;

    json_array_foreach (json_object_get(run, "ageing"), i, volume)
        json_array_foreach (json_object_get(volume, "systems"), j, system) {
            if (!json_object_get(system, needed))
                continue;
            start_volume_row(table, volume);
            table_cell(table, "%s", text_in(system, "name"));
            if (!table_skipped(table, system))
                add_cells(table, system);
        }
}

static void add_last_sample(struct table *table, const json_t *system)
{
    for (size_t i = 0; i < AGEING_MEASURES; i++)
        table_cell(table, "%s", measure_in(last_sample(system), &ageing_measures[i]).text);
    if (number_in(system, "refused_with_room") > 0)
        table_cell(table, "%s (%s with room in total)",
                   format_count(number_in(system, "refused")).text,
                   format_count(number_in(system, "refused_with_room")).text);
    else
        table_cell(table, "%s", format_count(number_in(system, "refused")).text);
}

void print_ageing(const struct document *document, const json_t *run)
{
    const json_t *first = json_array_get(json_object_get(run, "ageing"), 0);
    struct table table = {0};

    table_heading(&table, "ageing: a volume of %s after %s written",
                  format_bytes(number_in(first, "volume_bytes")).text,
                  format_bytes(number_in(first, "written_bytes")).text);
    table_titles(&table, "Trace, fill", "", NULL);
    add_measure_titles(&table);
    table_cell(&table, "Refused");
    add_systems(&table, run, "name", add_last_sample);
    table_finish(&table, document);
}

/* Adds a cell for each entry of columns[key], made from the entry of the same name in row[key]. */
static void add_columns(struct table *table, const json_t *columns, const json_t *row,
                        const char *key, void (*add_cell)(struct table *, const json_t *entry))
{
    const json_t *column;
    size_t i;

    json_array_foreach (json_object_get(columns, key), i, column) {
        const json_t *entry = named_in(row, key, text_in(column, "name"));

        if (!table_skipped(table, entry))
            add_cell(table, entry);
    }
}

static void add_name_titles(struct table *table, const json_t *entries)
{
    const json_t *entry;
    size_t i;

    json_array_foreach (entries, i, entry)
        table_cell(table, "%s", text_in(entry, "name"));
}

static void add_cold_read(struct table *table, const json_t *system)
{
    table_timing(table, json_object_get(system, "cold_read"));
}

void print_aged_reads(const struct document *document, const json_t *run)
{
    const json_t *volumes = json_object_get(run, "ageing");
    const json_t *volume, *first = json_array_get(volumes, 0);
    struct table table = {0};
    size_t i;

    table_heading(&table, "ageing: cold read");
    table_titles(&table, "Trace, fill", NULL);
    add_name_titles(&table, json_object_get(first, "systems"));
    json_array_foreach (volumes, i, volume) {
        start_volume_row(&table, volume);
        add_columns(&table, first, volume, "systems", add_cold_read);
    }
    table_finish(&table, document);
}

static void add_defrag_effect(struct table *table, const json_t *system)
{
    const json_t *before = last_sample(system), *after = json_object_get(system, "defragmented");

    add_changes(table, before, after);
    table_cell(table, "%s to %s", format_count(free_total(before, "runs")).text,
               format_count(free_total(after, "runs")).text);
    table_cell(table, "%s to %s",
               format_number(number_in(json_object_get(system, "cold_read"), "median")).text,
               format_number(number_in(json_object_get(after, "cold_read"), "median")).text);
    table_cell(table, "%s", format_number(number_in(after, "seconds")).text);
}

void print_defragmented(const struct document *document, const json_t *run)
{
    struct table table = {0};

    table_heading(&table, "defrag: before and after");
    table_titles(&table, "Trace, fill", "", NULL);
    add_measure_titles(&table);
    table_cell(&table, "Free runs");
    table_cell(&table, "Cold read, s");
    table_cell(&table, "Took, s");
    add_systems(&table, run, "defragmented", add_defrag_effect);
    table_finish(&table, document);
}

static void add_allocation_time(struct table *table, const json_t *policy)
{
    table_cell(table, "%s (%s-%s)", format_count(number_in(policy, "nanoseconds")).text,
               format_count(number_in(policy, "min")).text,
               format_count(number_in(policy, "max")).text);
}

void print_allocator(const struct document *document, const json_t *run)
{
    const json_t *volumes = json_object_get(run, "allocator");
    const json_t *volume, *first = json_array_get(volumes, 0);
    struct table table = {0};
    size_t i;

    table_heading(&table, "allocator: nanoseconds per allocation");
    table_titles(&table, "Volume", "Free runs", NULL);
    add_name_titles(&table, json_object_get(first, "policies"));
    table_cell(&table, "Same placements");
    json_array_foreach (volumes, i, volume) {
        table_row(&table, "%s", format_bytes(number_in(volume, "volume_bytes")).text);
        table_cell(&table, "%s", format_count(number_in(volume, "free_runs")).text);
        add_columns(&table, first, volume, "policies", add_allocation_time);
        table_cell(&table, json_is_true(json_object_get(volume, "same_placements")) ? "yes" : "no");
    }
    table_finish(&table, document);
}

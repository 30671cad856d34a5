#include "bench/report/figures.h"

#include <string.h>

#include "bench/report/document.h"
#include "bench/report/reading.h"
#include "fs/base/cleanup.h"
#include "fs/front/must.h"

/* The list of figures, and the section, subject and system that new figures belong to. */
struct place {
    json_t *figures;
    const char *section, *subject, *system;
};

static json_t *add_without_value(const struct place *place, enum figure_kind kind,
                                 const char *measure, const char *unit)
{
    json_t *figure =
        json_pack("{si ss ss ss ss ss}", "kind", (int)kind, "section", place->section, "subject",
                  place->subject, "system", place->system, "measure", measure, "unit", unit);

    json_array_append_new(place->figures, figure);
    return figure;
}

/* Does nothing if `figure` is NULL or the number is NAN. */
static void set_number(json_t *figure, const char *key, double number)
{
    json_object_set_new(figure, key, json_real(number));
}

/* Adds a figure and returns it. For a NAN value it adds nothing and returns NULL. */
static json_t *add(const struct place *place, enum figure_kind kind, const char *measure,
                   const char *unit, double value)
{
    json_t *figure = isnan(value) ? NULL : add_without_value(place, kind, measure, unit);

    set_number(figure, "value", value);
    return figure;
}

static void add_member(const struct place *place, enum figure_kind kind, const json_t *object,
                       const char *key, const char *unit)
{
    add(place, kind, key, unit, number_in(object, key));
}

static void add_point(const struct place *place, const char *measure, const char *unit, double at,
                      double value)
{
    set_number(add(place, FIGURE_DETAIL, measure, unit, value), "at", at);
}

/* Makes the entry the current system. If it was skipped, records that and returns false. */
static bool enter(struct place *place, const json_t *entry)
{
    place->system = text_in(entry, "name");
    if (skip_reason(entry))
        json_object_set_new(add_without_value(place, FIGURE_DETAIL, "", ""), "skipped",
                            json_string(skip_reason(entry)));
    return !skip_reason(entry);
}

static void set_range(json_t *figure, const json_t *source)
{
    set_number(figure, "min", number_in(source, "min"));
    set_number(figure, "max", number_in(source, "max"));
}

/* Adds the timing owner[key]. Its ratio is relative to reference[key]; `reference` may be NULL. */
static void add_timing(const struct place *place, const char *measure, const json_t *owner,
                       const char *key, const json_t *reference)
{
    const json_t *timing = json_object_get(owner, key);
    json_t *reference_runs = json_object_get(json_object_get(reference, key), "seconds");
    json_t *figure = add(place, FIGURE_TIMING, measure, "s", number_in(timing, "median"));

    set_range(figure, timing);
    set_number(figure, "ratio", number_in(timing, "ratio"));
    json_object_set(figure, "runs", json_object_get(timing, "seconds"));
    if (reference_runs && reference != owner) {
        json_object_set(figure, "reference", json_object_get(reference, "name"));
        json_object_set(figure, "reference_runs", reference_runs);
    }
}

static struct place add_input(json_t *figures, const char *section, const json_t *workload)
{
    const struct place place = {figures, section, text_in(workload, "name"), ""};

    add_member(&place, FIGURE_INPUT, workload, "files", "count");
    add_member(&place, FIGURE_INPUT, workload, "bytes", "bytes");
    add_member(&place, FIGURE_INPUT, workload, "image_bytes", "bytes");
    return place;
}

static void add_workload(json_t *figures, const json_t *workload)
{
    const json_t *entry, *reference = named_in(workload, "competitors", reference_of(workload));
    struct place place = add_input(figures, "workloads", workload);
    const char *phase;
    size_t i;

    json_array_foreach (json_object_get(workload, "competitors"), i, entry)
        if (enter(&place, entry))
            for (size_t j = 0; (phase = phase_of(workload, j)); j++)
                add_timing(&place, phase, entry, phase, reference);
}

static void add_rounds(const struct place *place, const json_t *entry, const char *phase)
{
    const json_t *seconds;
    size_t i;

    json_array_foreach (json_object_get(entry, phase), i, seconds)
        add_point(place, phase, "s", (double)i + 1, number_of(seconds));
}

static void add_repeated(json_t *figures, const char *section, const json_t *workload,
                         const char *reference)
{
    struct place place = add_input(figures, section, workload);
    const json_t *entry;
    size_t i;

    json_array_foreach (json_object_get(workload, "competitors"), i, entry) {
        if (!enter(&place, entry))
            continue;
        add_timing(&place, "settled", entry, "settled",
                   named_in(workload, "competitors", reference));
        add_rounds(&place, entry, "write");
        add_rounds(&place, entry, "delete");
    }
}

static void add_retention(json_t *figures, const json_t *workload)
{
    add_repeated(figures, "retention", workload, "purging");
}

static void add_thesis(json_t *figures, const json_t *workload)
{
    add_repeated(figures, "thesis", workload, "ext4");
}

static const char *unit_of(const struct ageing_measure *measure)
{
    return measure->is_share ? "share" : "extents";
}

/* Adds the measures of a sample, with `state` as the prefix of their names. */
static void add_state(const struct place *place, const char *state, const json_t *sample)
{
    /* The kernel does not place files the same way twice. */
    const enum figure_kind kind = strcmp(place->system, "ext4") ? FIGURE_SEEDED : FIGURE_ONE_SHOT;
    const json_t *histogram = json_object_get(sample, "free_runs");
    AUTO_FREE char *runs = must_format("%s_free_runs", state);
    AUTO_FREE char *blocks = must_format("%s_free_blocks", state);

    for (size_t i = 0; i < AGEING_MEASURES; i++) {
        AUTO_FREE char *name = must_format("%s_%s", state, ageing_measures[i].key);

        add(place, kind, name, unit_of(&ageing_measures[i]),
            sample_value(sample, &ageing_measures[i]));
    }
    for (size_t i = 0; i < FREE_RUN_CLASSES; i++) {
        const double length = (double)(UINT64_C(1) << i);

        add_point(place, runs, "count", length, number_in(json_array_get(histogram, i), "runs"));
        add_point(place, blocks, "count", length,
                  number_in(json_array_get(histogram, i), "blocks"));
    }
}

static void add_aged_system(const struct place *place, const json_t *system, const json_t *ext4)
{
    const json_t *sample, *defragmented = json_object_get(system, "defragmented");
    size_t i;

    json_array_foreach (json_object_get(system, "samples"), i, sample)
        for (size_t j = 0; j < AGEING_MEASURES; j++)
            add_point(place, ageing_measures[j].key, unit_of(&ageing_measures[j]),
                      number_in(sample, "written_bytes"),
                      sample_value(sample, &ageing_measures[j]));
    add_state(place, "aged", last_sample(system));
    add_member(place, system == ext4 ? FIGURE_ONE_SHOT : FIGURE_SEEDED, system, "refused", "count");
    add_member(place, system == ext4 ? FIGURE_ONE_SHOT : FIGURE_SEEDED, system, "refused_with_room",
               "count");
    add_timing(place, "aged_cold_read", system, "cold_read", ext4);
    add_state(place, "defragmented", defragmented);
    add(place, FIGURE_ONE_SHOT, "defrag", "s", number_in(defragmented, "seconds"));
    add_timing(place, "defragmented_cold_read", defragmented, "cold_read", NULL);
}

static void add_ageing(json_t *figures, const json_t *volume)
{
    AUTO_FREE char *subject = must_format("%s-%s", text_in(volume, "trace"),
                                          format_count(number_in(volume, "fill")).text);
    struct place place = {figures, "ageing", subject, ""};
    const json_t *system;
    size_t i;

    add_member(&place, FIGURE_INPUT, volume, "volume_bytes", "bytes");
    add_member(&place, FIGURE_INPUT, volume, "written_bytes", "bytes");
    json_array_foreach (json_object_get(volume, "systems"), i, system)
        if (enter(&place, system))
            add_aged_system(&place, system, named_in(volume, "systems", "ext4"));
}

static void add_allocator(json_t *figures, const json_t *volume)
{
    const struct number_text size = format_bytes(number_in(volume, "volume_bytes"));
    struct place place = {figures, "allocator", size.text, ""};
    const json_t *policy, *same = json_object_get(volume, "same_placements");
    size_t i;

    add_member(&place, FIGURE_INPUT, volume, "volume_bytes", "bytes");
    add_member(&place, FIGURE_INPUT, volume, "free_runs", "count");
    add_member(&place, FIGURE_INPUT, volume, "allocations", "count");
    if (json_is_boolean(same))
        add(&place, FIGURE_INPUT, "same_placements", "boolean", json_is_true(same));
    json_array_foreach (json_object_get(volume, "policies"), i, policy)
        if (enter(&place, policy))
            set_range(
                add(&place, FIGURE_RANGE, "allocation", "ns", number_in(policy, "nanoseconds")),
                policy);
}

static void add_footprint(json_t *figures, const json_t *footprint)
{
    struct place place = {figures, "footprint", "copy", "supermini"};

    add_member(&place, FIGURE_INPUT, footprint, "copied_bytes", "bytes");
    add_member(&place, FIGURE_MEMORY, footprint, "engine_peak_bytes", "bytes");
    add_member(&place, FIGURE_MEMORY, footprint, "server_peak_bytes", "bytes");
    place.subject = "directory";
    add_member(&place, FIGURE_INPUT, footprint, "directory_entries", "count");
    add_member(&place, FIGURE_MEMORY, footprint, "directory_peak_bytes", "bytes");
    place.subject = "empty-volume";
    add_member(&place, FIGURE_INPUT, footprint, "empty_volume_bytes", "bytes");
    add_member(&place, FIGURE_MEMORY, footprint, "empty_volume_allocated_bytes", "bytes");
}

static void add_each(json_t *figures, const json_t *array,
                     void (*add_element)(json_t *, const json_t *))
{
    const json_t *element;
    size_t i;

    json_array_foreach (array, i, element)
        add_element(figures, element);
}

json_t *figures_of(const json_t *run)
{
    json_t *figures = json_array();

    add_each(figures, json_object_get(run, "workloads"), add_workload);
    add_each(figures, json_object_get(run, "retention"), add_retention);
    add_each(figures, json_object_get(run, "thesis"), add_thesis);
    add_each(figures, json_object_get(run, "ageing"), add_ageing);
    add_each(figures, json_object_get(run, "allocator"), add_allocator);
    add_footprint(figures, json_object_get(run, "footprint"));
    return figures;
}

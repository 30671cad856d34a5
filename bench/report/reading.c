#include "bench/report/reading.h"

#include <string.h>
#include <sys/stat.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/front/must.h"

const struct ageing_measure ageing_measures[AGEING_MEASURES] = {
    [FRAGMENTED_SHARE] = {"fragmented_share", "Files fragmented", true},
    [EXTENTS_PER_FILE] = {"extents_per_file", "Extents per file", false},
    [EXTENTS_PER_LARGE_FILE] = {"extents_per_large_file", "Extents per large file", false},
    [LAYOUT_SCORE] = {"layout_score", "Layout score", true},
};

static int check_sections(const json_t *run, struct supermini_error *err)
{
    static const struct {
        const char *key;
        json_type type;
    } sections[] = {{"workloads", JSON_ARRAY}, {"retention", JSON_ARRAY},
                    {"thesis", JSON_ARRAY},    {"ageing", JSON_ARRAY},
                    {"allocator", JSON_ARRAY}, {"footprint", JSON_OBJECT}};
    bool has_any = false;

    for (size_t i = 0; i < COUNT_OF(sections); i++) {
        const json_t *section = json_object_get(run, sections[i].key);

        if (section && json_typeof(section) != sections[i].type)
            return fail(err, EINVAL, "\"%s\" is not an %s", sections[i].key,
                        sections[i].type == JSON_ARRAY ? "array" : "object");
        has_any |= section != NULL;
    }
    return has_any ? 0 : fail(err, EINVAL, "not the results of a benchmark");
}

static int parse(const char *file, json_t **run, struct supermini_error *err)
{
    FILE *stream = fopen(file, "re");
    json_error_t problem;
    int result;

    if (!stream)
        return fail_code(err, errno);
    *run = json_loadf(stream, JSON_REJECT_DUPLICATES, &problem);
    if (ferror(stream))
        result = fail_code(err, errno);
    else if (!*run)
        result = fail(err, EINVAL, "invalid JSON in line %d: %s", problem.line, problem.text);
    else
        result = check_sections(*run, err);
    fclose(stream);
    return result;
}

json_t *results_load(const char *path, struct supermini_error *err)
{
    struct stat status;
    const bool is_directory = stat(path, &status) == 0 && S_ISDIR(status.st_mode);
    AUTO_FREE char *file = must_format("%s%s", path, is_directory ? "/" RESULTS_FILE : "");
    json_t *run = NULL;

    if (parse(file, &run, err) == 0)
        return run;
    error_prefix(err, file);
    json_decref(run);
    return NULL;
}

enum workload_kind kind_of(const json_t *workload)
{
    static const char *const prefixes[] = {[WORKLOAD_IMAGE] = "image-",
                                           [WORKLOAD_EXTRACT] = "extract-",
                                           [WORKLOAD_METADATA] = "metadata-",
                                           [WORKLOAD_DISTANCE] = "distance-"};

    for (enum workload_kind kind = WORKLOAD_IMAGE; kind < COUNT_OF(prefixes); kind++)
        if (strncmp(text_in(workload, "name"), prefixes[kind], strlen(prefixes[kind])) == 0)
            return kind;
    return WORKLOAD_COPY;
}

const char *reference_of(const json_t *workload)
{
    return json_object_get(workload, "reference") ? text_in(workload, "reference") : "ext4";
}

const char *phase_of(const json_t *workload, size_t index)
{
    static const char *const usual[] = {"write", "read", "get"};
    const json_t *phases = json_object_get(workload, "phases");

    if (json_is_array(phases))
        return json_string_value(json_array_get(phases, index));
    return index < COUNT_OF(usual) ? usual[index] : NULL;
}

const char *phase_title(const char *phase)
{
    static const char *const titles[][2] = {
        {"write", "Durable write"}, {"read", "Cold read"}, {"get", "Cold get, durable"},
        {"build", "Build"},         {"create", "Create"},  {"stat", "Stat"},
        {"list", "List"},           {"delete", "Delete"},
    };

    for (size_t i = 0; i < COUNT_OF(titles); i++)
        if (strcmp(phase, titles[i][0]) == 0)
            return titles[i][1];
    return phase;
}

const json_t *timing_of(const json_t *workload, const char *competitor, const char *phase)
{
    return json_object_get(named_in(workload, "competitors", competitor), phase);
}

double microseconds_per_entry(const json_t *workload, const char *competitor, const char *phase)
{
    double sum = 0;

    if (phase)
        return 1e6 * number_in(timing_of(workload, competitor, phase), "median") /
               number_in(workload, "files");
    for (size_t i = 0; (phase = phase_of(workload, i)); i++)
        sum += microseconds_per_entry(workload, competitor, phase);
    return phase_of(workload, 0) ? sum : NAN;
}

const json_t *last_sample(const json_t *system)
{
    const json_t *samples = json_object_get(system, "samples");

    return json_array_size(samples) ? json_array_get(samples, json_array_size(samples) - 1) : NULL;
}

double sample_value(const json_t *sample, const struct ageing_measure *measure)
{
    const double value = number_in(sample, measure->key);

    return measure->is_share || value > 0 ? value : NAN;
}

double free_total(const json_t *sample, const char *key)
{
    const json_t *histogram = json_object_get(sample, "free_runs");
    const json_t *class;
    double total = 0;
    size_t i;

    json_array_foreach (histogram, i, class)
        total += number_in(class, key);
    return json_is_array(histogram) ? total : NAN;
}

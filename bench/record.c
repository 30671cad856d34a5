#include "bench/record.h"

#include <sys/stat.h>
#include <unistd.h>

#include "bench/common/family.h"
#include "bench/common/results.h"
#include "bench/machine.h"
#include "bench/report/reading.h"
#include "bench/report/report.h"
#include "fs/base/error.h"
#include "fs/base/host.h"

static int check_writable(const char *output, struct supermini_error *err)
{
    return access(output, W_OK | X_OK) < 0 ? fail_errno(err, output) : 0;
}

int record_start(struct record *record, const struct plan *plan, struct supermini_error *err)
{
    record->results = json_pack("{sssisIs{}s[]}", "profile", plan->profile->name, "rounds",
                                (int)plan->profile->rounds, "seed", (json_int_t)plan->seed,
                                "machine", "workloads");
    for (size_t i = 0; i < plan->workloads.count; i++)
        results_append(record->results, "unfinished", json_string(plan->workloads.items[i].name));
    if (!record->output)
        return 0;
    if (mkdir(record->output, 0777) < 0 && errno != EEXIST)
        return fail_errno(err, record->output);
    if (host_sync_parent(record->output, err) < 0)
        return fail_in(err, record->output);
    return check_writable(record->output, err);
}

/* A family has a section of its own, or else its workloads are among the "workloads". */
static bool has_figures(const json_t *results, const struct workload *workload)
{
    const json_t *section = json_object_get(results, workload->family->name);

    if (!section)
        return named_in(results, "workloads", workload->name) != NULL;
    return !workload->family->contest || named(section, workload_short_name(workload));
}

static int check_same_run(const struct record *record, const struct plan *plan,
                          struct supermini_error *err)
{
    const json_t *seed = json_object_get(record->results, "seed");

    if (strcmp(text_in(record->results, "profile"), plan->profile->name) != 0 ||
        !json_is_integer(seed) || json_integer_value(seed) != (json_int_t)plan->seed)
        return fail(err, EINVAL, "the run there has another profile or seed");
    for (size_t i = 0; i < plan->workloads.count; i++) {
        const struct workload *workload = &plan->workloads.items[i];

        if (!record_is_unfinished(record, workload->name) &&
            !has_figures(record->results, workload))
            return fail(err, EINVAL, "the run there has no workload '%s'", workload->name);
    }
    return 0;
}

int record_resume(struct record *record, const struct plan *plan, struct supermini_error *err)
{
    record->results = results_load(record->output, err);
    if (!record->results)
        return -1;
    if (check_same_run(record, plan, err) < 0)
        return fail_in(err, record->output);
    return check_writable(record->output, err);
}

static json_t *differences(const json_t *first, json_t *machine)
{
    json_t *different = json_object();
    json_t *value;
    const char *key;

    json_object_foreach (machine, key, value)
        if (strcmp(key, "date") != 0 && !json_equal(value, json_object_get(first, key)))
            json_object_set(different, key, value);
    return different;
}

void record_machine(struct record *record, const char *workload)
{
    json_auto_t *machine = machine_describe();

    if (json_object_size(json_object_get(record->results, "machine")) == 0)
        json_object_set(record->results, "machine", machine);

    json_auto_t *different = differences(json_object_get(record->results, "machine"), machine);

    json_object_del(json_object_get(record->results, "elsewhere"), workload);
    if (json_object_size(different) == 0)
        return;
    if (!json_is_object(json_object_get(record->results, "elsewhere")))
        json_object_set_new(record->results, "elsewhere", json_object());
    json_object_set(json_object_get(record->results, "elsewhere"), workload, different);
}

/* The workload's index in the list, or the list's length if it is absent. */
static size_t place_of(const json_t *unfinished, const char *workload)
{
    size_t i = 0;

    while (i < json_array_size(unfinished) &&
           strcmp(text_of(json_array_get(unfinished, i)), workload) != 0)
        i++;
    return i;
}

bool record_is_unfinished(const struct record *record, const char *workload)
{
    const json_t *unfinished = json_object_get(record->results, "unfinished");

    return place_of(unfinished, workload) < json_array_size(unfinished);
}

int record_finish(struct record *record, const char *workload, struct supermini_error *err)
{
    json_t *unfinished = json_object_get(record->results, "unfinished");

    json_array_remove(unfinished, place_of(unfinished, workload));
    if (json_array_size(unfinished) == 0)
        json_object_del(record->results, "unfinished");
    return record->output ? report_save(record->output, record->results, err) : 0;
}

#include "bench/record.h"

#include <sys/stat.h>
#include <unistd.h>

#include "bench/machine.h"
#include "bench/report/report.h"
#include "bench/report/run.h"
#include "bench/results.h"
#include "fs/base/error.h"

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
    return check_writable(record->output, err);
}

int record_resume(struct record *record, const struct plan *plan, struct supermini_error *err)
{
    record->results = run_load(record->output, err);
    if (!record->results)
        return -1;

    const json_t *seed = json_object_get(record->results, "seed");

    if (strcmp(text_in(record->results, "profile"), plan->profile->name) == 0 &&
        json_is_integer(seed) && json_integer_value(seed) == (json_int_t)plan->seed)
        return check_writable(record->output, err);
    error_set(err, EINVAL, "the run there has another profile or seed");
    return fail_in(err, record->output);
}

int record_machine(struct record *record, struct supermini_error *err)
{
    const json_t *known = json_object_get(record->results, "machine");
    json_auto_t *machine = machine_describe();
    const json_t *value;
    const char *key;

    if (json_object_size(known) == 0) {
        json_object_set(record->results, "machine", machine);
        return 0;
    }
    json_object_foreach (machine, key, value)
        if (strcmp(key, "date") != 0 && !json_equal(value, json_object_get(known, key)))
            return fail(err, EINVAL, "the run began on a machine with %s: %s", key,
                        text_in(known, key));
    return 0;
}

/* Its place in the list, or the list's length. */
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

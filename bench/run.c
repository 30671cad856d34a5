#include "bench/run.h"

#include <libgen.h>
#include <sys/prctl.h>

#include "bench/common/family.h"
#include "bench/common/progress.h"
#include "bench/common/shell.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/front/console.h"
#include "fs/front/must.h"

#define SPARE_ROOM (64 * MIB)

/* The programs and the plugin to time are those beside this one, installed or not. */
static int prefer_own_programs(struct supermini_error *err)
{
    AUTO_FREE char *self = realpath("/proc/self/exe", NULL);

    if (!self)
        return fail_errno(err, "cannot find this program");

    const char *home = dirname(self);
    const char *given = getenv("PATH");
    AUTO_FREE char *path =
        must_format("%s:%s:/usr/sbin:/sbin", home, given ? given : "/usr/bin:/bin");
    AUTO_FREE char *plugin = must_format("%s/../lib/nbdkit-supermini-plugin.so", home);

    if (shell_set("PATH", path, err) < 0)
        return -1;
    return shell_set("PLUGIN", access(plugin, R_OK) == 0 ? plugin : "supermini", err);
}

static struct room room_needed(const struct plan *plan)
{
    struct room most = {0};

    for (size_t i = 0; i < plan->workloads.count; i++) {
        const struct workload *workload = &plan->workloads.items[i];
        const struct room room = workload->family->room(plan, workload);

        most.bytes = max_u64(most.bytes, room.bytes + SPARE_ROOM);
        most.files = max_u64(most.files, room.files);
    }
    return most;
}

static int prepare(struct plan *plan, const char *scratch, struct supermini_error *err)
{
    if (prefer_own_programs(err) < 0)
        return -1;
    if (shell_run("hyperfine --version", err) < 0)
        return fail(err, ENOENT, "hyperfine, which takes the timings, is not installed");
    /* Become a subreaper, so as to wait for the processes that commands leave behind. */
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    if (plan_survey_trees(plan, scratch, err) < 0)
        return -1;
    if (access(scratch, W_OK | X_OK) < 0)
        return fail_errno(err, scratch);
    return scratch_check_room(scratch, room_needed(plan), err);
}

static double weight_before(const struct plan *plan, size_t index)
{
    double weight = 0;

    for (size_t i = 0; i < index; i++)
        weight += plan->workloads.items[i].family->weight;
    return weight;
}

static int measure(const struct plan *plan, const struct workload *workload, struct record *record,
                   struct supermini_error *err)
{
    record_machine(record, workload->name);
    if (workload->family->run(plan, workload, record->results, err) < 0)
        return -1;
    /* Only for speed: scratch_leave would remove these files one at a time. */
    scratch_remove("input", &(struct supermini_error){0});
    return 0;
}

static bool run_workload(const struct plan *plan, size_t index, const char *scratch,
                         struct record *record)
{
    const struct workload *workload = &plan->workloads.items[index];
    const double total = weight_before(plan, plan->workloads.count);
    struct supermini_error err;
    struct scratch folder;

    progress_begin(workload->name, weight_before(plan, index) / total,
                   weight_before(plan, index + 1) / total);

    const bool finished =
        scratch_enter(&folder, scratch, &err) == 0 && measure(plan, workload, record, &err) == 0;

    if (!finished)
        console_error("%s: %s", workload->name, err.message);
    shell_await_strays();
    if (scratch_leave(&folder, &err) < 0)
        console_error("cannot clean up: %s", err.message);
    return finished;
}

struct outcome run_plan(struct plan *plan, const char *scratch, struct record *record)
{
    struct outcome outcome = {0};
    struct supermini_error err;

    if (prepare(plan, scratch, &err) < 0) {
        console_error("%s", err.message);
        return (struct outcome){.failed = true};
    }
    console_catch_signals();
    for (size_t i = 0; i < plan->workloads.count; i++) {
        const char *name = plan->workloads.items[i].name;

        if (record_is_unfinished(record, name) && !console_interrupted() &&
            run_workload(plan, i, scratch, record) && record_finish(record, name, &err) < 0) {
            console_error("%s", err.message);
            outcome.failed = true;
        }
        outcome.finished += !record_is_unfinished(record, name);
    }
    console_clear_status();
    outcome.failed |= outcome.finished < plan->workloads.count;
    return outcome;
}

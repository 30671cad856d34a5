/* supermini-bench: times supermini against ext4 and others on the same disk. */
#include <libgen.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>

#include "bench/competitor.h"
#include "bench/footprint.h"
#include "bench/machine.h"
#include "bench/report/report.h"
#include "bench/scratch.h"
#include "bench/shell.h"
#include "bench/timing.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/cli/console.h"
#include "fs/cli/json.h"
#include "fs/cli/options.h"

#define SPARE_ROOM (64 * MIB)

static const struct option_spec options[] = {
    {'p', "profile", "NAME", "quick (default), full, or smoke (only shows that all runs)", NULL},
    {'w', "workload", "NAME", "only large-file, bulk-files, small-files, headers or footprint",
     NULL},
    {'c', "competitors", "LIST", "only ext4 and these, such as supermini,mount,fuse2fs", NULL},
    {'s', "scratch", "DIR", "work in a new folder under DIR (default: the current one)", NULL},
    {'o', "output", "DIR", "write results.json and README.md there (full profile: results)", NULL},
    JSON_OPTION,
    {0},
};

static const struct usage usage = {
    .name = "supermini-bench",
    .operands = "",
    .summary = "Time supermini against ext4 and others, on the disk of the scratch folder.",
    .options = {options},
};

struct plan {
    const struct profile *profile;
    const char *only;        /* a workload's name, or NULL */
    string_list competitors; /* empty for all */
    const char *scratch, *output;
};

static bool includes(const struct plan *plan, const char *workload)
{
    return !plan->only || strcmp(plan->only, workload) == 0;
}

/* 0 if there is nothing to run. */
static uint64_t room_needed(const struct plan *plan)
{
    uint64_t bytes = includes(plan, "footprint") ? 2 * plan->profile->memory_file_size : 0;

    for (const struct workload *workload = plan->profile->workloads; workload->name; workload++)
        if (includes(plan, workload->name))
            bytes = max_u64(bytes, timing_room(workload) + 1);
    return bytes;
}

/* The programs to time are those beside this one, installed or not. */
static int prefer_own_programs(struct supermini_error *err)
{
    AUTO_FREE char *self = realpath("/proc/self/exe", NULL);
    const char *path = getenv("PATH");
    char *longer;

    if (!self || asprintf(&longer, "%s:%s:/usr/sbin:/sbin", dirname(self),
                          path ? path : "/usr/bin:/bin") < 0)
        return fail_errno(err, "cannot find this program");

    const int result = setenv("PATH", longer, true) < 0 ? fail_errno(err, "setenv") : 0;

    free(longer);
    return result;
}

static int prepare(const struct plan *plan, struct supermini_error *err)
{
    if (prefer_own_programs(err) < 0)
        return -1;
    if (shell_run("hyperfine --version", err) < 0)
        return fail(err, ENOENT, "hyperfine, which takes the timings, is not installed");
    /* Now, not after an hour's work. */
    if (plan->output && ((mkdir(plan->output, 0777) < 0 && errno != EEXIST) ||
                         access(plan->output, W_OK | X_OK) < 0))
        return fail_errno(err, plan->output);
    /* So that after an interrupt it can wait for every process that a command has started. */
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    return 0;
}

static int measure(const struct plan *plan, json_t *run, struct supermini_error *err)
{
    const struct profile *profile = plan->profile;
    json_t *workloads = json_array();

    json_object_set_new(run, "machine", machine_describe());
    json_object_set_new(run, "workloads", workloads);
    for (const struct workload *workload = profile->workloads; workload->name; workload++)
        if (includes(plan, workload->name) &&
            timing_run(workload, profile->rounds, &plan->competitors, workloads, err) < 0)
            return fail_in(err, workload->name);
    if (!includes(plan, "footprint"))
        return 0;
    json_object_set_new(run, "footprint", json_object());
    return footprint_run(profile->memory_file_size, json_object_get(run, "footprint"), err);
}

static int measure_in_scratch(const struct plan *plan, json_t *run, struct supermini_error *err)
{
    struct supermini_error cleanup_error;
    struct scratch scratch;

    console_catch_signals();

    int result = scratch_enter(&scratch, plan->scratch, room_needed(plan) + SPARE_ROOM, err);

    if (result == 0)
        result = measure(plan, run, err);
    if (scratch_leave(&scratch, &cleanup_error) < 0)
        console_error("cannot clean up: %s", cleanup_error.message);
    console_clear_status();
    return result;
}

static int run_plan(const struct plan *plan, bool json)
{
    json_t *run =
        json_pack("{sssi}", "profile", plan->profile->name, "rounds", (int)plan->profile->rounds);
    struct supermini_error err;
    int result = prepare(plan, &err) < 0 ? -1 : measure_in_scratch(plan, run, &err);

    if (result == 0 && json)
        json_print(json_incref(run));
    else if (result == 0)
        report_print_figures(stdout, run);
    if (result == 0 && plan->output)
        result = report_save(plan->output, run, &err);
    if (result < 0)
        console_error("%s", err.message);
    json_decref(run);
    return result < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int choose_competitors(const char *list, string_list *names, struct supermini_error *err)
{
    AUTO_FREE char *copy = list ? must_copy(list) : NULL;

    for (char *rest = copy; rest;) {
        const char *name = strsep(&rest, ",");

        if (!competitor_named(name))
            return fail(err, EINVAL, "unknown competitor '%.64s'", name);
        if (string_list_add(names, name, err) < 0)
            return -1;
    }
    return 0;
}

static int benchmark(const struct arguments *arguments)
{
    struct plan plan = {.profile = profile_named(arguments->values['p']),
                        .only = arguments->values['w'],
                        .scratch = has_option(arguments, 's') ? arguments->values['s'] : ".",
                        .output = arguments->values['o']};

    if (!plan.profile) {
        usage_error(&usage, "unknown profile '%s'", arguments->values['p']);
        return EXIT_USAGE;
    }
    if (room_needed(&plan) == 0) {
        usage_error(&usage, "the %s profile has no workload '%s'", plan.profile->name, plan.only);
        return EXIT_USAGE;
    }
    if (!plan.output && !plan.only && !has_option(arguments, 'c') &&
        strcmp(plan.profile->name, "full") == 0)
        plan.output = "results";

    struct supermini_error err;
    int status = EXIT_USAGE;

    if (choose_competitors(arguments->values['c'], &plan.competitors, &err) < 0)
        usage_error(&usage, "%s", err.message);
    else
        status = run_plan(&plan, has_option(arguments, OPTION_JSON));
    string_list_destroy(&plan.competitors);
    return status;
}

int main(int argc, char **argv)
{
    return options_main(&usage, benchmark, argc, argv);
}

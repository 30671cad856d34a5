/* supermini-bench: times supermini against ext4 and others on the same disk. */
#include "bench/report/report.h"
#include "bench/run.h"
#include "bench/timed/entries.h"
#include "fs/front/console.h"
#include "fs/front/json.h"
#include "fs/front/options.h"

enum {
    OPTION_SEED = OPTION_OWN,
    OPTION_TREE,
    OPTION_RESUME,
};

static const struct option_spec options[] = {
    {'p', "profile", "NAME", "quick (default), full, or smoke (only shows that all runs)", NULL},
    {'w', "workload", "LIST", "only these workloads or families, or all", NULL},
    {'c', "competitors", "LIST", "only ext4 and these, such as supermini,mount,fuse2fs", NULL},
    {OPTION_TREE, "tree", "DIR", "measure with a copy of this tree", NULL},
    {OPTION_SEED, "seed", "NUMBER", "for all that is drawn at random (default: 1)", NULL},
    {'s', "scratch", "DIR", "work in a new folder under DIR (default: the current one)", NULL},
    {'o', "output", "DIR", "write the data and the report there (full profile: results)", NULL},
    {OPTION_RESUME, "resume", NULL, "run only what the run in the output left unfinished", NULL},
    JSON_OPTION,
    {0},
};

static const struct usage usage = {
    .name = "supermini-bench",
    .operands = "",
    .summary = "Time supermini against ext4 and others, on the disk of the scratch folder.\n"
               "'supermini-bench compare OLD NEW' sets two runs side by side, and\n"
               "'supermini-bench report DIR' writes a run's report anew.\n"
               "\n"
               "Families:    files (large-file, bulk-files, small-files, headers), image,\n"
               "             extract, metadata, distance, retention, thesis, footprint,\n"
               "             allocator, ageing\n"
               "Competitors: ext4, supermini, plain, bsfs, cumulo, contig, mount, ext4-loop,\n"
               "             btrfs-loop, zfs, fuse2fs, exfat-fuse, mke2fs, debugfs, dd, nbdcopy\n"
               "Variants:    of supermini: 0ms, 1ms, 10ms (distance); purging, retaining\n"
               "             (retention)\n"
               "             of bsfs: scan-purging, scan-until-full, scan-half,\n"
               "             index-purging, index-until-full, index-half (thesis)\n"
               "A variant is chosen by its own name, or by that of its competitor.",
    .options = {options},
};

/* Without --output, only a complete run of the full profile is saved. */
static const char *output_of(const struct arguments *arguments, const struct plan *plan)
{
    const bool is_whole = !has_option(arguments, 'w') && !has_option(arguments, 'c') && !plan->tree;

    if (has_option(arguments, 'o'))
        return arguments->values['o'];
    return is_whole && plan->profile->size == PROFILE_FULL ? "results" : NULL;
}

static int measure(struct plan *plan, const struct arguments *arguments)
{
    const bool resumes = has_option(arguments, OPTION_RESUME);
    const char *scratch = has_option(arguments, 's') ? arguments->values['s'] : ".";
    struct record record = {.output = output_of(arguments, plan)};
    struct outcome outcome = {.failed = true};
    struct supermini_error err;

    if (resumes && !record.output) {
        usage_error(&usage, "--resume needs the run's --output");
        return EXIT_USAGE;
    }
    if ((resumes ? record_resume : record_start)(&record, plan, &err) < 0)
        console_error("%s", err.message);
    else
        outcome = run_plan(plan, scratch, &record);
    if (outcome.finished > 0 && has_option(arguments, OPTION_JSON))
        json_print(json_incref(record.results));
    else if (outcome.finished > 0)
        report_print_figures(stdout, record.results);
    json_decref(record.results);
    return outcome.failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int benchmark(const struct arguments *arguments)
{
    const struct choices choices = {.profile = arguments->values['p'],
                                    .workloads = arguments->values['w'],
                                    .competitors = arguments->values['c'],
                                    .seed = arguments->values[OPTION_SEED],
                                    .tree = arguments->values[OPTION_TREE]};
    struct supermini_error err;
    struct plan plan;
    int status = EXIT_USAGE;

    if (plan_make(&plan, &choices, &err) < 0)
        usage_error(&usage, "%s", err.message);
    else
        status = measure(&plan, arguments);
    plan_destroy(&plan);
    return status;
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        int (*main)(int argc, char **argv);
    } subcommands[] = {
        {"compare", compare_main},
        {"report", report_main},
        {"entries", entries_main},
    };

    for (size_t i = 0; argc > 1 && i < COUNT_OF(subcommands); i++)
        if (strcmp(argv[1], subcommands[i].name) == 0)
            return subcommands[i].main(argc - 1, argv + 1);
    return options_main(&usage, benchmark, argc, argv);
}

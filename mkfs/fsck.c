/* fsck.supermini: checks a volume, and repairs it when asked to. */
#include <errno.h>
#include <inttypes.h>

#include "fs/front/console.h"
#include "fs/front/json.h"
#include "fs/front/mount_table.h"
#include "fs/front/settings.h"
#include "fs/front/text.h"

/* The exit statuses of fsck(8). */
enum fsck_status {
    FSCK_CLEAN = 0,
    FSCK_CORRECTED = 1,
    FSCK_UNCORRECTED = 4,
    FSCK_FAILED = 8,
    FSCK_USAGE = 16,
    FSCK_CANCELLED = 32,
};

static const struct option_spec options[] = {
    {'n', "no", NULL, "change nothing (the default)", NULL},
    {'y', "yes", NULL, "repair every problem", "a"},
    {'f', "force", NULL, "no effect: every check is a full one", NULL},
    JSON_OPTION,
    TYPE_OPTION,
    PARTITION_OPTION("p"),
    TIMEOUT_OPTION,
    {0},
};

static const struct usage usage = {
    .name = "fsck.supermini",
    .operands = "VOLUME",
    .summary = "Check a volume. Exit status: 0 clean, 1 repaired, 4 problems left,\n"
               "8 could not check, 16 wrong usage, 32 interrupted.",
    .least = 1,
    .most = 1,
    .options = {options},
    .wrong_status = FSCK_USAGE,
    .failure_status = FSCK_FAILED,
    .has_signal_status = true,
};

static void print_problem(void *context, const struct supermini_error *problem)
{
    (void)context;
    console_clear_status();
    text_print(stdout, problem->message);
    putchar('\n');
}

static void add_problem_to_json(void *list, const struct supermini_error *problem)
{
    json_t *object = json_object();

    console_clear_status();
    text_to_json(object, "message", problem->message);
    json_list_add(list, object);
}

static json_t *report_to_json(const struct supermini_check_report *report)
{
    json_t *object = json_pack("{sb}", "clean", report->remaining == 0);

    json_set_count(object, "remaining", report->remaining);
    json_set_count(object, "files", report->files);
    json_set_count(object, "directories", report->directories);
    json_set_count(object, "used_blocks", report->used_blocks);
    json_set_count(object, "blocks", report->blocks);
    return object;
}

static void print_report(const char *location, bool repair,
                         const struct supermini_check_report *report)
{
    const uint64_t count = report->remaining ? report->remaining : report->problems;
    const char *outcome = report->remaining ? "left" : "repaired";

    text_print(stdout, location);
    if (count == 0)
        printf(": clean");
    else
        printf(": %" PRIu64 " problem%s %s", count, count == 1 ? "" : "s",
               repair ? outcome : "found (-y repairs)");
    printf("; files: %" PRIu64 ", directories: %" PRIu64 ", blocks: %" PRIu64 "/%" PRIu64 "\n",
           report->files, report->directories, report->used_blocks, report->blocks);
}

static int check(const struct arguments *arguments)
{
    const char *location = arguments->operands.items[0];
    const bool json = has_option(arguments, OPTION_JSON);
    struct supermini_options how = {.writable = has_option(arguments, 'y')};
    struct json_list problems = {.key = "problems"};
    const struct supermini_observer observer = {json ? add_problem_to_json : print_problem,
                                                console_observer.progress, &problems};
    struct supermini_check_report report;
    struct supermini_error err;

    if (how.writable && has_option(arguments, 'n')) {
        usage_error(&usage, "-n and -y exclude each other");
        return FSCK_USAGE;
    }
    if (volume_options_parse(arguments, &how, &err) < 0) {
        usage_error(&usage, "%s", err.message);
        return FSCK_USAGE;
    }
    if (how.writable)
        console_outlive_pipes();
    console_catch_signals();
    if (supermini_check(location, &how, &observer, &report, &err) < 0) {
        if (problems.started)
            json_list_finish(&problems, json_pack("{sb}", "clean", false));
        mounted_explain(location, &err);
        console_error("%s", err.message);
        return err.code == ECANCELED ? FSCK_CANCELLED : FSCK_FAILED;
    }
    console_clear_status();
    if (json)
        json_list_finish(&problems, report_to_json(&report));
    else
        print_report(location, how.writable, &report);
    if (report.remaining)
        return FSCK_UNCORRECTED;
    return report.problems ? FSCK_CORRECTED : FSCK_CLEAN;
}

int main(int argc, char **argv)
{
    return options_main(&usage, check, argc, argv);
}

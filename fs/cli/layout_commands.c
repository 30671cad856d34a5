/* The commands that move storage: defrag and resize. */
#include <inttypes.h>

#include "fs/base/error.h"
#include "fs/base/size.h"
#include "fs/cli/command.h"
#include "fs/front/console.h"
#include "fs/front/json.h"
#include "fs/front/mount_table.h"

static json_t *layout_to_json(const struct supermini_layout *layout)
{
    json_t *object = json_object();

    json_set_count(object, "files", layout->files);
    json_set_count(object, "fragmented_files", layout->fragmented_files);
    json_set_count(object, "oversized_files", layout->oversized_files);
    json_set_count(object, "extents", layout->extents);
    json_set_count(object, "free_blocks", layout->free_blocks);
    json_set_count(object, "free_runs", layout->free_runs);
    json_set_count(object, "longest_free_run", layout->longest_free_run);
    return object;
}

static json_t *defrag_to_json(const struct supermini_defrag_report *report)
{
    json_t *object = json_pack("{soso}", "before", layout_to_json(&report->before), "after",
                               layout_to_json(&report->after));

    json_set_count(object, "moved", report->moved_bytes);
    return object;
}

static void print_row(const char *heading, uint64_t before, uint64_t after)
{
    printf("%-26s %12" PRIu64 " %12" PRIu64 "\n", heading, before, after);
}

static void print_defrag(const struct supermini_defrag_report *report)
{
    const struct supermini_layout *before = &report->before;
    const struct supermini_layout *after = &report->after;

    printf("%-26s %12s %12s\n", "", "Before", "After");
    print_row("Files", before->files, after->files);
    print_row("Fragmented files", before->fragmented_files, after->fragmented_files);
    print_row("Extents", before->extents, after->extents);
    print_row("Free runs", before->free_runs, after->free_runs);
    print_row("Longest free run (blocks)", before->longest_free_run, after->longest_free_run);
    printf("Moved %s.\n", size_format(report->moved_bytes).text);
}

static void print_left(uint64_t files, const char *reason)
{
    if (files > 0)
        printf("%" PRIu64 " %s fragmented: %s.\n", files, files == 1 ? "file stays" : "files stay",
               reason);
}

static void print_what_is_left(const struct supermini_layout *after)
{
    print_left(after->oversized_files, "a copy needs more than all the free space");
    print_left(after->fragmented_files - after->oversized_files,
               "no free run could be made long enough for a copy");
    if (after->fragmented_files > 0)
        puts("'supermini frag' lists the files; 'purge' and 'resize' make room.");
}

/* A defrag plan always fits the volume, so ENOSPC comes from a sparse image's host. Returns -1. */
static int suggest_trim(struct supermini_error *err)
{
    const struct supermini_error cause = *err;

    return fail(err, cause.code,
                "%.800s; 'supermini trim' gives the image's free blocks back to the host",
                cause.message);
}

static int run_defrag(const struct call *call, struct supermini_error *err)
{
    struct supermini_defrag_report report;
    const int result = supermini_defrag(call->volume, &console_observer, &report, err);

    console_clear_status();
    if (result < 0 && (err->code == ENOSPC || err->code == EDQUOT))
        return suggest_trim(err);
    if (result < 0 && (err->code != ECANCELED || report.moved_bytes == 0))
        return -1;
    if (call_has(call, OPTION_JSON)) {
        json_print(defrag_to_json(&report));
        return result;
    }
    print_defrag(&report);
    if (result == 0)
        print_what_is_left(&report.after);
    return result;
}

const struct command defrag_command = {
    .name = "defrag",
    .operands = "",
    .summary = "Rewrite fragmented files into single extents, and join the free space.",
    .traits = COMMAND_WRITES | COMMAND_REPORTS,
    .run = run_defrag,
};

static int parse_new_size(const char *text, struct supermini_resize_options *options,
                          struct supermini_error *err)
{
    options->is_increase = text[0] == '+';
    if (size_parse(text + options->is_increase, &options->size, err) < 0)
        return blame_usage(err);
    return options->size > 0 || options->is_increase ? 0
                                                     : fail(err, EUSAGE, "the size must not be 0");
}

static void print_resize(const struct supermini_resize_report *report)
{
    if (report->new_size == report->old_size)
        printf("The volume has %s already.\n", size_format(report->old_size).text);
    else
        printf("Grown from %s to %s (%" PRIu64 " bytes). Moved %s.\n",
               size_format(report->old_size).text, size_format(report->new_size).text,
               report->new_size, size_format(report->moved_bytes).text);
}

static json_t *resize_to_json(const struct supermini_resize_report *report)
{
    json_t *object = json_object();

    json_set_count(object, "old_size", report->old_size);
    json_set_count(object, "size", report->new_size);
    json_set_count(object, "moved", report->moved_bytes);
    return object;
}

static int run_resize(const struct call *call, struct supermini_error *err)
{
    struct supermini_resize_options options = {.format = call->options->format,
                                               .partition = call->options->partition,
                                               .silence_seconds = call->options->silence_seconds};
    struct supermini_resize_report report;

    if (call->operands.count > 0 && parse_new_size(call->operands.items[0], &options, err) < 0)
        return -1;
    console_catch_signals();

    const int result = supermini_resize(call->location, &options, &console_observer, &report, err);

    console_clear_status();
    if (result < 0)
        return mounted_explain(call->location, err);
    if (call_has(call, OPTION_JSON))
        json_print(resize_to_json(&report));
    else
        print_resize(&report);
    return 0;
}

const struct command resize_command = {
    .name = "resize",
    .operands = "[[+]SIZE]",
    .most = 1,
    .summary = "Grow the volume to SIZE, by +SIZE, or to fill its device.\n"
               "An image file is extended as needed. A volume cannot shrink.",
    .traits = COMMAND_WRITES | COMMAND_REPORTS | COMMAND_OPENS_VOLUME | COMMAND_NOT_IN_SHELL,
    .run = run_resize,
};

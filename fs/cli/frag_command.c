/* frag: how many extents each file has, and how the free space is broken up. */
#include <inttypes.h>

#include "fs/base/number_map.h"
#include "fs/base/numbers.h"
#include "fs/cli/listing.h"
#include "fs/front/console.h"
#include "fs/front/json.h"
#include "fs/front/text.h"

struct frag_view {
    bool json, summary_only;
    struct json_list list;
    uint64_t files, fragmented, extents;
    struct number_map linked; /* the files with several names that have been counted */
};

/* A file is counted under its first name only. */
static bool is_repeat(struct frag_view *view, const struct supermini_stat *stat)
{
    const int is_new =
        stat->links > 1 ? number_map_add(&view->linked, stat->number, &(struct supermini_error){0})
                        : 1;

    if (is_new < 0)
        console_out_of_memory();
    return !is_new;
}

static void add_file(void *context, const struct item *item, const struct position *position)
{
    struct frag_view *view = context;

    if (item_is_directory(item) || is_repeat(view, &item->stat))
        return;
    view->files++;
    view->fragmented += item->stat.extents > 1;
    view->extents += item->stat.extents;
    if (view->summary_only)
        return;
    if (view->json) {
        json_list_add(&view->list, item_to_json(item, position->path));
        return;
    }
    if (view->files == 1)
        printf("%8s %12s  %s\n", "Extents", "Blocks", "File");
    printf("%8" PRIu64 " %12" PRIu64 "  ", item->stat.extents, item->stat.blocks);
    text_print(stdout, position->path);
    putchar('\n');
}

static uint64_t shortest_in(size_t bucket)
{
    return UINT64_C(1) << bucket;
}

static uint64_t longest_in(size_t bucket)
{
    return 2 * shortest_in(bucket) - 1;
}

static json_t *histogram_to_json(const struct supermini_usage *usage)
{
    json_t *histogram = json_array();

    for (size_t i = 0; i < COUNT_OF(usage->histogram); i++) {
        if (usage->histogram[i].runs == 0)
            continue;

        json_t *bucket = json_object();

        json_set_count(bucket, "min_blocks", shortest_in(i));
        json_set_count(bucket, "max_blocks", longest_in(i));
        json_set_count(bucket, "runs", usage->histogram[i].runs);
        json_set_count(bucket, "blocks", usage->histogram[i].blocks);
        json_array_append_new(histogram, bucket);
    }
    return histogram;
}

static void finish_json(struct frag_view *view, const struct supermini_usage *usage)
{
    json_t *rest = json_object();

    json_set_count(rest, "file_count", view->files);
    json_set_count(rest, "fragmented_files", view->fragmented);
    json_set_count(rest, "extents", view->extents);
    json_set_count(rest, "free_blocks", usage->free_blocks);
    json_set_count(rest, "free_runs", usage->free_runs);
    json_set_count(rest, "longest_free_run", usage->longest_free_run);
    json_object_set_new(rest, "histogram", histogram_to_json(usage));
    json_list_finish(&view->list, rest);
}

static double ratio(uint64_t part, uint64_t whole)
{
    return whole ? (double)part / (double)whole : 0;
}

static void print_histogram(const struct supermini_usage *usage)
{
    printf("\n%24s %10s %12s %8s\n", "Blocks in the run", "Runs", "Blocks", "Share");
    for (size_t i = 0; i < COUNT_OF(usage->histogram); i++) {
        char range[48];

        if (usage->histogram[i].runs == 0)
            continue;
        snprintf(range, sizeof range, "%" PRIu64 " to %" PRIu64, shortest_in(i), longest_in(i));
        printf("%24s %10" PRIu64 " %12" PRIu64 " %7.1f%%\n", i ? range : "1",
               usage->histogram[i].runs, usage->histogram[i].blocks,
               100 * ratio(usage->histogram[i].blocks, usage->free_blocks));
    }
}

static void finish_text(const struct frag_view *view, const struct supermini_usage *usage)
{
    printf("%sFiles: %" PRIu64 ", fragmented: %" PRIu64 " (%.1f%%), extents per file: %.2f\n",
           view->files && !view->summary_only ? "\n" : "", view->files, view->fragmented,
           100 * ratio(view->fragmented, view->files), ratio(view->extents, view->files));
    printf("Free blocks: %" PRIu64 ", runs: %" PRIu64 ", longest run: %" PRIu64 "\n",
           usage->free_blocks, usage->free_runs, usage->longest_free_run);
    if (usage->free_runs > 0)
        print_histogram(usage);
}

static int run_frag(const struct call *call, struct supermini_error *err)
{
    const struct listing_plan plan = {.max_depth = UINT32_MAX, .extents = true, .hidden = true};
    struct frag_view view = {.json = call_has(call, OPTION_JSON),
                             .summary_only = call_has(call, 's'),
                             .list = {.key = "files"}};
    struct supermini_usage usage;

    if (supermini_usage(call->volume, &usage, err) < 0)
        return -1;

    const int result = listing_show(call, plan, add_file, &view, err);

    number_map_destroy(&view.linked);
    if (result >= 0 && view.json)
        finish_json(&view, &usage);
    else if (result >= 0)
        finish_text(&view, &usage);
    return result;
}

const struct command frag_command = {
    .name = "frag",
    .operands = "[PATH]...",
    .most = ANY_NUMBER,
    .summary = "Count each file's extents, and the runs of free blocks by length.",
    .traits = COMMAND_REPORTS,
    .options =
        (const struct option_spec[]){
            {'s', "summary", NULL, "leave out the single files", NULL},
            {0},
        },
    .run = run_frag,
};

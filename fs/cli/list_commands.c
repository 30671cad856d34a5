/* ls, tree and stat. */
#include <inttypes.h>
#include <string.h>

#include "fs/base/size.h"
#include "fs/cli/json.h"
#include "fs/cli/listing.h"
#include "fs/cli/text.h"

#define ALL_OPTION                                                                                 \
    {                                                                                              \
        'a', "all", NULL, "also hidden entries and names that start with '.'", "A"                 \
    }

struct json_view {
    struct json_list list;
    bool contents_only; /* leave out the directories that were given, as ls does */
};

static void add_to_json(void *context, const struct item *item, const struct position *position)
{
    struct json_view *view = context;

    if (!view->contents_only || position->depth > 0 || !item_is_directory(item))
        json_list_add(&view->list, item_to_json(item, position->path));
}

static int show_json(const struct call *call, struct listing_plan plan, bool contents_only,
                     struct supermini_error *err)
{
    struct json_view view = {.contents_only = contents_only};
    const int result = listing_show(call, plan, add_to_json, &view, err);

    if (result >= 0)
        json_list_finish(&view.list, NULL);
    return result;
}

struct ls_view {
    const struct call *call;
    uint32_t max_depth;
    bool printed;  /* anything yet */
    bool in_block; /* under a directory's heading */
};

static void print_ls_line(const struct call *call, const struct item *item)
{
    const struct supermini_stat *stat = &item->stat;

    if (call_has(call, 'l')) {
        printf("%c%c%c%c ", item_is_directory(item) ? 'd' : '-',
               stat->flags & SUPERMINI_READ_ONLY ? 'r' : '-',
               stat->flags & SUPERMINI_HIDDEN ? 'h' : '-',
               stat->flags & SUPERMINI_SYSTEM ? 's' : '-');
        if (call_has(call, 'h'))
            printf("%10s ", size_format(stat->size).text);
        else
            printf("%12" PRIu64 " ", stat->size);
    }
    text_print(stdout, item->name);
    putchar('\n');
}

static void print_ls(void *context, const struct item *item, const struct position *position)
{
    struct ls_view *view = context;
    const bool is_block = item_is_directory(item) && position->depth < view->max_depth;

    if (!is_block && position->depth > 0)
        return;
    if (view->printed && (is_block || view->in_block))
        putchar('\n');
    view->printed = true;
    view->in_block = is_block;
    if (!is_block) {
        print_ls_line(view->call, item);
        return;
    }
    if (view->call->operands.count > 1 || view->max_depth > 1) {
        text_print(stdout, position->path);
        puts(":");
    }
    for (size_t i = 0; i < item->children.count; i++)
        print_ls_line(view->call, &item->children.items[i]);
}

static int run_ls(const struct call *call, struct supermini_error *err)
{
    const uint32_t below = call_has(call, 'R') ? UINT32_MAX : 1;
    const struct listing_plan plan = {.max_depth = call_has(call, 'd') ? 0 : below,
                                      .hidden = call_has(call, 'a')};

    if (call_has(call, OPTION_JSON))
        return show_json(call, plan, plan.max_depth > 0, err);
    return listing_show(call, plan, print_ls, &(struct ls_view){call, plan.max_depth, false, false},
                        err);
}

struct tree_view {
    uint64_t directories, files;
    bool is_last[SUPERMINI_DEPTH_MAX + 2]; /* by depth, of the entry at hand and its parents */
};

static void print_branch(void *context, const struct item *item, const struct position *position)
{
    struct tree_view *view = context;

    view->is_last[position->depth] = position->is_last;
    for (uint32_t depth = 1; depth < position->depth; depth++)
        fputs(view->is_last[depth] ? "    " : "|   ", stdout);
    if (position->depth > 0)
        fputs(position->is_last ? "`-- " : "|-- ", stdout);
    text_print(stdout, item->name);
    putchar('\n');
    view->directories += item_is_directory(item) && position->depth > 0;
    view->files += !item_is_directory(item);
}

static int run_tree(const struct call *call, struct supermini_error *err)
{
    const struct listing_plan plan = {.max_depth = UINT32_MAX, .hidden = call_has(call, 'a')};
    struct tree_view view = {0};

    if (call_has(call, OPTION_JSON))
        return show_json(call, plan, false, err);

    const int result = listing_show(call, plan, print_branch, &view, err);

    if (result >= 0)
        printf("\n%" PRIu64 " director%s, %" PRIu64 " file%s\n", view.directories,
               view.directories == 1 ? "y" : "ies", view.files, view.files == 1 ? "" : "s");
    return result;
}

static void print_stat(void *context, const struct item *item, const struct position *position)
{
    const struct supermini_stat *stat = &item->stat;

    (void)context;
    fputs("       Path: ", stdout);
    text_print(stdout, position->path);
    printf("\n       Type: %s\n", item_is_directory(item) ? "directory" : "file");
    printf("       Size: %" PRIu64 "\n", stat->size);
    printf("      Flags:%s%s%s%s\n", stat->flags & SUPERMINI_READ_ONLY ? " read-only" : "",
           stat->flags & SUPERMINI_HIDDEN ? " hidden" : "",
           stat->flags & SUPERMINI_SYSTEM ? " system" : "", stat->flags ? "" : " none");
    printf("First block: %" PRIu64 "\n", stat->first_block);
    printf("     Blocks: %" PRIu64 "\n", stat->blocks);
    printf("    Extents: %" PRIu64 "\n%s", stat->extents, position->is_last ? "" : "\n");
}

static int run_stat(const struct call *call, struct supermini_error *err)
{
    const struct listing_plan plan = {.extents = true};

    return call_has(call, OPTION_JSON) ? show_json(call, plan, false, err)
                                       : listing_show(call, plan, print_stat, NULL, err);
}

const struct command ls_command = {
    .name = "ls",
    .operands = "[PATH]...",
    .most = ANY_NUMBER,
    .summary = "List directories.",
    .traits = COMMAND_REPORTS,
    .options =
        (const struct option_spec[]){
            ALL_OPTION,
            {'l', "long", NULL, "with kind, flags (read-only, hidden, system) and size", NULL},
            {'h', "human-readable", NULL, "with -l, sizes such as 1.5 MiB", NULL},
            {'d', "directory", NULL, "directories themselves, not their entries", NULL},
            {'R', "recursive", NULL, "subdirectories too", NULL},
            {'1', "one-per-line", NULL, "no effect: there is always one name to a line", NULL},
            {0},
        },
    .run = run_ls,
};

const struct command tree_command = {
    .name = "tree",
    .operands = "[PATH]...",
    .most = ANY_NUMBER,
    .summary = "Show directories as a tree.",
    .traits = COMMAND_REPORTS,
    .options = (const struct option_spec[]){ALL_OPTION, {0}},
    .run = run_tree,
};

const struct command stat_command = {
    .name = "stat",
    .operands = "PATH...",
    .least = 1,
    .most = ANY_NUMBER,
    .summary = "Describe files and directories.",
    .traits = COMMAND_REPORTS,
    .run = run_stat,
};

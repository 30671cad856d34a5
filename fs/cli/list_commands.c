/* The commands that list and describe files: ls, tree and stat. */
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/base/cleanup.h"
#include "fs/base/numbers.h"
#include "fs/base/size.h"
#include "fs/cli/listing.h"
#include "fs/front/json.h"
#include "fs/front/must.h"
#include "fs/front/notation.h"
#include "fs/front/text.h"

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
    bool printed;   /* something has been printed */
    bool in_block;  /* under a directory's heading */
    uint64_t lines; /* of entries so far */
};

/* The widths of the long form's columns. */
struct columns {
    int links, owner, group, size;
};

static struct notation size_column(const struct call *call, const struct supermini_stat *stat)
{
    struct notation size;

    if (stat->kind == SUPERMINI_CHARACTER_DEVICE || stat->kind == SUPERMINI_BLOCK_DEVICE)
        snprintf(size.text, sizeof size.text, "%" PRIu32 ", %" PRIu32,
                 stat->attributes.device_major, stat->attributes.device_minor);
    else if (call_has(call, 'h'))
        snprintf(size.text, sizeof size.text, "%s", size_format(stat->size).text);
    else
        snprintf(size.text, sizeof size.text, "%" PRIu64, stat->size);
    return size;
}

static void widen(int *width, struct notation cell)
{
    if ((int)strlen(cell.text) > *width)
        *width = (int)strlen(cell.text);
}

static void print_name(const struct item *item)
{
    text_print(stdout, item->name);
    if (item->target) {
        fputs(" -> ", stdout);
        text_print(stdout, item->target);
    }
    putchar('\n');
}

static struct notation links_column(const struct supermini_stat *stat)
{
    struct notation links;

    snprintf(links.text, sizeof links.text, "%" PRIu64, max_u64(stat->links, 1));
    return links;
}

/* Numbers a line of the listing. The shell records its absolute path, since the working directory
 * may change before the number is used. `parent` is NULL if the name is a path itself. */
static void number_line(struct ls_view *view, const char *parent, const char *name)
{
    const struct call *call = view->call;

    view->lines++;
    if (call_has(call, 'N') || call->shows_numbers)
        printf("%4" PRIu64 "  ", view->lines);
    if (!call->listed)
        return;

    AUTO_FREE char *given =
        parent ? must_format("%s/%s", strcmp(parent, "/") ? parent : "", name) : must_copy(name);
    AUTO_FREE char *path =
        must_format("%s/%s", strcmp(call->directory, "/") ? call->directory : "", given);

    if (call->listed->count + 1 == view->lines)
        string_list_add(call->listed, given[0] == '/' ? given : path, &(struct supermini_error){0});
}

static void print_ls_lines(struct ls_view *view, const char *parent, const struct item *items,
                           size_t count)
{
    const struct call *call = view->call;
    const bool numeric = call_has(call, 'n');
    const bool is_long = call_has(call, 'l') || numeric;
    struct columns widths = {0};

    for (size_t i = 0; is_long && i < count; i++) {
        widen(&widths.links, links_column(&items[i].stat));
        widen(&widths.owner, user_text(items[i].stat.attributes.uid, numeric));
        widen(&widths.group, group_text(items[i].stat.attributes.gid, numeric));
        widen(&widths.size, size_column(call, &items[i].stat));
    }
    for (size_t i = 0; i < count; i++) {
        const struct supermini_attributes *attributes = &items[i].stat.attributes;

        number_line(view, parent, items[i].name);
        if (is_long)
            printf("%s %*s %-*s %-*s %*s %s ", mode_text(attributes->mode).text, widths.links,
                   links_column(&items[i].stat).text, widths.owner,
                   user_text(attributes->uid, numeric).text, widths.group,
                   group_text(attributes->gid, numeric).text, widths.size,
                   size_column(call, &items[i].stat).text,
                   time_text(attributes->mtime, TO_THE_MINUTE).text);
        print_name(&items[i]);
    }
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
        print_ls_lines(view, NULL, item, 1);
        return;
    }
    if (view->call->operands.count > 1 || view->max_depth > 1) {
        text_print(stdout, position->path);
        puts(":");
    }
    print_ls_lines(view, position->path, item->children.items, item->children.count);
}

static int run_ls(const struct call *call, struct supermini_error *err)
{
    const bool is_long = call_has(call, 'l') || call_has(call, 'n');
    const uint32_t below = call_has(call, 'R') ? UINT32_MAX : 1;
    const struct listing_plan plan = {.max_depth = call_has(call, 'd') ? 0 : below,
                                      .targets = is_long || call_has(call, OPTION_JSON),
                                      .follow = !is_long && !call_has(call, 'd'),
                                      .hidden = call_has(call, 'a')};

    if (call_has(call, OPTION_JSON))
        return show_json(call, plan, plan.max_depth > 0, err);
    if (call->listed)
        string_list_destroy(call->listed);
    return listing_show(call, plan, print_ls,
                        &(struct ls_view){.call = call, .max_depth = plan.max_depth}, err);
}

struct tree_view {
    uint64_t directories, files;
    bool is_last[SUPERMINI_DEPTH_MAX + 2]; /* by depth, for this entry and its parents */
};

static void print_branch(void *context, const struct item *item, const struct position *position)
{
    struct tree_view *view = context;

    view->is_last[position->depth] = position->is_last;
    for (uint32_t depth = 1; depth < position->depth; depth++)
        fputs(view->is_last[depth] ? "    " : "|   ", stdout);
    if (position->depth > 0)
        fputs(position->is_last ? "`-- " : "|-- ", stdout);
    print_name(item);
    view->directories += item_is_directory(item) && position->depth > 0;
    view->files += !item_is_directory(item);
}

static int run_tree(const struct call *call, struct supermini_error *err)
{
    const struct listing_plan plan = {
        .max_depth = UINT32_MAX, .targets = true, .follow = true, .hidden = call_has(call, 'a')};
    struct tree_view view = {0};

    if (call_has(call, OPTION_JSON))
        return show_json(call, plan, false, err);

    const int result = listing_show(call, plan, print_branch, &view, err);

    if (result >= 0)
        printf("\n%" PRIu64 " director%s, %" PRIu64 " file%s\n", view.directories,
               view.directories == 1 ? "y" : "ies", view.files, view.files == 1 ? "" : "s");
    return result;
}

static void print_attributes(const struct supermini_attributes *attributes)
{
    printf("       Mode: %04o (%s)\n", attributes->mode & 07777, mode_text(attributes->mode).text);
    printf("      Owner: %" PRIu32 " (%s)\n", attributes->uid,
           user_text(attributes->uid, false).text);
    printf("      Group: %" PRIu32 " (%s)\n", attributes->gid,
           group_text(attributes->gid, false).text);
    if (S_ISCHR(attributes->mode) || S_ISBLK(attributes->mode))
        printf("     Device: %" PRIu32 ", %" PRIu32 "\n", attributes->device_major,
               attributes->device_minor);
    printf("     Access: %s\n", time_text(attributes->atime, IN_FULL).text);
    printf("     Modify: %s\n", time_text(attributes->mtime, IN_FULL).text);
    printf("     Change: %s\n", time_text(attributes->ctime, IN_FULL).text);
}

static void print_stat(void *context, const struct item *item, const struct position *position)
{
    const struct supermini_stat *stat = &item->stat;

    (void)context;
    fputs("       Path: ", stdout);
    text_print(stdout, position->path);
    if (item->target) {
        fputs("\n     Target: ", stdout);
        text_print(stdout, item->target);
    }
    printf("\n       Type: %s\n", kind_name(stat->kind));
    printf("       Size: %" PRIu64 "\n", stat->size);
    printf("      Flags:%s%s%s%s\n", stat->flags & SUPERMINI_READ_ONLY ? " read-only" : "",
           stat->flags & SUPERMINI_HIDDEN ? " hidden" : "",
           stat->flags & SUPERMINI_SYSTEM ? " system" : "", stat->flags ? "" : " none");
    if (stat->has_attributes)
        print_attributes(&stat->attributes);
    else if (stat->attributes.mtime.seconds != 0)
        printf("     Modify: %s\n", time_text(stat->attributes.mtime, IN_FULL).text);
    if (item_has_birth(item))
        printf("      Birth: %s\n", time_text(item->birth, IN_FULL).text);
    if (stat->links > 0)
        printf("      Inode: %" PRIu64 "\n      Links: %" PRIu64 "\n", stat->number, stat->links);
    printf("First block: %" PRIu64 "\n", stat->first_block);
    printf("     Blocks: %" PRIu64 "\n", stat->blocks);
    printf("    Extents: %" PRIu64 "\n%s", stat->extents, position->is_last ? "" : "\n");
}

static int run_stat(const struct call *call, struct supermini_error *err)
{
    const struct listing_plan plan = {
        .extents = true, .targets = true, .follow = call_has(call, 'L'), .births = true};

    return call_has(call, OPTION_JSON) ? show_json(call, plan, false, err)
                                       : listing_show(call, plan, print_stat, NULL, err);
}

const struct command ls_command = {
    .name = "ls",
    .alias = "list",
    .operands = "[PATH]...",
    .most = ANY_NUMBER,
    .summary = "List directories. It is also called list.",
    .traits = COMMAND_REPORTS,
    .options =
        (const struct option_spec[]){
            ALL_OPTION,
            {'l', "long", NULL, "with mode, links, owner, group, size and time", NULL},
            {'n', "numeric-uid-gid", NULL, "like -l, with numbers for owner and group", NULL},
            {'h', "human-readable", NULL, "with -l, sizes such as 1.5 MiB", NULL},
            {'d', "directory", NULL, "directories themselves, not their entries", NULL},
            {'R', "recursive", NULL, "subdirectories too", NULL},
            {'N', "numbered", NULL, "number the lines, for the shell's cd -n and extract -n", NULL},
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
    .options =
        (const struct option_spec[]){
            {'L', "dereference", NULL, "follow symbolic links", NULL},
            {0},
        },
    .run = run_stat,
};

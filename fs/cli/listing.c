#include "fs/cli/listing.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/base/error.h"
#include "fs/front/console.h"
#include "fs/front/json.h"
#include "fs/front/text.h"

struct collector {
    bool hidden, extents;
    /* For each depth, the parent of the next entry; NULL below a directory that was left out. */
    struct item *parents[SUPERMINI_DEPTH_MAX + 3];
};

static bool is_hidden(const struct supermini_entry *entry)
{
    return entry->depth > 0 && (entry->name[0] == '.' || entry->stat.flags & SUPERMINI_HIDDEN);
}

static int add_entry(void *context, const struct supermini_entry *entry,
                     struct supermini_error *err)
{
    struct collector *collector = context;
    struct item *parent = collector->parents[entry->depth];

    collector->parents[entry->depth + 1] = NULL;
    if (!parent || (is_hidden(entry) && !collector->hidden))
        return 0;
    if (array_push(&parent->children,
                   ((struct item){.stat = entry->stat, .is_measured = collector->extents}),
                   err) < 0)
        return -1;

    struct item *item = &parent->children.items[parent->children.count - 1];

    collector->parents[entry->depth + 1] = item;
    item->name = strdup(entry->name);
    item->target = entry->target ? strdup(entry->target) : NULL;
    return item->name && (item->target || !entry->target) ? 0 : fail_code(err, ENOMEM);
}

static int compare_items(const void *a, const void *b)
{
    return strcmp(((const struct item *)a)->name, ((const struct item *)b)->name);
}

static void sort_below(struct item *parent)
{
    for (size_t i = 0; i < parent->children.count; i++) {
        struct item *item = &parent->children.items[i];

        array_sort(&item->children, compare_items);
        sort_below(item);
    }
}

static void item_release(struct item *item)
{
    for (size_t i = 0; i < item->children.count; i++)
        item_release(&item->children.items[i]);
    free(item->children.items);
    free(item->target);
    free(item->name);
}

/* A walk's entries have no room for a time of birth. */
static int add_births(const struct call *call, struct listing_plan plan, struct item *top,
                      struct supermini_error *err)
{
    struct supermini_statx statx;

    for (size_t i = 0; i < top->children.count; i++) {
        if (supermini_statx(call->volume, top->children.items[i].name,
                            plan.follow ? SUPERMINI_STAT_FOLLOW : 0, &statx, err) < 0)
            return -1;
        top->children.items[i].birth = statx.birth;
    }
    return 0;
}

struct traversal {
    item_visitor *visit;
    void *context;
    path_buffer path;
};

static int visit_children(struct traversal *traversal, const struct item *parent, uint32_t depth,
                          struct supermini_error *err)
{
    const size_t length = traversal->path.count;

    for (size_t i = 0; i < parent->children.count; i++) {
        const struct item *item = &parent->children.items[i];

        if (console_check_interrupt(err) < 0)
            return -1;
        if (path_buffer_join(&traversal->path, item->name, err) < 0)
            return -1;
        traversal->visit(
            traversal->context, item,
            &(struct position){traversal->path.items, depth, i + 1 == parent->children.count});
        if (visit_children(traversal, item, depth + 1, err) < 0)
            return -1;
        path_buffer_cut(&traversal->path, length);
    }
    return 0;
}

int listing_show(const struct call *call, struct listing_plan plan, item_visitor *visit,
                 void *context, struct supermini_error *err)
{
    struct item top = {0};
    struct collector collector = {
        .hidden = plan.hidden, .extents = plan.extents, .parents = {&top}};
    const struct supermini_visitor visitor = {add_entry,    &collector,   plan.max_depth,
                                              plan.extents, plan.targets, plan.follow,
                                              plan.as_owner};
    struct traversal traversal = {.visit = visit, .context = context};
    int result =
        supermini_walk(call->volume, call_paths_or_here(call), &visitor, &console_observer, err);

    console_clear_status();
    if (result >= 0 && plan.births && add_births(call, plan, &top, err) < 0)
        result = -1;
    if (result >= 0) {
        sort_below(&top);
        result = visit_children(&traversal, &top, 0, err) < 0 ? -1 : result;
    }
    free(traversal.path.items);
    item_release(&top);
    return result;
}

const char *kind_name(enum supermini_kind kind)
{
    static const char *const names[] = {
        [SUPERMINI_FILE] = "file",
        [SUPERMINI_DIRECTORY] = "directory",
        [SUPERMINI_SYMLINK] = "symlink",
        [SUPERMINI_FIFO] = "fifo",
        [SUPERMINI_SOCKET] = "socket",
        [SUPERMINI_CHARACTER_DEVICE] = "character-device",
        [SUPERMINI_BLOCK_DEVICE] = "block-device",
    };

    return names[kind];
}

static json_t *time_to_json(struct supermini_time time)
{
    return json_pack("{sIsi}", "seconds", (json_int_t)time.seconds, "nanoseconds",
                     (int)time.nanoseconds);
}

static void add_attributes(json_t *object, const struct supermini_attributes *attributes)
{
    json_set_count(object, "mode", attributes->mode & 07777);
    json_set_count(object, "uid", attributes->uid);
    json_set_count(object, "gid", attributes->gid);
    json_object_set_new(object, "atime", time_to_json(attributes->atime));
    json_object_set_new(object, "mtime", time_to_json(attributes->mtime));
    json_object_set_new(object, "ctime", time_to_json(attributes->ctime));
    if (S_ISCHR(attributes->mode) || S_ISBLK(attributes->mode)) {
        json_set_count(object, "major", attributes->device_major);
        json_set_count(object, "minor", attributes->device_minor);
    }
}

json_t *item_to_json(const struct item *item, const char *path)
{
    const struct supermini_stat *stat = &item->stat;
    json_t *object = json_object();

    text_to_json(object, "name", item->name);
    text_to_json(object, "path", path);
    json_object_set_new(object, "type", json_string(kind_name(stat->kind)));
    if (item->target)
        text_to_json(object, "target", item->target);
    if (stat->has_attributes)
        add_attributes(object, &stat->attributes);
    else if (stat->attributes.mtime.seconds != 0)
        json_object_set_new(object, "mtime", time_to_json(stat->attributes.mtime));
    if (item_has_birth(item))
        json_object_set_new(object, "birth", time_to_json(item->birth));
    json_set_count(object, "size", stat->size);
    json_object_set_new(object, "read_only", json_boolean(stat->flags & SUPERMINI_READ_ONLY));
    json_object_set_new(object, "hidden", json_boolean(stat->flags & SUPERMINI_HIDDEN));
    json_object_set_new(object, "system", json_boolean(stat->flags & SUPERMINI_SYSTEM));
    json_set_count(object, "first_block", stat->first_block);
    if (stat->links > 0) {
        json_set_count(object, "inode", stat->number);
        json_set_count(object, "links", stat->links);
    }
    if (item->is_measured) {
        json_set_count(object, "blocks", stat->blocks);
        json_set_count(object, "extents", stat->extents);
    }
    return object;
}

/* fsck: the repairs that need free blocks. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/name.h"
#include "fs/formats/supermini/checker.h"
#include "fs/formats/supermini/move.h"

/* Leaves room for a suffix within what host filesystems take. */
enum {
    NEW_NAME_STEM = 230
};

/* The old chain's blocks are left in use; those that nobody else has go in the next pass. */
static int give_own_copy(struct node *file, struct supermini_error *err)
{
    AUTO_NODE struct node *copy = node_new(file->fs, SUPERMINI_FILE, err);

    if (!copy || sm_node_adopt(copy, &(sm_chain){0}, err) < 0 ||
        sm_chain_grow(file->fs, &sm_node(copy)->chain, file->size, 0, err) < 0 ||
        sm_copy_contents(file, copy, 0, file->size, NULL, err) < 0)
        return -1;
    sm_chain_destroy(&sm_node(file)->chain);
    sm_node(file)->chain = sm_node(copy)->chain;
    sm_node(copy)->chain = (sm_chain){0};
    file->first_block = sm_node(file)->chain.items[0].run.start;
    node_mark_dirty(file);
    return node_update_entry(file, err);
}

static int leave_unrepaired(struct sm_checker *checker, const struct sm_item *item)
{
    sm_report(checker, item->folder, item->name, "none until some other file is removed",
              "there is no room for the repair");
    checker->report->remaining++;
    return 0;
}

/* Whether another entry stands for the very same bytes, as after a crash within a rename. */
static int has_twin(const struct sm_checker *checker, const struct node *file,
                    struct supermini_error *err)
{
    struct sm_record record;
    struct dir_entry entry;

    for (size_t i = 0; i < checker->folders.count; i++) {
        struct node *folder = checker->folders.items[i].node;

        if (!sm_directory_load(folder, err))
            return -1;
        for (uint64_t cursor = 0; sm_next_record(folder, &cursor, &record, &entry);)
            if (record.type == SM_RECORD_ENTRY && entry.kind == SUPERMINI_FILE &&
                entry.first_block == file->first_block && entry.size == file->size &&
                (folder != file->parent || entry.position != file->position))
                return 1;
    }
    return 0;
}

/* No file is cut for lack of room; at most it loses one of two names. */
static int do_without_copy(struct sm_checker *checker, const struct sm_item *item,
                           struct supermini_error *err)
{
    const int twin = has_twin(checker, item->node, err);

    if (twin <= 0)
        return twin < 0 ? -1 : leave_unrepaired(checker, item);
    sm_report(checker, item->folder, item->name, "remove this second name",
              "there is no room for a copy");
    sm_chain_destroy(&sm_node(item->node)->chain);
    return node_unlink(item->node, err);
}

/* All copies come first, because removing an entry may commit. */
static int separate_files(struct sm_checker *checker, struct supermini_error *err)
{
    const sm_items *sharing = &checker->sharing;
    AUTO_FREE bool *copied = calloc(sharing->count + 1, sizeof *copied);

    if (!copied)
        return fail_code(err, ENOMEM);
    for (size_t i = 0; i < sharing->count; i++) {
        copied[i] = give_own_copy(sharing->items[i].node, err) == 0;
        if (!copied[i] && !fs_lacks_room(checker->fs, err))
            return -1;
    }
    for (size_t i = 0; i < sharing->count; i++)
        if (!copied[i] && do_without_copy(checker, &sharing->items[i], err) < 0)
            return -1;
    return 0;
}

/* Links the node as `wish` if that is a good name and free, else as something like it. */
static int link_under_free_name(struct node *directory, const char *wish, struct node *node,
                                struct supermini_error *err)
{
    char name[NEW_NAME_STEM + 48];
    struct dir_entry entry;

    for (uint64_t attempt = !wish[0] || name_is_dot(wish, strlen(wish));; attempt++) {
        const int stem = snprintf(name, sizeof name, "%.*s", NEW_NAME_STEM, wish);

        if (attempt > 0)
            snprintf(name + stem, sizeof name - (size_t)stem, "#%" PRIu64,
                     node->first_block + attempt - 1);
        for (char *slash = name; (slash = strchr(slash, '/'));)
            *slash = '_';

        const int taken = sm_find(directory, name, &entry, err);

        if (taken <= 0)
            return taken < 0 ? -1 : node_link(directory, name, node, NULL, err);
    }
}

/* The root stands in when the name is a file's, or there is no room for a directory. */
static struct node *open_lost_and_found(struct fs *fs, struct supermini_error *err)
{
    static const char name[] = "lost+found";
    struct node *node;

    if (node_find(fs->root, name, &node, err) < 0)
        return NULL;
    if (node && node_is_directory(node))
        return node;
    if (!node) {
        node = node_create(fs, SUPERMINI_DIRECTORY, (struct forecast){0}, err);
        if (node && node_link(fs->root, name, node, NULL, err) == 0)
            return node;
    }
    node_put(node);
    return node_hold(fs->root);
}

/* The next directory of the tree, for when the last had no slot left and could not grow. */
static struct node *next_home(const struct sm_checker *checker, size_t *next)
{
    while (*next < checker->folders.count) {
        const struct sm_item *folder = &checker->folders.items[(*next)++];

        if (!folder->is_system && node_is_within(folder->node, checker->fs->root))
            return folder->node;
    }
    return NULL;
}

/* An orphan that stayed without a name would be freed as a leak by the next check, so without
 * room for every one there is no repair at all. */
static int link_orphans(struct sm_checker *checker, struct supermini_error *err)
{
    if (checker->orphans.count == 0)
        return 0;

    AUTO_NODE struct node *first_home = open_lost_and_found(checker->fs, err);
    struct node *home = first_home;

    for (size_t i = 0, next = 0; home && i < checker->orphans.count;) {
        const struct sm_item *orphan = &checker->orphans.items[i];

        if (link_under_free_name(home, orphan->name, orphan->node, err) == 0)
            i++;
        else if (!fs_lacks_room(checker->fs, err))
            return -1;
        else if (!(home = next_home(checker, &next)))
            return fail(err, ENOSPC,
                        "no room to give lost files a name; remove a file and check again");
    }
    return home ? 0 : -1;
}

static int rename_entries(struct sm_checker *checker, struct supermini_error *err)
{
    for (size_t i = 0; i < checker->misnamed.count; i++) {
        const struct sm_item *item = &checker->misnamed.items[i];

        if (item->node->parent &&
            link_under_free_name(item->node->parent, item->name, item->node, err) < 0 &&
            (!fs_lacks_room(checker->fs, err) || leave_unrepaired(checker, item) < 0))
            return -1;
    }
    return 0;
}

/* Orphans come before renames: a rename commits, and once the damage that cut them off is gone
 * from the medium, no later run would look for them. */
int sm_repair(struct sm_checker *checker, struct supermini_error *err)
{
    if (separate_files(checker, err) < 0 || link_orphans(checker, err) < 0 ||
        rename_entries(checker, err) < 0)
        return -1;
    return fs_commit(checker->fs, err);
}

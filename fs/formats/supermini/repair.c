/* fsck: the repairs that need free blocks. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/formats/supermini/checker.h"
#include "fs/formats/supermini/file.h"

#define COPY_SIZE (4 * MIB)

/* Leaves room for a suffix within what host filesystems take. */
enum {
    NEW_NAME_STEM = 230
};

static int copy_contents(struct node *from, struct node *to, struct supermini_error *err)
{
    struct device *device = from->fs->device;
    AUTO_FREE uint8_t *buffer = malloc(COPY_SIZE);
    struct mapping source;
    struct mapping target;

    if (!buffer)
        return fail_code(err, ENOMEM);
    for (uint64_t done = 0, length; done < from->size; done += length) {
        if (sm_map(from, done, false, &source, err) < 0 || sm_map(to, done, true, &target, err) < 0)
            return -1;
        length =
            min_u64(min_u64(source.length, target.length), min_u64(from->size - done, COPY_SIZE));
        if (device_read(device, source.offset, buffer, length, err) < 0 ||
            device_write(device, target.offset, buffer, length, err) < 0)
            return -1;
    }
    return 0;
}

/* The old chain's blocks are left in use; those that nobody else has go in the next pass. */
static int give_own_copy(struct node *file, struct supermini_error *err)
{
    AUTO_NODE struct node *copy = node_new(file->fs, SUPERMINI_FILE, err);

    if (!copy || sm_node_adopt(copy, &(sm_chain){0}, err) < 0 ||
        sm_chain_grow(file->fs, &sm_node(copy)->chain, file->size, err) < 0 ||
        copy_contents(file, copy, err) < 0)
        return -1;
    sm_chain_destroy(&sm_node(file)->chain);
    sm_node(file)->chain = sm_node(copy)->chain;
    sm_node(copy)->chain = (sm_chain){0};
    file->first_block = sm_node(file)->chain.items[0].run.start;
    node_mark_dirty(file);
    return node_update_entry(file, err);
}

static int keep_own_part(struct sm_checker *checker, const struct sm_item *item,
                         struct supermini_error *err)
{
    struct node *file = item->node;
    sm_chain *chain = &sm_node(file)->chain;

    sm_chain_cut(checker->fs, chain, item->own_blocks, SM_DISOWN);
    sm_report(checker, item->folder, item->name,
              chain->count ? "shorten the file" : "remove the entry",
              "there is no room for a copy");
    if (chain->count == 0)
        return 0;
    file->size = min_u64(file->size, sm_chain_capacity(checker->fs, chain));
    file->shrunk = true;
    node_mark_dirty(file);
    return node_update_entry(file, err);
}

static int separate_files(struct sm_checker *checker, struct supermini_error *err)
{
    const sm_items *sharing = &checker->sharing;

    for (size_t i = 0; i < sharing->count; i++)
        if (give_own_copy(sharing->items[i].node, err) < 0 &&
            (err->code != ENOSPC || device_is_broken(checker->fs->device) ||
             keep_own_part(checker, &sharing->items[i], err) < 0))
            return -1;
    /* Only now, because removing an entry may commit. */
    for (size_t i = 0; i < sharing->count; i++) {
        struct node *file = sharing->items[i].node;

        if (sm_node(file)->chain.count == 0 && node_unlink(file, err) < 0)
            return -1;
    }
    return 0;
}

/* Links the node as `wish` if that is a good name and free, else as something like it. */
static int link_under_free_name(struct node *directory, const char *wish, struct node *node,
                                struct supermini_error *err)
{
    const bool is_dot = strcmp(wish, ".") == 0 || strcmp(wish, "..") == 0;
    char name[NEW_NAME_STEM + 48];
    struct dir_entry entry;

    for (uint64_t attempt = !wish[0] || is_dot;; attempt++) {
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

static int link_orphans(struct sm_checker *checker, struct supermini_error *err)
{
    if (checker->orphans.count == 0)
        return 0;

    AUTO_NODE struct node *home = open_lost_and_found(checker->fs, err);

    for (size_t i = 0; home && i < checker->orphans.count; i++)
        if (link_under_free_name(home, checker->orphans.items[i].name,
                                 checker->orphans.items[i].node, err) < 0)
            return -1;
    return home ? 0 : -1;
}

static int rename_entries(struct sm_checker *checker, struct supermini_error *err)
{
    for (size_t i = 0; i < checker->misnamed.count; i++) {
        const struct sm_item *item = &checker->misnamed.items[i];

        if (item->node->parent &&
            link_under_free_name(item->node->parent, item->name, item->node, err) < 0)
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

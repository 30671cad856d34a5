#include "fs/formats/node.h"

#include <search.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "fs/base/error.h"

/* A few stay whatever their size, or work between two huge directories would read them each time.
 */
enum {
    MIN_IDLE_DIRECTORIES = 2,
    MAX_IDLE_DIRECTORIES = 1024
};

#define MAX_IDLE_BYTES (64 * MIB)
#define LARGE_FILE MIB

static int compare_positions(const void *left, const void *right)
{
    return compare_u64(((const struct node *)left)->position,
                       ((const struct node *)right)->position);
}

int node_attach(struct node *node, struct node *directory, uint64_t position,
                struct supermini_error *err)
{
    node->position = position;
    if (!tsearch(node, &directory->children, compare_positions))
        return fail_code(err, ENOMEM);
    node->parent = node_hold(directory);
    TAILQ_REMOVE(&node->fs->nameless, node, nameless_link);
    return 0;
}

/* Returns the reference that the node held to its parent. */
static struct node *detach(struct node *node)
{
    struct node *parent = node->parent;

    if (parent) {
        tdelete(node, &parent->children, compare_positions);
        TAILQ_INSERT_TAIL(&node->fs->nameless, node, nameless_link);
    }
    node->parent = NULL;
    return parent;
}

static uint64_t dirty_cost(const struct node *node)
{
    return node_is_directory(node) ? 8 * KIB : KIB / 2;
}

void node_mark_dirty(struct node *node)
{
    if (node->dirty)
        return;
    node->dirty = true;
    node->fs->dirty_bytes += dirty_cost(node);
    TAILQ_INSERT_TAIL(&node->fs->dirty_nodes, node, dirty_link);
}

static void mark_clean(struct node *node)
{
    node->shrunk = false;
    if (!node->dirty)
        return;
    node->dirty = false;
    node->fs->dirty_bytes -= dirty_cost(node);
    TAILQ_REMOVE(&node->fs->dirty_nodes, node, dirty_link);
}

static void leave_idle(struct node *node)
{
    if (!node->idle)
        return;
    node->idle = false;
    node->fs->idle_count--;
    node->fs->idle_bytes -= node->cached_bytes;
    TAILQ_REMOVE(&node->fs->idle_directories, node, idle_link);
}

/* An empty file may have no block. Then it has its number only while it is in memory. */
static bool is_numbered_by_block(const struct node *node)
{
    return !node->inode.number && node->first_block != 0;
}

/* Returns the reference to its parent. */
static struct node *destroy(struct node *node)
{
    leave_idle(node);
    mark_clean(node);
    node->fs->format->forget(node, !node_has_name(node));
    if (node->parent && is_numbered_by_block(node))
        numbering_remember(&node->fs->numbering, node->first_block, node->number);

    struct node *parent = detach(node);

    if (node != node->fs->root)
        TAILQ_REMOVE(&node->fs->nameless, node, nameless_link);
    free(node);
    return parent;
}

/* Deals with a node that nobody refers to. Returns a reference that has to be put in turn. */
static struct node *let_go(struct node *node)
{
    struct fs *fs = node->fs;

    if (node_has_name(node) && node->dirty)
        return NULL;
    if (!node->parent || !node_is_directory(node) || !node->state)
        return destroy(node);
    node->idle = true;
    TAILQ_INSERT_TAIL(&fs->idle_directories, node, idle_link);
    fs->idle_count++;
    fs->idle_bytes += node->cached_bytes;
    return NULL;
}

static void drop_reference(struct node *node)
{
    while (node && --node->references == 0)
        node = let_go(node);
}

static bool too_many_idle(const struct fs *fs)
{
    return fs->idle_count >
           (fs->idle_bytes > MAX_IDLE_BYTES ? MIN_IDLE_DIRECTORIES : MAX_IDLE_DIRECTORIES);
}

static void drop_oldest_idle(struct fs *fs)
{
    drop_reference(destroy(TAILQ_FIRST(&fs->idle_directories)));
}

struct node *node_hold(struct node *node)
{
    leave_idle(node);
    node->references++;
    return node;
}

void node_put(struct node *node)
{
    struct fs *fs = node ? node->fs : NULL;

    drop_reference(node);
    while (fs && too_many_idle(fs))
        drop_oldest_idle(fs);
}

void nodes_mark_clean(struct fs *fs)
{
    while (!TAILQ_EMPTY(&fs->dirty_nodes)) {
        struct node *node = node_hold(TAILQ_FIRST(&fs->dirty_nodes));

        mark_clean(node);
        node_put(node);
    }
}

void nodes_drop_idle(struct fs *fs)
{
    while (fs->idle_count > 0)
        drop_oldest_idle(fs);
}

void nodes_drop_all(struct fs *fs)
{
    nodes_mark_clean(fs);
    nodes_drop_idle(fs);
    node_put(fs->root);
}

struct node *node_new(struct fs *fs, enum supermini_kind kind, struct supermini_error *err)
{
    struct node *node = malloc(sizeof *node);

    if (!node) {
        error_set_code(err, ENOMEM);
        return NULL;
    }
    *node = (struct node){.fs = fs, .kind = kind, .references = 1};
    node->attributes.mode = kind == SUPERMINI_DIRECTORY ? S_IFDIR | 0755 : S_IFREG | 0644;
    TAILQ_INSERT_TAIL(&fs->nameless, node, nameless_link);
    return node;
}

static void stamp_as_new(struct node *node)
{
    const struct fs *fs = node->fs;
    const struct supermini_time now = fs_now(fs);
    const uint32_t mode = node_is_directory(node) ? S_IFDIR | 0777 : S_IFREG | 0666;

    node->has_attributes = true;
    node->attributes = (struct supermini_attributes){.mode = mode & ~fs->creator.umask,
                                                     .uid = fs->creator.uid,
                                                     .gid = fs->creator.gid,
                                                     .atime = now,
                                                     .mtime = now,
                                                     .ctime = now};
}

struct node *node_create(struct fs *fs, enum supermini_kind kind, struct forecast forecast,
                         struct supermini_error *err)
{
    const struct supermini_attributes first = {
        .mode = S_IFREG, .uid = fs->creator.uid, .gid = fs->creator.gid};
    struct node *node = node_new(fs, kind, err);

    if (!node)
        return NULL;
    if ((kind != SUPERMINI_DIRECTORY && format_check_size(fs->format, forecast.bytes, err) < 0) ||
        format_check_attributes(fs->format, &first, err) < 0 ||
        fs->format->create(node, forecast, err) < 0) {
        node_put(node);
        return NULL;
    }
    node->born = fs->generation;
    node->number = numbering_new(&fs->numbering, fs->space.blocks);
    if (fs->extended)
        stamp_as_new(node);
    else if (fs->has_times)
        node->attributes.atime = node->attributes.mtime = node->attributes.ctime = fs_now(fs);
    return node;
}

static int check_no_cycle(const struct node *directory, const struct dir_entry *entry,
                          struct supermini_error *err)
{
    for (; directory && entry->kind == SUPERMINI_DIRECTORY; directory = directory->parent)
        if (directory->first_block == entry->first_block &&
            directory->inode.number == entry->inode.number)
            return fail_damaged_for(err, format_checker(directory->fs->format),
                                    "a directory contains itself");
    return 0;
}

void node_take_entry(struct node *node, const struct dir_entry *entry)
{
    node->flags = entry->flags;
    node->attributes = entry->attributes;
    node->has_attributes = entry->has_attributes;
    node->size = entry->size;
    node->first_block = entry->first_block;
    node->blocks = entry->blocks;
    node->inode = entry->inode;
    if (node->inode.number)
        node->number = node->inode.number;
    else if (is_numbered_by_block(node))
        node->number = numbering_recall(&node->fs->numbering, node->first_block);
    else
        node->number = numbering_new(&node->fs->numbering, node->fs->space.blocks);
}

struct node *node_in_memory(const struct node *directory, uint64_t position)
{
    const struct node key = {.position = position};
    struct node *const *known = tfind(&key, &directory->children, compare_positions);

    return known ? *known : NULL;
}

struct node *node_get(struct node *directory, const struct dir_entry *entry,
                      struct supermini_error *err)
{
    struct node *known = node_in_memory(directory, entry->position);

    if (known)
        return node_hold(known);
    /* fsck finds a cycle by its claims, which costs no walk for each directory of a deep tree. */
    if (!directory->fs->checking && check_no_cycle(directory, entry, err) < 0)
        return NULL;

    struct node *node = node_new(directory->fs, entry->kind, err);

    if (!node || node_attach(node, directory, entry->position, err) < 0) {
        node_put(node);
        return NULL;
    }
    node_take_entry(node, entry);
    return node;
}

static int read_entry(struct node *directory, uint64_t position, struct dir_entry *entry,
                      struct supermini_error *err)
{
    const enum next_result next =
        directory->fs->format->next(directory, &(uint64_t){position}, entry, err);

    if (next == NEXT_END || (next == NEXT_ENTRY && entry->position != position))
        return fail_code(err, ENOENT);
    return next == NEXT_ENTRY ? 0 : -1;
}

struct node *node_at(struct node *directory, uint64_t position, struct supermini_error *err)
{
    struct dir_entry entry;

    return read_entry(directory, position, &entry, err) < 0 ? NULL
                                                            : node_get(directory, &entry, err);
}

int node_read_entry(const struct node *node, struct dir_entry *entry, struct supermini_error *err)
{
    return read_entry(node->parent, node->position, entry, err);
}

int node_find(struct node *directory, const char *name, struct node **node,
              struct supermini_error *err)
{
    struct dir_entry entry;
    const int found = directory->fs->format->find(directory, name, &entry, err);

    *node = found > 0 ? node_get(directory, &entry, err) : NULL;
    return found == 0 || *node ? 0 : -1;
}

bool node_is_within(const struct node *node, const struct node *ancestor)
{
    while (node && node != ancestor)
        node = node->parent;
    return node != NULL;
}

int node_start_link(struct node *directory, const char *name, struct node *node,
                    struct node *replaced, struct supermini_error *err)
{
    struct fs *fs = node->fs;
    const struct format *format = fs->format;
    const uint64_t old_position = node->position;
    uint64_t position = replaced ? replaced->position : 0;

    if (array_reserve(&fs->old_entries, fs->old_entries.count + 1, err) < 0)
        return -1;
    if (replaced ? format->assign(directory, position, node, err) < 0
                 : format->insert(directory, name, node, &position, err) < 0)
        return -1;

    const bool was_fresh = node_is_fresh(node);
    AUTO_NODE struct node *old_directory = detach(node);

    if (replaced) {
        /* It now stands for whatever the medium has under this name. */
        if (!node_is_fresh(replaced))
            node->born = 0;
        node_put(detach(replaced));
    }
    if (node_attach(node, directory, position, err) < 0) {
        device_forbid_writes(fs->device,
                             err); /* it has an entry, yet its storage would be discarded */
        return -1;
    }
    if (!old_directory || was_fresh || fs_is_atomic(fs))
        return old_directory ? format->remove(old_directory, old_position, err) : 0;
    fs->old_entries.items[fs->old_entries.count++] =
        (struct old_entry){node_hold(old_directory), old_position};
    return 0;
}

/* The new names must be durable before the old ones go, or a crash could leave neither. They go
 * even if that fails: a node with two names would have its blocks freed twice. For the same reason
 * their going is made durable at once. */
int nodes_finish_links(struct fs *fs, struct supermini_error *err)
{
    if (fs->old_entries.count == 0)
        return 0;

    int result = fs_commit(fs, err);
    struct supermini_error later;

    while (fs->old_entries.count > 0) {
        const struct old_entry old = fs->old_entries.items[--fs->old_entries.count];

        if (fs->format->remove(old.directory, old.position, result < 0 ? &later : err) < 0)
            result = -1;
        node_put(old.directory);
    }
    return result < 0 ? -1 : fs_commit(fs, err);
}

int node_link(struct node *directory, const char *name, struct node *node, struct node *replaced,
              struct supermini_error *err)
{
    return node_start_link(directory, name, node, replaced, err) < 0
               ? -1
               : nodes_finish_links(node->fs, err);
}

int node_unlink(struct node *node, struct supermini_error *err)
{
    if (node->fs->format->remove(node->parent, node->position, err) < 0)
        return -1;
    node_put(detach(node));
    return 0;
}

int node_exchange(struct node *a, struct node *b, struct supermini_error *err)
{
    /* These change nothing, but read all that the real ones will need. */
    if (node_update_entry(a, err) < 0 || node_update_entry(b, err) < 0)
        return -1;

    struct node **place_of_a = tfind(a, &a->parent->children, compare_positions);
    struct node **place_of_b = tfind(b, &b->parent->children, compare_positions);
    const struct old_entry entry_of_a = {a->parent, a->position};

    *place_of_a = b;
    *place_of_b = a;
    a->parent = b->parent;
    a->position = b->position;
    b->parent = entry_of_a.directory;
    b->position = entry_of_a.position;
    return node_update_entry(a, err) < 0 ? -1 : node_update_entry(b, err);
}

int node_update_entry(struct node *node, struct supermini_error *err)
{
    const bool is_recorded = node->parent || (node == node->fs->root && node->inode.number);

    return is_recorded ? node->fs->format->assign(node->parent, node->position, node, err) : 0;
}

int node_make_room_for_attributes(struct node *node, struct supermini_error *err)
{
    struct dir_entry entry;

    if (!node->fs->extended || node->has_attributes || !node->parent)
        return 0;
    return node_read_entry(node, &entry, err) < 0
               ? -1
               : node_link(node->parent, entry.name, node, NULL, err);
}

int node_make_room(struct node *file, uint64_t bytes, struct demand missing, uint64_t end,
                   struct supermini_error *err)
{
    struct fs *fs = file->fs;
    const uint64_t blocks = divide_up(missing.bytes, fs->block_size);

    if (fs_make_room(fs, missing, err) < 0)
        return -1;
    if (bytes < LARGE_FILE || space_free_at(&fs->space, end, blocks) == blocks ||
        space_shortfall(&fs->space, missing, fs->block_size) > 0)
        return 0;
    missing.bytes = max_u64(missing.bytes, min_u64(bytes, file->headroom));
    missing.shape = RATHER_IN_ONE_RUN;
    return fs_make_room(fs, missing, err);
}

int node_give_up(struct node *node, struct run run, struct supermini_error *err)
{
    return (node_is_fresh(node) ? space_release : space_retire)(&node->fs->space, run, err);
}

int node_lend_blocks(struct node *node, runs *lent, struct supermini_error *err)
{
    struct fs *fs = node->fs;
    struct run run;

    for (size_t i = 0; fs->format->run_at(node, i, &run, err) > 0; i++)
        if (space_lend(&fs->space, run, lent, err) < 0)
            return -1;
    return 0;
}

void node_drop_headroom(struct node *file)
{
    const struct format *format = file->fs->format;
    struct supermini_error ignored;
    uint64_t extents;
    struct run last;

    if (format->measure(file, &(uint64_t){0}, &extents, &ignored) == 0 && extents > 0 &&
        format->run_at(file, extents - 1, &last, &ignored) > 0)
        headroom_drop(&file->fs->space.headroom, (struct run){run_end(last), 1});
}

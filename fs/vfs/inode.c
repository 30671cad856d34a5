#include "fs/vfs/inode.h"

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
    return compare_u64(((const struct inode *)left)->position,
                       ((const struct inode *)right)->position);
}

int inode_attach(struct inode *inode, struct inode *directory, uint64_t position,
                 struct supermini_error *err)
{
    inode->position = position;
    if (!tsearch(inode, &directory->children, compare_positions))
        return fail_code(err, ENOMEM);
    inode->parent = inode_hold(directory);
    TAILQ_REMOVE(&inode->fs->orphan, inode, orphan_link);
    return 0;
}

/* Returns the reference that the inode held to its parent. */
static struct inode *detach(struct inode *inode)
{
    struct inode *parent = inode->parent;

    if (parent) {
        tdelete(inode, &parent->children, compare_positions);
        TAILQ_INSERT_TAIL(&inode->fs->orphan, inode, orphan_link);
    }
    inode->parent = NULL;
    return parent;
}

static uint64_t dirty_cost(const struct inode *inode)
{
    return inode_is_directory(inode) ? 8 * KIB : KIB / 2;
}

void inode_mark_dirty(struct inode *inode)
{
    if (inode->dirty)
        return;
    inode->dirty = true;
    inode->fs->dirty_bytes += dirty_cost(inode);
    TAILQ_INSERT_TAIL(&inode->fs->dirty_inodes, inode, dirty_link);
}

static void mark_clean(struct inode *inode)
{
    inode->shrunk = false;
    if (!inode->dirty)
        return;
    inode->dirty = false;
    inode->fs->dirty_bytes -= dirty_cost(inode);
    TAILQ_REMOVE(&inode->fs->dirty_inodes, inode, dirty_link);
}

static void leave_idle(struct inode *inode)
{
    if (!inode->idle)
        return;
    inode->idle = false;
    inode->fs->idle_count--;
    inode->fs->idle_bytes -= inode->cached_bytes;
    TAILQ_REMOVE(&inode->fs->idle_directories, inode, idle_link);
}

/* An empty file may have no block. Then it has its number only while it is in memory. */
static bool is_numbered_by_block(const struct inode *inode)
{
    return !inode->disk_number && inode->first_block != 0;
}

/* Returns the reference to its parent. */
static struct inode *destroy(struct inode *inode)
{
    leave_idle(inode);
    mark_clean(inode);
    inode->fs->format->forget(inode, !inode_has_name(inode));
    if (inode->parent && is_numbered_by_block(inode))
        numbering_remember(&inode->fs->numbering, inode->first_block, inode->number);

    struct inode *parent = detach(inode);

    if (inode != inode->fs->root)
        TAILQ_REMOVE(&inode->fs->orphan, inode, orphan_link);
    free(inode);
    return parent;
}

/* Deals with an inode that nobody refers to. Returns a reference that has to be put in turn. */
static struct inode *let_go(struct inode *inode)
{
    struct fs *fs = inode->fs;

    if (inode_has_name(inode) && inode->dirty)
        return NULL;
    if (!inode->parent || !inode_is_directory(inode) || !inode->state)
        return destroy(inode);
    inode->idle = true;
    TAILQ_INSERT_TAIL(&fs->idle_directories, inode, idle_link);
    fs->idle_count++;
    fs->idle_bytes += inode->cached_bytes;
    return NULL;
}

static void drop_reference(struct inode *inode)
{
    while (inode && --inode->references == 0)
        inode = let_go(inode);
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

struct inode *inode_hold(struct inode *inode)
{
    leave_idle(inode);
    inode->references++;
    return inode;
}

void inode_put(struct inode *inode)
{
    struct fs *fs = inode ? inode->fs : NULL;

    drop_reference(inode);
    while (fs && too_many_idle(fs))
        drop_oldest_idle(fs);
}

void inodes_mark_clean(struct fs *fs)
{
    while (!TAILQ_EMPTY(&fs->dirty_inodes)) {
        struct inode *inode = inode_hold(TAILQ_FIRST(&fs->dirty_inodes));

        mark_clean(inode);
        inode_put(inode);
    }
}

void inodes_drop_idle(struct fs *fs)
{
    while (fs->idle_count > 0)
        drop_oldest_idle(fs);
}

void inodes_drop_all(struct fs *fs)
{
    inodes_mark_clean(fs);
    inodes_drop_idle(fs);
    inode_put(fs->root);
}

struct inode *inode_new(struct fs *fs, enum supermini_kind kind, struct supermini_error *err)
{
    struct inode *inode = malloc(sizeof *inode);

    if (!inode) {
        error_set_code(err, ENOMEM);
        return NULL;
    }
    *inode = (struct inode){.fs = fs, .kind = kind, .references = 1};
    inode->attributes.mode = kind == SUPERMINI_DIRECTORY ? S_IFDIR | 0755 : S_IFREG | 0644;
    TAILQ_INSERT_TAIL(&fs->orphan, inode, orphan_link);
    return inode;
}

static void stamp_as_new(struct inode *inode)
{
    const struct fs *fs = inode->fs;
    const struct supermini_time now = fs_now(fs);
    const uint32_t mode = inode_is_directory(inode) ? S_IFDIR | 0777 : S_IFREG | 0666;

    inode->has_attributes = true;
    inode->attributes = (struct supermini_attributes){.mode = mode & ~fs->creator.umask,
                                                      .uid = fs->creator.uid,
                                                      .gid = fs->creator.gid,
                                                      .atime = now,
                                                      .mtime = now,
                                                      .ctime = now};
}

struct inode *inode_create(struct fs *fs, enum supermini_kind kind, struct size_hint size_hint,
                           struct supermini_error *err)
{
    const struct supermini_attributes first = {
        .mode = S_IFREG, .uid = fs->creator.uid, .gid = fs->creator.gid};
    struct inode *inode = inode_new(fs, kind, err);

    if (!inode)
        return NULL;
    if ((kind != SUPERMINI_DIRECTORY && format_check_size(fs->format, size_hint.bytes, err) < 0) ||
        format_check_attributes(fs->format, &first, err) < 0 ||
        fs->format->create(inode, size_hint, err) < 0) {
        inode_put(inode);
        return NULL;
    }
    inode->born = fs->generation;
    inode->number = numbering_new(&fs->numbering, fs->space.blocks);
    if (fs->extended)
        stamp_as_new(inode);
    else if (fs->has_times)
        inode->attributes.atime = inode->attributes.mtime = inode->attributes.ctime = fs_now(fs);
    return inode;
}

static int check_no_cycle(const struct inode *directory, const struct dir_entry *entry,
                          struct supermini_error *err)
{
    for (; directory && entry->kind == SUPERMINI_DIRECTORY; directory = directory->parent)
        if (directory->first_block == entry->first_block &&
            directory->disk_number == entry->disk_number)
            return fail_damaged_for(err, format_checker(directory->fs->format),
                                    "a directory contains itself");
    return 0;
}

void inode_take_entry(struct inode *inode, const struct dir_entry *entry)
{
    inode->flags = entry->flags;
    inode->attributes = entry->attributes;
    inode->has_attributes = entry->has_attributes;
    inode->size = entry->size;
    inode->first_block = entry->first_block;
    inode->blocks = entry->blocks;
    inode->disk_number = entry->disk_number;
    inode->links = entry->links;
    if (inode->disk_number)
        inode->number = inode->disk_number;
    else if (is_numbered_by_block(inode))
        inode->number = numbering_recall(&inode->fs->numbering, inode->first_block);
    else
        inode->number = numbering_new(&inode->fs->numbering, inode->fs->space.blocks);
}

struct inode *inode_in_memory(const struct inode *directory, uint64_t position)
{
    const struct inode key = {.position = position};
    struct inode *const *known = tfind(&key, &directory->children, compare_positions);

    return known ? *known : NULL;
}

struct inode *inode_get(struct inode *directory, const struct dir_entry *entry,
                        struct supermini_error *err)
{
    struct inode *known = inode_in_memory(directory, entry->position);

    if (known)
        return inode_hold(known);
    /* fsck finds a cycle by its claims, which costs no walk for each directory of a deep tree. */
    if (!directory->fs->checking && check_no_cycle(directory, entry, err) < 0)
        return NULL;

    struct inode *inode = inode_new(directory->fs, entry->kind, err);

    if (!inode || inode_attach(inode, directory, entry->position, err) < 0) {
        inode_put(inode);
        return NULL;
    }
    inode_take_entry(inode, entry);
    return inode;
}

static int read_entry(struct inode *directory, uint64_t position, struct dir_entry *entry,
                      struct supermini_error *err)
{
    const enum next_result next =
        directory->fs->format->next(directory, &(uint64_t){position}, entry, err);

    if (next == NEXT_END || (next == NEXT_ENTRY && entry->position != position))
        return fail_code(err, ENOENT);
    return next == NEXT_ENTRY ? 0 : -1;
}

struct inode *inode_at(struct inode *directory, uint64_t position, struct supermini_error *err)
{
    struct dir_entry entry;

    return read_entry(directory, position, &entry, err) < 0 ? NULL
                                                            : inode_get(directory, &entry, err);
}

int inode_read_entry(const struct inode *inode, struct dir_entry *entry,
                     struct supermini_error *err)
{
    return read_entry(inode->parent, inode->position, entry, err);
}

int inode_find(struct inode *directory, const char *name, struct inode **inode,
               struct supermini_error *err)
{
    struct dir_entry entry;
    const int found = directory->fs->format->find(directory, name, &entry, err);

    *inode = found > 0 ? inode_get(directory, &entry, err) : NULL;
    return found == 0 || *inode ? 0 : -1;
}

bool inode_is_within(const struct inode *inode, const struct inode *ancestor)
{
    while (inode && inode != ancestor)
        inode = inode->parent;
    return inode != NULL;
}

int inode_start_link(struct inode *directory, const char *name, struct inode *inode,
                     struct inode *replaced, struct supermini_error *err)
{
    struct fs *fs = inode->fs;
    const struct format *format = fs->format;
    const uint64_t old_position = inode->position;
    uint64_t position = replaced ? replaced->position : 0;

    if (array_reserve(&fs->old_entries, fs->old_entries.count + 1, err) < 0)
        return -1;
    if (replaced ? format->assign(directory, position, inode, err) < 0
                 : format->insert(directory, name, inode, &position, err) < 0)
        return -1;

    const bool was_fresh = inode_is_fresh(inode);
    AUTO_INODE struct inode *old_directory = detach(inode);

    if (replaced) {
        /* It now stands for whatever the medium has under this name. */
        if (!inode_is_fresh(replaced))
            inode->born = 0;
        inode_put(detach(replaced));
    }
    if (inode_attach(inode, directory, position, err) < 0) {
        device_forbid_writes(fs->device,
                             err); /* it has an entry, yet its storage would be discarded */
        return -1;
    }
    if (!old_directory || was_fresh || fs_is_atomic(fs))
        return old_directory ? format->remove(old_directory, old_position, err) : 0;
    fs->old_entries.items[fs->old_entries.count++] =
        (struct old_entry){inode_hold(old_directory), old_position};
    return 0;
}

/* The new names must be durable before the old ones go, or a crash could leave neither. They go
 * even if that fails: an inode with two names would have its blocks freed twice. For the same
 * reason their going is made durable at once. */
int inodes_finish_links(struct fs *fs, struct supermini_error *err)
{
    if (fs->old_entries.count == 0)
        return 0;

    int result = fs_commit(fs, err);
    struct supermini_error later;

    while (fs->old_entries.count > 0) {
        const struct old_entry old = fs->old_entries.items[--fs->old_entries.count];

        if (fs->format->remove(old.directory, old.position, result < 0 ? &later : err) < 0)
            result = -1;
        inode_put(old.directory);
    }
    return result < 0 ? -1 : fs_commit(fs, err);
}

int inode_link(struct inode *directory, const char *name, struct inode *inode,
               struct inode *replaced, struct supermini_error *err)
{
    return inode_start_link(directory, name, inode, replaced, err) < 0
               ? -1
               : inodes_finish_links(inode->fs, err);
}

int inode_unlink(struct inode *inode, struct supermini_error *err)
{
    if (inode->fs->format->remove(inode->parent, inode->position, err) < 0)
        return -1;
    inode_put(detach(inode));
    return 0;
}

int inode_exchange(struct inode *a, struct inode *b, struct supermini_error *err)
{
    /* These change nothing, but read all that the real ones will need. */
    if (inode_write(a, err) < 0 || inode_write(b, err) < 0)
        return -1;

    struct inode **place_of_a = tfind(a, &a->parent->children, compare_positions);
    struct inode **place_of_b = tfind(b, &b->parent->children, compare_positions);
    const struct old_entry entry_of_a = {a->parent, a->position};

    *place_of_a = b;
    *place_of_b = a;
    a->parent = b->parent;
    a->position = b->position;
    b->parent = entry_of_a.directory;
    b->position = entry_of_a.position;
    return inode_write(a, err) < 0 ? -1 : inode_write(b, err);
}

int inode_write(struct inode *inode, struct supermini_error *err)
{
    const bool is_recorded = inode->parent || (inode == inode->fs->root && inode->disk_number);

    return is_recorded ? inode->fs->format->assign(inode->parent, inode->position, inode, err) : 0;
}

int inode_make_room_for_attributes(struct inode *inode, struct supermini_error *err)
{
    struct dir_entry entry;

    if (!inode->fs->extended || inode->has_attributes || !inode->parent)
        return 0;
    return inode_read_entry(inode, &entry, err) < 0
               ? -1
               : inode_link(inode->parent, entry.name, inode, NULL, err);
}

int inode_make_room(struct inode *file, uint64_t bytes, struct demand missing, uint64_t end,
                    struct supermini_error *err)
{
    struct fs *fs = file->fs;
    const uint64_t blocks = divide_up(missing.bytes, fs->block_size);

    if (fs_make_room(fs, missing, err) < 0)
        return -1;
    if (bytes < LARGE_FILE || space_free_at(&fs->space, end, blocks) == blocks ||
        space_shortfall(&fs->space, missing, fs->block_size) > 0)
        return 0;
    missing.bytes = max_u64(missing.bytes, min_u64(bytes, file->window));
    missing.shape = RATHER_IN_ONE_RUN;
    return fs_make_room(fs, missing, err);
}

int inode_free_run(struct inode *inode, struct run run, struct supermini_error *err)
{
    return (inode_is_fresh(inode) ? space_release : space_defer_free)(&inode->fs->space, run, err);
}

int inode_lend_blocks(struct inode *inode, runs *lent, struct supermini_error *err)
{
    struct fs *fs = inode->fs;
    struct run run;

    for (size_t i = 0; fs->format->run_at(inode, i, &run, err) > 0; i++)
        if (space_lend(&fs->space, run, lent, err) < 0)
            return -1;
    return 0;
}

void inode_drop_window(struct inode *file)
{
    const struct format *format = file->fs->format;
    struct supermini_error ignored;
    uint64_t extents;
    struct run last;

    if (format->measure(file, &(uint64_t){0}, &extents, &ignored) == 0 && extents > 0 &&
        format->run_at(file, extents - 1, &last, &ignored) > 0)
        windows_drop(&file->fs->space.windows, (struct run){run_end(last), 1});
}

#include "fs/vfs/inode.h"

#include <search.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "fs/base/error.h"
#include "fs/vfs/dentry.h"

/* The minimum stays cached whatever its size, or a move between two huge directories would read
 * both every time. */
enum {
    MIN_IDLE_DIRECTORIES = 2,
    MAX_IDLE_DIRECTORIES = 1024
};

#define MAX_IDLE_BYTES (64 * MIB)
#define LARGE_FILE MIB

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

/* An empty file may have no block, and then keeps its number only while it is in memory. */
static bool is_numbered_by_block(const struct inode *inode)
{
    return !inode->disk_number && inode->first_block != 0;
}

/* A format that has homes finds such an inode through the dentry of its home instead. */
static bool has_several_names(const struct inode *inode)
{
    return !inode->fs->format->follow && !inode_is_directory(inode) && inode->links > 1;
}

static void drop_reference(struct inode *inode);

/* Returns its reference to one parent, for the caller to drop: trees are too deep to recurse. */
static struct inode *destroy(struct inode *inode)
{
    struct fs *fs = inode->fs;
    struct inode *parent = NULL;

    leave_idle(inode);
    mark_clean(inode);
    fs->format->forget(inode, !inode_has_name(inode));
    if (inode_dentry(inode) && is_numbered_by_block(inode))
        numbering_remember(&fs->numbering, inode->first_block, inode->number);
    if (has_several_names(inode))
        tdelete(inode, &fs->linked_inodes, compare_leading_u64);
    while (inode->dentries) {
        struct dentry *dentry = inode->dentries;

        drop_reference(parent);
        parent = dentry_detach(dentry);
        inode->dentries = dentry->next;
        free(dentry);
    }
    if (inode != fs->root)
        TAILQ_REMOVE(&fs->orphans, inode, orphan_link);
    free(inode);
    return parent;
}

/* Deals with an inode that nobody refers to. Returns a reference that has to be put in turn. */
static struct inode *let_go(struct inode *inode)
{
    struct fs *fs = inode->fs;

    if (inode_has_name(inode) && inode->dirty)
        return NULL;
    if (!inode_dentry(inode) || !inode_is_directory(inode) || !inode->state)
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
    struct inode *inode = allocated(malloc(sizeof *inode), err);

    if (!inode)
        return NULL;
    *inode = (struct inode){.fs = fs, .kind = kind, .references = 1};
    inode->attributes.mode = kind == SUPERMINI_DIRECTORY ? S_IFDIR | 0755 : S_IFREG | 0644;
    TAILQ_INSERT_TAIL(&fs->orphans, inode, orphan_link);
    return inode;
}

static void set_first_attributes(struct inode *inode, const struct credentials *owner)
{
    struct supermini_attributes *attributes = &inode->attributes;

    if (fs_has(inode->fs, FS_CAP_TIMES))
        attributes->atime = attributes->mtime = attributes->ctime = fs_now(inode->fs);
    inode->has_attributes = fs_has(inode->fs, FS_CAP_ATTRIBUTES);
    if (!inode->has_attributes)
        return;
    if (fs_has(inode->fs, FS_CAP_NUMBERS))
        inode->birth = attributes->ctime;
    attributes->mode =
        (inode_is_directory(inode) ? S_IFDIR | 0777 : S_IFREG | 0666) & ~owner->umask;
    attributes->uid = owner->uid;
    attributes->gid = owner->gid;
}

int inode_create(struct fs *fs, const struct credentials *owner, enum supermini_kind kind,
                 struct size_hint hint, struct inode **inode, struct supermini_error *err)
{
    AUTO_INODE struct inode *created = inode_new(fs, kind, err);

    *inode = NULL;
    if (!created ||
        (kind != SUPERMINI_DIRECTORY && format_check_size(fs->format, hint.bytes, err) < 0) ||
        format_check_owner(fs->format, owner->uid, owner->gid, err) < 0 ||
        fs->format->create(created, hint, err) < 0)
        return -1;
    created->born = fs->transaction;
    created->number = created->disk_number ? created->disk_number
                                           : numbering_new(&fs->numbering, fs->space.blocks);
    set_first_attributes(created, owner);
    *inode = inode_hold(created);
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
    inode->xattrs = entry->xattrs;
    inode->birth = entry->birth;
    inode->generation = entry->generation;
    if (inode->disk_number)
        inode->number = inode->disk_number;
    else if (is_numbered_by_block(inode))
        inode->number = numbering_recall(&inode->fs->numbering, inode->first_block);
    else
        inode->number = numbering_new(&inode->fs->numbering, inode->fs->space.blocks);
}

struct inode *inode_load(struct fs *fs, const struct dir_entry *entry, struct supermini_error *err)
{
    struct inode *const *known =
        entry->links > 1 ? tfind(&entry->disk_number, &fs->linked_inodes, compare_leading_u64)
                         : NULL;

    if (known)
        return inode_hold(*known);

    struct inode *inode = inode_new(fs, entry->kind, err);

    if (!inode)
        return NULL;
    inode_take_entry(inode, entry);
    if (!has_several_names(inode) || tsearch(inode, &fs->linked_inodes, compare_leading_u64))
        return inode;
    inode_put(inode);
    error_set_code(err, ENOMEM);
    return NULL;
}

bool inode_is_within(const struct inode *inode, const struct inode *ancestor)
{
    while (inode && inode != ancestor)
        inode = inode_parent(inode);
    return inode != NULL;
}

int inode_write(struct inode *inode, struct supermini_error *err)
{
    const struct format *format = inode->fs->format;
    const struct dentry *dentry = inode_dentry(inode);

    if (!inode_has_name(inode))
        return 0;

    const int result = dentry ? format->assign(dentry->directory, dentry->position, inode, err)
                       : inode->disk_number ? format->assign(NULL, 0, inode, err)
                                            : 0;

    /* Damage and a lack of space are refusals, which come before any change. */
    if (result == 0 || !fs_is_only_damaged(inode->fs, err))
        operation_note_change(inode->fs);
    return result;
}

int inode_reserve(struct inode *file, uint64_t bytes, struct demand missing, uint64_t end,
                  struct supermini_error *err)
{
    struct fs *fs = file->fs;
    const uint64_t blocks = divide_up(missing.bytes, fs->block_size);

    if (operation_reserve(fs, missing, err) < 0)
        return -1;
    if (bytes < LARGE_FILE || space_free_at(&fs->space, end, blocks) == blocks ||
        space_shortfall(&fs->space, missing, fs->block_size) > 0)
        return 0;
    missing.bytes = max_u64(missing.bytes, min_u64(bytes, file->window));
    missing.shape = RATHER_IN_ONE_RUN;
    return operation_reserve(fs, missing, err);
}

void inode_free_run(struct inode *inode, struct run run)
{
    struct fs *fs = inode->fs;
    struct supermini_error err;

    fs_absorb(fs, (inode_is_fresh(inode) ? space_release : space_defer_free)(&fs->space, run, &err),
              &err);
}

int inode_lend_blocks(struct inode *inode, runs *lent, struct supermini_error *err)
{
    struct fs *fs = inode->fs;
    struct run run;
    int found;

    for (size_t i = 0; (found = fs->format->run_at(inode, i, &run, err)) > 0; i++)
        if (space_lend(&fs->space, run, lent, err) < 0)
            return -1;
    return found == 0 || fs_is_only_damaged(fs, err) ? 0 : -1;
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

#include "fs/formats/bsfs/core/inodes.h"

#include <inttypes.h>
#include <sys/stat.h>

#include "fs/base/error.h"

int bsfs_find_inode(struct fs *fs, uint32_t number, struct bsfs_inode *stored,
                    struct supermini_error *err)
{
    uint8_t record[BSFS_INODE_SIZE];
    const int found = btree_find(bsfs_inode_tree(fs), btree_number(number), record, err);

    if (found > 0)
        bsfs_inode_decode(record, stored);
    return found;
}

int bsfs_get_inode(struct fs *fs, uint32_t number, struct bsfs_inode *stored,
                   struct supermini_error *err)
{
    const int found = number > 0 ? bsfs_find_inode(fs, number, stored, err) : 0;

    if (found < 0 || (found && (stored->type == BSFS_FILE || stored->type == BSFS_DIRECTORY)))
        return found < 0 ? -1 : 0;
    return fail_damaged(err, "inode %" PRIu32 " %s", number,
                        found ? "has an invalid type" : "cannot be found");
}

int bsfs_put_inode(struct fs *fs, const struct bsfs_inode *stored, struct supermini_error *err)
{
    uint8_t record[BSFS_INODE_SIZE];

    bsfs_inode_encode(stored, record);
    return btree_put(bsfs_inode_tree(fs), record, err);
}

struct btree bsfs_tree_in(const struct fs *fs, struct bsfs_inode *stored)
{
    return (struct btree){&bsfs_volume(fs)->pages,
                          stored->type == BSFS_DIRECTORY ? &bsfs_entries : &bsfs_spans,
                          &stored->root};
}

int bsfs_find_entry(struct btree tree, const char *name, struct bsfs_entry *entry,
                    struct supermini_error *err)
{
    uint8_t record[BSFS_ENTRY_SIZE];
    const int found = btree_find(tree, bsfs_name_key(name), record, err);

    if (found > 0)
        bsfs_entry_decode(record, entry);
    else
        *entry = (struct bsfs_entry){0};
    return found;
}

int bsfs_put_entry(struct btree tree, const char *name, uint32_t stored, uint8_t type,
                   struct supermini_error *err)
{
    uint8_t record[BSFS_ENTRY_SIZE];

    bsfs_entry_encode(name, stored, type, record);
    return btree_put(tree, record, err);
}

int bsfs_start_numbering(struct fs *fs, struct supermini_error *err)
{
    uint8_t record[BSFS_INODE_SIZE] = {0};

    if (btree_last(bsfs_inode_tree(fs), record, err) < 0)
        return -1;
    bsfs_volume(fs)->next_inode = (uint64_t)bsfs_inodes.key_of(record).number + 1;
    return 0;
}

int bsfs_require_number(const struct fs *fs, struct supermini_error *err)
{
    return bsfs_volume(fs)->next_inode > UINT32_MAX
               ? fail(err, ENOSPC, "inode numbers on bsfs end at %" PRIu32, UINT32_MAX)
               : 0;
}

int bsfs_take_number(struct fs *fs, uint32_t former, uint32_t *number, struct supermini_error *err)
{
    struct bsfs_volume *volume = bsfs_volume(fs);
    const int is_taken = former > 0 && former < UINT32_MAX
                             ? bsfs_find_inode(fs, former, &(struct bsfs_inode){0}, err)
                             : 1;

    if (is_taken < 0)
        return -1;
    *number = is_taken ? (uint32_t)volume->next_inode : former;
    volume->next_inode = max_u64(volume->next_inode, (uint64_t)*number + 1);
    return 0;
}

/* BSFS has no ctime, so the later of the creation and modification times stands for it. */
void bsfs_describe(const struct bsfs_inode *stored, struct dir_entry *entry)
{
    const bool is_directory = stored->type == BSFS_DIRECTORY;

    entry->kind = is_directory ? SUPERMINI_DIRECTORY : SUPERMINI_FILE;
    entry->attributes = (struct supermini_attributes){
        .mode = (is_directory ? S_IFDIR : S_IFREG) | (stored->permissions & (uint32_t)ALLPERMS),
        .uid = stored->uid,
        .gid = stored->gid,
        .atime.seconds = stored->accessed,
        .mtime.seconds = stored->modified,
        .ctime.seconds = (int64_t)max_u64(stored->created, stored->modified)};
    entry->flags = flags_for_mode(entry->attributes.mode);
    entry->has_attributes = true;
    entry->size = is_directory ? 0 : stored->size;
    entry->first_block = stored->root;
    entry->blocks = 0;
    entry_clear_optional(entry);
    entry->disk_number = stored->number;
}

static uint32_t round_time(struct supermini_time *time)
{
    *time = (struct supermini_time){.seconds = bsfs_time(time->seconds)};
    return (uint32_t)time->seconds;
}

void bsfs_fill_record(struct bsfs_inode *stored, struct inode *inode)
{
    stored->type = inode_is_directory(inode) ? BSFS_DIRECTORY : BSFS_FILE;
    stored->size = (uint32_t)inode->size;
    stored->blocks = (uint32_t)bsfs_blocks_for(inode->size);
    stored->uid = (uint16_t)inode->attributes.uid;
    stored->gid = (uint16_t)inode->attributes.gid;
    stored->permissions = inode->attributes.mode & ALLPERMS;
    stored->modified = round_time(&inode->attributes.mtime);
    stored->accessed = round_time(&inode->attributes.atime);
    stored->root = inode->first_block;
}

static int get_recovery(const struct inode *inode, struct bsfs_recovery *recovery,
                        struct supermini_error *err)
{
    const uint64_t id = inode_dentry(inode)->position;
    uint8_t record[BSFS_RECOVERY_SIZE];
    const int found =
        btree_find(bsfs_recovery_tree(inode->fs), btree_number((uint32_t)id), record, err);

    if (found > 0)
        bsfs_recovery_decode(record, recovery);
    if (found == 0)
        return fail_damaged(err, "recovery entry %" PRIu64 " cannot be found", id);
    return found < 0 ? -1 : 0;
}

int bsfs_read_record(const struct inode *inode, struct bsfs_inode *stored,
                     struct supermini_error *err)
{
    struct bsfs_recovery recovery;

    if (!bsfs_is_trash(inode_parent(inode)))
        return bsfs_get_inode(inode->fs, (uint32_t)inode->disk_number, stored, err);
    if (get_recovery(inode, &recovery, err) < 0)
        return -1;
    *stored = recovery.file;
    return 0;
}

int bsfs_write_record(const struct inode *inode, const struct bsfs_inode *stored,
                      bsfs_writer *write, struct supermini_error *err)
{
    uint8_t record[BTREE_RECORD_MOST];
    struct bsfs_recovery recovery;

    if (!bsfs_is_trash(inode_parent(inode))) {
        bsfs_inode_encode(stored, record);
        return write(bsfs_inode_tree(inode->fs), record, err);
    }
    if (get_recovery(inode, &recovery, err) < 0)
        return -1;
    recovery.file = *stored;
    bsfs_recovery_encode(&recovery, record);
    return write(bsfs_recovery_tree(inode->fs), record, err);
}

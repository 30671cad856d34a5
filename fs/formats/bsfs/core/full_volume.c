#include "fs/formats/bsfs/core/full_volume.h"

#include "fs/base/error.h"
#include "fs/formats/bsfs/core/file.h"
#include "fs/formats/bsfs/core/inodes.h"
#include "fs/formats/bsfs/core/room.h"
#include "fs/formats/bsfs/core/spans.h"

/* The size is cleared first, or a power cut could leave a file that reads as zeros. */
static int empty(struct inode *file, struct supermini_error *err)
{
    struct bsfs_inode record;

    if (bsfs_read_record(file, &record, err) < 0)
        return -1;
    record.size = record.blocks = 0;
    if (bsfs_write_record(file, &record, btree_overwrite, err) < 0)
        return -1;
    record.root = 0;
    bsfs_clear_slots(&record);
    if (bsfs_write_record(file, &record, btree_overwrite, err) < 0 ||
        bsfs_free_blocks(file, err) < 0)
        return -1;
    file->size = 0;
    bsfs_storage_forget(file);
    return 0;
}

int bsfs_remove_when_full(struct inode *directory, uint64_t position, struct supermini_error *err)
{
    struct fs *fs = directory->fs;
    const struct dentry *dentry = dentry_cached(directory, position);
    struct inode *file = dentry ? dentry->inode : NULL;

    if (!file || inode_is_directory(file) || file->open_file)
        return bsfs_require_reserve(fs, err);

    const struct bsfs_storage *storage = bsfs_storage(file, err);

    if (!storage)
        return -1;
    if (file->size > 0 || file->first_block || storage->extents.blocks > 0)
        return operation_require_commit(fs, err) < 0 ||
                       fs_all_or_nothing(fs, empty(file, err), err) < 0
                   ? -1
                   : operation_commit_and_retry(fs, err);
    if (bsfs_is_trash(directory))
        return array_push(&bsfs_volume(fs)->emptied_ids, (uint32_t)position, err);
    return fail(err, ENOSPC, "it is empty now, but its name can go only once more space is free");
}

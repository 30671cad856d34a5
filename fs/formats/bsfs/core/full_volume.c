#include "fs/formats/bsfs/core/full_volume.h"

#include "fs/base/error.h"
#include "fs/formats/bsfs/core/file.h"
#include "fs/formats/bsfs/core/inodes.h"
#include "fs/formats/bsfs/core/room.h"
#include "fs/formats/bsfs/core/spans.h"

/* The size goes first, or a power cut could leave a file that reads as zeros. */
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
        bsfs_free_storage(file, err) < 0)
        return -1;
    file->size = 0;
    bsfs_storage_forget(file);
    return 0;
}

int bsfs_empty_in_place(struct inode *directory, uint64_t position, struct supermini_error *err)
{
    struct fs *fs = directory->fs;
    struct bsfs_volume *volume = bsfs_volume(fs);
    struct inode *file = inode_in_memory(directory, position);

    if (!file || inode_is_directory(file) || file->file)
        return bsfs_require_reserve(fs, err);
    if (fs_commit(fs, err) < 0 || !bsfs_storage(file, err) ||
        bsfs_all_or_nothing(fs, empty(file, err), err) < 0 || bsfs_pace(fs, err) < 0)
        return -1;
    if (!volume->is_cramped)
        return 1;
    if (bsfs_is_trash(directory))
        return array_push(&volume->emptied_ids, (uint32_t)position, err);
    return fail(err, ENOSPC, "it is empty now, but its name can go only once more space is free");
}

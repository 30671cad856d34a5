#include "fs/formats/bsfs/core/trash.h"

#include <inttypes.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/formats/bsfs/core/former_path.h"
#include "fs/formats/bsfs/core/inodes.h"
#include "fs/formats/bsfs/core/room.h"
#include "fs/formats/bsfs/core/spans.h"

enum {
    BUCKET_ENTRIES = 64,
    ENTRIES_PER_NODE = 7,
};

#define LAST_ID (UINT32_MAX - 1)

/* Some revisions of the original BSFS program leave the count of blocks at 0. */
static uint64_t data_blocks(const struct bsfs_inode *file)
{
    return file->blocks ? min_u64(file->blocks, BSFS_FILE_BLOCKS) : bsfs_blocks_for(file->size);
}

/* A retained file takes at least the root of its spans, and its share of the recovery tree. */
static uint64_t overhead_of(uint64_t id, const struct bsfs_inode *file)
{
    return (file->root ? 1U : 0U) + (id % ENTRIES_PER_NODE == 0);
}

int bsfs_open_trash(struct fs *fs, struct inode **trash, struct supermini_error *err)
{
    struct bsfs_volume *volume = bsfs_volume(fs);

    *trash = volume->trash =
        volume->trash ? inode_hold(volume->trash) : inode_new(fs, SUPERMINI_DIRECTORY, err);
    return *trash ? 0 : -1;
}

int bsfs_trash_start(struct fs *fs, struct supermini_error *err)
{
    struct retention *retention = &fs->retention;
    uint8_t record[BSFS_RECOVERY_SIZE];
    const int found = btree_last(bsfs_recovery_tree(fs), record, err);

    if (found > 0 && bsfs_recoveries.key_of(record).number >= retention->next_id) {
        retention->next_id = min_u64(bsfs_recoveries.key_of(record).number, LAST_ID) + 1;
        retention->used_when_stored = 0;
    }
    if (found == 0) {
        retention->blocks = 0;
        if (retention->next_id > LAST_ID / 2)
            retention->next_id = retention->latest_id = 1;
    }
    return found < 0 ? -1 : 0;
}

static bool is_emptied(const struct bsfs_volume *volume, uint32_t id)
{
    for (size_t i = 0; i < volume->emptied_ids.count; i++)
        if (volume->emptied_ids.items[i] == id)
            return true;
    return false;
}

/* Reads the first entry at or after *cursor, and moves the cursor past it. Returns 1, 0 or -1. */
static int next_recovery(struct fs *fs, uint64_t *cursor, struct bsfs_recovery *recovery,
                         struct supermini_error *err)
{
    uint8_t record[BSFS_RECOVERY_SIZE];

    while (*cursor <= UINT32_MAX) {
        const int found =
            btree_read(bsfs_recovery_tree(fs), btree_number((uint32_t)*cursor), record, 1, err);

        if (found <= 0)
            return found;
        bsfs_recovery_decode(record, recovery);
        *cursor = (uint64_t)recovery->id + 1;
        if (!is_emptied(bsfs_volume(fs), recovery->id))
            return 1;
    }
    return 0;
}

/* A deleted file's inode number may have been reused, so it gets one above all real numbers. */
enum next_result bsfs_trash_next(struct inode *trash, uint64_t *cursor, struct dir_entry *entry,
                                 struct supermini_error *err)
{
    struct bsfs_recovery recovery;
    const int found = next_recovery(trash->fs, cursor, &recovery, err);

    if (found <= 0)
        return found < 0 ? NEXT_FAILED : NEXT_END;
    recovery.file.modified = recovery.file.accessed = bsfs_time(recovery.deleted_at);
    bsfs_describe(&recovery.file, entry);
    entry->position = recovery.id;
    entry->disk_number = (UINT64_C(1) << 32) + recovery.id;
    memcpy(entry->name, recovery.name, sizeof recovery.name);
    return NEXT_ENTRY;
}

static int add_deletion(struct fs *fs, struct bucket *bucket, const struct bsfs_recovery *recovery,
                        struct supermini_error *err)
{
    if (array_reserve(&bucket->deletions, bucket->deletions.count + 1, err) < 0)
        return -1;

    const struct deletion deletion = {.id = recovery->id,
                                      .first_id = recovery->id,
                                      .time = recovery->deleted_at,
                                      .blocks = data_blocks(&recovery->file),
                                      .overhead = overhead_of(recovery->id, &recovery->file),
                                      .path = bsfs_former_path(fs, recovery, err),
                                      .position = recovery->id};

    if (!deletion.path)
        return -1;
    bucket->deletions.items[bucket->deletions.count++] = deletion;
    return 0;
}

static int read_bucket(struct fs *fs, uint64_t id, struct bucket *bucket,
                       struct supermini_error *err)
{
    struct bsfs_recovery recovery;
    int found = 0;

    bucket->first_id = bucket->end_id = id;
    if (bsfs_open_trash(fs, &bucket->directory, err) < 0)
        return -1;
    while (bucket->deletions.count < BUCKET_ENTRIES &&
           (found = next_recovery(fs, &bucket->end_id, &recovery, err)) > 0)
        if (add_deletion(fs, bucket, &recovery, err) < 0)
            return -1;
    return found < 0 ? -1 : bucket->deletions.count > 0;
}

static int reserve(struct fs *fs, const struct credentials *who, const struct deletion *deletion,
                   struct supermini_error *err)
{
    const bool could_use_reserve = fs->space.may_use_trash_reserve;

    (void)who;
    if (deletion->id > LAST_ID)
        return fail(err, ENOSPC, "recovery ids on bsfs end at %" PRIu32 "; purge all to start anew",
                    LAST_ID);
    fs->space.may_use_trash_reserve = true;

    /* One name's room is for the recovery entry, and the other for restoring the file. */
    const int result = bsfs_make_room_for_names(fs, 2, err);

    fs->space.may_use_trash_reserve = could_use_reserve;
    if (result < 0 && fs_lacks_room(fs, err))
        return fail(err, ENOSPC,
                    "no space left on the volume to retain it; 'rm --purge' deletes it for good");
    return result;
}

static int keep(struct dentry *removed, struct deletion *deletion, struct supermini_error *err)
{
    struct inode *file = removed->inode;
    struct fs *fs = file->fs;
    struct bsfs_recovery recovery = {.id = (uint32_t)deletion->id,
                                     .parent = (uint32_t)deletion->parent,
                                     .deleted_at = deletion->time,
                                     .kept_until = retention_expiry(&fs->retention, deletion->time),
                                     .file.number = (uint32_t)file->disk_number};
    uint8_t record[BSFS_RECOVERY_SIZE];
    AUTO_INODE struct inode *trash = NULL;

    bsfs_recovery_set_path(&recovery, deletion->path);
    bsfs_fill_record(&recovery.file, file);
    recovery.file.blocks = (uint32_t)deletion->blocks;
    deletion->blocks = data_blocks(&recovery.file);
    deletion->overhead = overhead_of(deletion->id, &recovery.file);
    bsfs_recovery_encode(&recovery, record);
    if (bsfs_open_trash(fs, &trash, err) < 0 || btree_put(bsfs_recovery_tree(fs), record, err) < 0)
        return -1;
    return dentry_attach(removed, trash, deletion->id, err);
}

/* A file may be written after its deletion, for as long as it is open. */
int bsfs_trash_assign(struct inode *file, struct supermini_error *err)
{
    struct retention *retention = &file->fs->retention;
    const uint64_t id = inode_dentry(file)->position;
    const struct bsfs_storage *storage = bsfs_storage(file, err);
    struct bsfs_inode record;

    if (!storage || bsfs_read_record(file, &record, err) < 0)
        return -1;
    retention->blocks -=
        min_u64(retention->blocks, data_blocks(&record) + overhead_of(id, &record));
    bsfs_fill_record(&record, file);
    record.blocks = (uint32_t)storage->extents.blocks;
    retention->blocks += data_blocks(&record) + overhead_of(id, &record);
    return bsfs_write_record(file, &record, btree_put, err);
}

/* A file that is being restored has no dentry here any more, and has copied its direct spans. */
int bsfs_trash_remove(struct inode *trash, uint64_t id, struct supermini_error *err)
{
    const struct dentry *purged = dentry_cached(trash, id);
    struct bsfs_inode record;

    if (purged && (bsfs_read_record(purged->inode, &record, err) < 0 ||
                   bsfs_copy_slots(purged->inode, &record, err) < 0))
        return -1;
    return btree_remove(bsfs_recovery_tree(trash->fs), btree_number((uint32_t)id), err);
}

const struct trash bsfs_trash = {
    .path_max = SUPERMINI_NAME_MAX,
    .keeps_every_file = true,
    .read = read_bucket,
    .reserve = reserve,
    .keep = keep,
};

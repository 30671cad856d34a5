#include "fs/volume/trash/buckets.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/volume/core/path.h"
#include "fs/volume/core/permissions.h"

void bucket_release(struct bucket *bucket)
{
    for (size_t i = 0; i < bucket->deletions.count; i++)
        free(bucket->deletions.items[i].path);
    free(bucket->deletions.items);
    inode_put(bucket->directory);
    *bucket = (struct bucket){0};
}

int bucket_tidy(const struct bucket *bucket, struct supermini_error *err)
{
    struct fs *fs = bucket->directory->fs;
    const struct trash *trash = fs->format->trash;

    return trash->tidy ? run_operation(fs, trash->tidy(bucket, &volume_of(fs)->caller, err), err)
                       : 0;
}

static bool lay_out_of_reach(struct fs *fs, const struct credentials *who,
                             const struct deletion *deletion)
{
    char path[SUPERMINI_NAME_MAX + 2];
    struct supermini_error err;
    AUTO_PLACE struct place place;

    snprintf(path, sizeof path, "/%s", deletion->path);
    return place_find(volume_of(fs), who, path, KEEP_LINK, &place, &err) < 0 && err.code == EACCES;
}

/* The volume does not record who deleted a file. So its owner may list, restore and purge it,
 * unless it lay in a directory that the owner may not search. */
static bool has_right_to(const struct credentials *who, const struct bucket *bucket,
                         const struct deletion *deletion)
{
    struct fs *fs = bucket->directory->fs;
    struct supermini_error ignored;

    if (!user_is_restricted(who))
        return true;

    AUTO_INODE struct inode *inode = inode_at(bucket->directory, deletion->position, &ignored);

    return inode && user_owns(who, inode) && !lay_out_of_reach(fs, who, deletion);
}

static int visit_bucket(const struct bucket *bucket, const struct trash_scan *scan,
                        struct supermini_error *err)
{
    int result = 0;

    for (size_t i = 0; result == 0 && i < bucket->deletions.count; i++)
        if (bucket->deletions.items[i].id >= scan->from_id &&
            (!scan->who || has_right_to(scan->who, bucket, &bucket->deletions.items[i])))
            result = scan->visit(scan->context, bucket, &bucket->deletions.items[i], err);
    if (result == 0 && scan->leave)
        result = scan->leave(scan->context, bucket, NULL, err);
    if (result >= 0 && scan->removes && bucket_tidy(bucket, err) < 0)
        return -1;
    return result;
}

int trash_scan(struct fs *fs, const struct trash_scan *scan, struct supermini_error *err)
{
    for (uint64_t id = scan->from_id; fs_has(fs, FS_CAP_TRASH);) {
        AUTO_BUCKET struct bucket bucket = {0};
        const int found = fs->format->trash->read(fs, id, &bucket, err);
        const int result = found > 0 ? visit_bucket(&bucket, scan, err) : found;

        if (found == 0 || result != 0)
            return result < 0 ? -1 : 0;
        id = bucket.end_id;
    }
    return 0;
}

const struct deletion *trash_seek(struct fs *fs, const struct credentials *who,
                                  struct bucket *bucket, uint64_t id, struct supermini_error *err)
{
    if (fs_has(fs, FS_CAP_TRASH) && (id < bucket->first_id || id >= bucket->end_id)) {
        bucket_release(bucket);
        if (fs->format->trash->read(fs, id, bucket, err) < 0) {
            bucket_release(bucket);
            return NULL;
        }
    }
    for (size_t i = 0; i < bucket->deletions.count; i++)
        if (bucket->deletions.items[i].id == id &&
            has_right_to(who, bucket, &bucket->deletions.items[i]))
            return &bucket->deletions.items[i];
    error_set(err, ENOENT, "no deleted file has the id %" PRIu64, id);
    return NULL;
}

void trash_note_removal(struct fs *fs, const struct deletion *deletion)
{
    fs->retention.blocks -= min_u64(fs->retention.blocks, deletion_cost(deletion));
}

int trash_purge(const struct bucket *bucket, const struct deletion *deletion,
                struct supermini_error *err)
{
    struct fs *fs = bucket->directory->fs;

    if (run_operation(fs, dentry_unlink(trash_dentry(bucket, deletion), err), err) < 0)
        return -1;
    trash_note_removal(fs, deletion);
    return 0;
}

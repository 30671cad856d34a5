#include "fs/volume/trash/retention.h"

#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/volume/core/path.h"
#include "fs/volume/core/permissions.h"
#include "fs/volume/trash/eviction.h"

/* A record with such a path fits in any empty bucket. */
enum {
    SHORT_PATH = 100
};

int retention_require(const struct fs *fs, struct supermini_error *err)
{
    return fs_require(fs, FS_CAP_TRASH, "retained files", err);
}

static int find_path(const struct dentry *dentry, char **path, struct supermini_error *err)
{
    char buffer[SUPERMINI_NAME_MAX + 1];

    if (path_of(dentry, buffer, dentry->inode->fs->format->trash->path_max + 1, err) < 0)
        return -1;
    *path = strdup(buffer);
    return *path ? 0 : fail_code(err, ENOMEM);
}

/* These two return 1 if there is room for the record, 0 if not, or -1. */

static int try_record(struct fs *fs, const struct credentials *who, const struct deletion *deletion,
                      struct supermini_error *err)
{
    if (fs->format->trash->reserve(fs, who, deletion, err) == 0)
        return 1;
    return fs_lacks_room(fs, err) && !fs->format->trash->keeps_every_file ? 0 : -1;
}

/* On a full volume it shortens the path, since the file matters more than where it was. */
static int make_room_for(struct fs *fs, const struct credentials *who, struct deletion *deletion,
                         struct supermini_error *err)
{
    const size_t length = strlen(deletion->path);
    const int room = try_record(fs, who, deletion, err);

    if (room != 0)
        return room;
    if (operation_reserve(fs, (struct demand){2 * length + 256, 0, IN_ONE_RUN}, err) < 0)
        return -1;
    if (length <= SHORT_PATH)
        return 0;

    const char *end = deletion->path + length - SHORT_PATH;
    const char *start = strchr(end, '/') ? strchr(end, '/') + 1 : end;

    memmove(deletion->path, start, strlen(start) + 1);
    return try_record(fs, who, deletion, err);
}

/* A name costs no blocks while its file has another. */
static int measure(struct inode *inode, uint64_t *blocks, struct supermini_error *err)
{
    const struct format *format = inode->fs->format;

    if (inode->home && inode->links > 1)
        return 0;
    return format->trash->measure ? format->trash->measure(inode, blocks, err)
                                  : format->measure(inode, blocks, &(uint64_t){0}, err);
}

static int reserve(const struct dentry *dentry, const struct removal *removal,
                   struct deletion *deletion, struct supermini_error *err)
{
    struct inode *inode = dentry->inode;
    struct fs *fs = inode->fs;
    const uint64_t id = fs->retention.next_id;

    *deletion = (struct deletion){.id = id,
                                  .first_id = removal->first_id ? removal->first_id : id,
                                  .time = fs_now(fs).seconds,
                                  .parent = dentry->directory->disk_number};
    if (!fs_has(fs, FS_CAP_TRASH) || fs->retention.seconds == 0 ||
        (inode_is_directory(inode) && !fs->format->trash->keeps_directories))
        return 0;
    /* A damaged file is not worth keeping, and must not be impossible to remove. */
    if (measure(inode, &deletion->blocks, err) < 0)
        return fs_is_only_damaged(fs, err) ? 0 : -1;

    const int room = find_path(dentry, &deletion->path, err) < 0
                         ? -1
                         : make_room_for(fs, removal->who, deletion, err);

    if (room <= 0) {
        free(deletion->path);
        deletion->path = NULL;
    }
    return room < 0 ? -1 : 0;
}

static int keep(struct dentry *removed, const struct removal *removal, struct deletion *deletion,
                struct supermini_error *err)
{
    struct fs *fs = removed->inode->fs;

    if (fs->format->trash->keep(removed, deletion, err) < 0)
        return -1;
    removed->is_retained = true;
    fs->retention.next_id = deletion->id + 1;
    fs->retention.latest_id = removal->tree_id ? removal->tree_id : deletion->first_id;
    fs->retention.blocks += deletion_cost(deletion);
    return 0;
}

/* Without room for the new record the old one stays, and only the count of blocks is wrong. */
int retention_recount(struct fs *fs, struct dentry *retained, struct supermini_error *err)
{
    if (!fs->format->trash->recount ||
        run_operation(fs, fs->format->trash->recount(retained, err), err) == 0)
        return 0;
    return err->code == ENOSPC ? device_check(fs->device, err) : -1;
}

static int recount(struct inode *file, struct supermini_error *err)
{
    for (struct dentry *dentry = file->dentries; dentry && inode_is_deleted(file);
         dentry = dentry->next)
        if (dentry->is_retained && dentry->directory &&
            retention_recount(file->fs, dentry, err) < 0)
            return -1;
    return 0;
}

static int begin_change(struct supermini *volume, struct supermini_error *err)
{
    if (!fs_has(&volume->fs, FS_CAP_TRASH))
        return 0;
    if (retention_verify(&volume->fs, err) < 0)
        return -1;
    volume->fs.evict = eviction_make_room;
    volume->trash.may_settle |= !volume->trash.is_restoring;
    return eviction_is_urgent(volume);
}

const struct trash_hooks trash_hooks = {begin_change, eviction_settle, reserve, keep, recount};

static int count_file(void *context, const struct bucket *bucket, const struct deletion *deletion,
                      struct supermini_error *err)
{
    struct retained *retained = context;

    (void)err;
    retained->files++;
    retained->blocks =
        min_u64(retained->blocks + deletion_cost(deletion), bucket->directory->fs->space.blocks);
    retained->last_id = max_u64(retained->last_id, deletion->id);
    return 0;
}

static int count_bucket(void *context, const struct bucket *bucket, const struct deletion *none,
                        struct supermini_error *err)
{
    struct retained *retained = context;
    uint64_t blocks = 0;

    (void)none;
    if (bucket->end_id != UINT64_MAX &&
        bucket->directory->fs->format->measure(bucket->directory, &blocks, &(uint64_t){0}, err) < 0)
        return -1;
    retained->bucket_blocks += blocks;
    return 0;
}

int retention_count(struct fs *fs, struct retained *retained, struct supermini_error *err)
{
    *retained = (struct retained){0};
    return trash_scan(
        fs, &(struct trash_scan){.visit = count_file, .leave = count_bucket, .context = retained},
        err);
}

/* Damage among the deleted files is no reason to refuse a write; what was counted will do. */
int retention_verify(struct fs *fs, struct supermini_error *err)
{
    struct retention *retention = &fs->retention;
    struct retained retained;

    if (!fs_has(fs, FS_CAP_TRASH) || retention->is_verified)
        return 0;
    if (retention->used_when_stored != fs->space.used.ones && retention->next_id != 1) {
        if (retention_count(fs, &retained, err) < 0 && error_is_transient(err))
            return -1;
        retention->blocks = retained.blocks;
        retention->next_id = max_u64(retention->next_id, retained.last_id + 1);
    }
    retention->is_verified = true;
    return 0;
}

int supermini_set_retention(struct supermini *volume, uint64_t seconds, uint32_t share,
                            struct supermini_error *err)
{
    if (share > 100 || seconds > SUPERMINI_RETENTION_MAX)
        return fail(err, EINVAL, "the limits for retention are 100%% and 36500 days");
    if (retention_require(&volume->fs, err) < 0 ||
        permit_administration(&volume->caller, err) < 0 || volume_begin_change(volume, err) < 0)
        return -1;
    volume->fs.retention.seconds = seconds;
    volume->fs.retention.share = share;
    volume->trash.oldest.expiry = INT64_MIN;
    return 0;
}

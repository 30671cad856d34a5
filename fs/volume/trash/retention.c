#include "fs/volume/trash/retention.h"

#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/volume/core/attributes.h"
#include "fs/volume/core/delalloc.h"
#include "fs/volume/core/path.h"
#include "fs/volume/core/permissions.h"

/* A record with such a path fits in any empty bucket. */
enum {
    SHORT_PATH = 100
};

static int find_path(const struct inode *inode, char **path, struct supermini_error *err)
{
    char buffer[SUPERMINI_NAME_MAX + 1];

    if (path_of(inode, buffer, inode->fs->format->trash->path_max + 1, err) < 0)
        return -1;
    *path = strdup(buffer);
    return *path ? 0 : fail_code(err, ENOMEM);
}

/* These return 1 if there is room for the record, 0 if not, or -1. */

static int try_record(struct fs *fs, const struct deletion *deletion, struct supermini_error *err)
{
    if (fs->format->trash->prepare(fs, deletion, err) == 0)
        return 1;
    return err->code == ENOSPC && !device_is_broken(fs->device) ? 0 : -1;
}

static int insist_on_record(struct fs *fs, const struct deletion *deletion, uint64_t tree_id,
                            struct supermini_error *err)
{
    struct supermini *volume = volume_of(fs);

    volume->spared = (struct run){tree_id, tree_id ? deletion->id - tree_id : 0};

    const int result = fs->format->trash->prepare(fs, deletion, err);

    volume->spared = (struct run){0};
    return result < 0 ? -1 : 1;
}

/* On a full volume the file matters more than where it was. */
static int make_room_for(struct fs *fs, struct deletion *deletion, uint64_t tree_id,
                         struct supermini_error *err)
{
    if (fs->format->trash->keeps_every_file)
        return insist_on_record(fs, deletion, tree_id, err);

    const size_t length = strlen(deletion->path);
    int room = try_record(fs, deletion, err);

    if (room == 0)
        room = fs_make_room(fs, (struct demand){2 * length + 256, 0, IN_ONE_RUN}, err) < 0
                   ? -1
                   : try_record(fs, deletion, err);
    if (room != 0 || length <= SHORT_PATH)
        return room;

    const char *end = deletion->path + length - SHORT_PATH;
    const char *start = strchr(end, '/') ? strchr(end, '/') + 1 : end;

    memmove(deletion->path, start, strlen(start) + 1);
    return try_record(fs, deletion, err);
}

int retention_prepare(struct inode *inode, uint64_t first_id, uint64_t tree_id,
                      struct deletion *deletion, struct supermini_error *err)
{
    struct fs *fs = inode->fs;
    const uint64_t id = fs->retention.next_id;

    *deletion = (struct deletion){.id = id,
                                  .first_id = first_id ? first_id : id,
                                  .time = fs_now(fs).seconds,
                                  .parent = inode->parent->disk_number};
    if (!fs->extended || fs->retention.seconds == 0 ||
        (inode_is_directory(inode) && !fs->format->trash->keeps_directories))
        return 0;
    if (inode->file && delalloc_flush(inode->file, err) < 0)
        return -1;
    /* What cannot be read is not worth keeping, and must not be impossible to remove. */
    if (fs->format->measure(inode, &deletion->blocks, &(uint64_t){0}, err) < 0)
        return device_is_broken(fs->device) ? -1 : 0;

    const int room =
        find_path(inode, &deletion->path, err) < 0 ? -1 : make_room_for(fs, deletion, tree_id, err);

    if (room <= 0) {
        free(deletion->path);
        deletion->path = NULL;
    }
    return room < 0 ? -1 : 0;
}

int retention_keep(struct inode *inode, struct deletion *deletion, struct supermini_error *err)
{
    struct fs *fs = inode->fs;

    if (fs->format->trash->keep(inode, deletion, err) < 0) {
        /* Committing half of the operation would lose the file. */
        device_forbid_writes(fs->device, err);
        return -1;
    }
    inode->is_retained = true;
    fs->retention.next_id = deletion->id + 1;
    fs->retention.latest_id = deletion->first_id;
    fs->retention.blocks += deletion_cost(deletion);
    return 0;
}

/* Without room for the new record the old one stays, which only miscounts. */
int retention_note_change(struct inode *inode, struct supermini_error *err)
{
    const struct trash *trash = inode->fs->format->trash;

    if (!inode->is_retained || !inode->parent || !trash->recount || trash->recount(inode, err) == 0)
        return 0;
    return err->code == ENOSPC ? device_check(inode->fs->device, err) : -1;
}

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
void retention_verify(struct fs *fs)
{
    struct supermini_error ignored;
    struct retained retained;

    if (fs->retention.used_when_stored == fs->space.used.ones || fs->retention.next_id == 1)
        return;
    retention_count(fs, &retained, &ignored);
    fs->retention.blocks = retained.blocks;
    fs->retention.next_id = max_u64(fs->retention.next_id, retained.last_id + 1);
}

int supermini_set_retention(struct supermini *volume, uint64_t seconds, uint32_t share,
                            struct supermini_error *err)
{
    if (share > 100 || seconds > SUPERMINI_RETENTION_MAX)
        return fail(err, EINVAL, "the limits for retention are 100%% and 36500 days");
    if (attributes_require(&volume->fs, "retained files", err) < 0 ||
        permit_administration(&volume->fs, err) < 0 || volume_begin_change(volume, err) < 0)
        return -1;
    volume->fs.retention.seconds = seconds;
    volume->fs.retention.share = share;
    volume->oldest.expiry = INT64_MIN;
    return 0;
}

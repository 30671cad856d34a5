/* Listing and purging deleted files. */
#include "fs/base/error.h"
#include "fs/volume/core/stat.h"
#include "fs/volume/trash/retention.h"

struct listing {
    supermini_deleted_visitor *visit;
    void *context;
    path_buffer path;
};

static int pass_on(void *context, const struct bucket *bucket, const struct deletion *deletion,
                   struct supermini_error *err)
{
    struct listing *listing = context;
    AUTO_INODE struct inode *inode = inode_at(bucket->directory, deletion->position, err);

    path_buffer_cut(&listing->path, 0);
    if (!inode || path_buffer_join(&listing->path, "/", err) < 0 ||
        path_buffer_join(&listing->path, deletion->path, err) < 0)
        return -1;

    struct supermini_deleted deleted = {deletion->id, listing->path.items, deletion->time,
                                        retention_expiry(&inode->fs->retention, deletion->time),
                                        inode_describe(inode)};

    deleted.stat.blocks = deletion->blocks;
    return listing->visit(listing->context, &deleted, err) < 0 ? -1 : 0;
}

int supermini_list_deleted(struct supermini *volume, supermini_deleted_visitor *visit,
                           void *context, struct supermini_error *err)
{
    struct listing listing = {.visit = visit, .context = context};

    if (retention_require(&volume->fs, err) < 0)
        return -1;

    const int result = trash_scan(
        &volume->fs,
        &(struct trash_scan){.visit = pass_on, .who = &volume->caller, .context = &listing}, err);

    free(listing.path.items);
    return result;
}

struct purge {
    uint64_t last_id, most;
    bool only_expired;
    uint64_t purged;
};

static int purge_one(void *context, const struct bucket *bucket, const struct deletion *deletion,
                     struct supermini_error *err)
{
    const struct fs *fs = bucket->directory->fs;
    struct purge *purge = context;

    if (deletion->id > purge->last_id || purge->purged == purge->most)
        return SCAN_STOP;
    if (purge->only_expired &&
        retention_expiry(&fs->retention, deletion->time) > fs_now(fs).seconds)
        return 0;

    AUTO_INODE struct inode *inode = inode_at(bucket->directory, deletion->position, err);

    if (!inode || trash_purge(bucket, deletion, err) < 0)
        return -1;
    purge->purged++;
    return 0;
}

static int find_first_id(struct supermini *volume, uint64_t id, uint64_t *first_id,
                         struct supermini_error *err)
{
    AUTO_BUCKET struct bucket bucket = {0};
    const struct deletion *deletion = trash_seek(&volume->fs, &volume->caller, &bucket, id, err);

    if (!deletion)
        return -1;
    *first_id = deletion->first_id;
    return 0;
}

int supermini_purge(struct supermini *volume, enum supermini_purge which, uint64_t number,
                    uint64_t *purged, struct supermini_error *err)
{
    struct purge purge = {.last_id = which == SUPERMINI_PURGE_ID ? number : UINT64_MAX,
                          .most = which == SUPERMINI_PURGE_OLDEST ? number : UINT64_MAX,
                          .only_expired = which == SUPERMINI_PURGE_EXPIRED};
    struct trash_scan scan = {
        .visit = purge_one, .who = &volume->caller, .removes = true, .context = &purge};

    *purged = 0;
    if (which > SUPERMINI_PURGE_ALL)
        return fail_code(err, EINVAL);
    if (retention_require(&volume->fs, err) < 0 || volume_begin_change(volume, err) < 0 ||
        (which == SUPERMINI_PURGE_ID && find_first_id(volume, number, &scan.from_id, err) < 0))
        return -1;

    const int result = trash_scan(&volume->fs, &scan, err);

    *purged = purge.purged;
    return result;
}

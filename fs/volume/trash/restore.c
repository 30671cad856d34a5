/* Bringing deleted files and trees back. */
#include <inttypes.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/string_set.h"
#include "fs/volume/core/attributes.h"
#include "fs/volume/core/create.h"
#include "fs/volume/core/job.h"
#include "fs/volume/core/names.h"
#include "fs/volume/core/permissions.h"
#include "fs/volume/trash/eviction.h"
#include "fs/volume/trash/lost_parents.h"
#include "fs/volume/trash/retention.h"

struct restore {
    struct job job;
    struct bucket bucket;
    uint64_t id, first_id;
    char *path;              /* that it had */
    ARRAY(uint64_t) members; /* the ids of what lay under it, in order */
    path_buffer target;
    size_t target_length;        /* of the top's own */
    struct lost_parents parents; /* of the top, if it goes back to its old path */
    struct inode *top;           /* once it is back */
    struct string_set seen;      /* the members' paths so far */
};

/* Whether the directory was empty when it was deleted. Its entries may have been deleted before. */
static bool went_alone(const struct restore *restore)
{
    return restore->first_id == restore->id;
}

static int note_member(void *context, const struct bucket *bucket, const struct deletion *deletion,
                       struct supermini_error *err)
{
    struct restore *restore = context;
    const size_t length = strlen(restore->path);

    (void)bucket;
    if (deletion->id >= restore->id)
        return SCAN_STOP;
    if (strncmp(deletion->path, restore->path, length) != 0)
        return 0;
    /* What came before belongs to an earlier directory of that name. */
    if (deletion->path[length] == '\0')
        restore->members.count = 0;
    return deletion->path[length] == '/' ? array_push(&restore->members, deletion->id, err) : 0;
}

static int find_members(struct restore *restore, struct supermini_error *err)
{
    const struct trash_scan scan = {.from_id = went_alone(restore) ? 0 : restore->first_id,
                                    .visit = note_member,
                                    .who = &restore->job.who,
                                    .context = restore};

    return trash_scan(&restore->job.volume->fs, &scan, err);
}

static int choose_target(struct restore *restore, const char *destination,
                         struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};
    const char *slash = strrchr(restore->path, '/');

    if (!destination)
        return path_buffer_join(&restore->target, "/", err) < 0
                   ? -1
                   : path_buffer_join(&restore->target, restore->path, err);
    if (!destination[0])
        return fail(err, ENOENT, "the destination is empty");

    const int found =
        place_find(restore->job.volume, &restore->job.who, destination, FOLLOW_LINK, &place, err);

    if (found < 0 && error_is_transient(err))
        return -1;

    const bool is_directory = destination[strlen(destination) - 1] == '/' ||
                              (found == 0 && place.inode && inode_is_directory(place.inode));

    if (path_buffer_join(&restore->target, destination, err) < 0)
        return -1;
    return is_directory ? path_buffer_join(&restore->target, slash ? slash + 1 : restore->path, err)
                        : 0;
}

/* A directory that exists again receives the entries of the deleted one. If a third user owns it,
 * that would hand the entries to that user, so the restore stops. */
static int merge(struct restore *restore, struct inode *existing, struct inode *inode,
                 const struct deletion *deletion, struct supermini_error *err)
{
    const uint32_t owner = existing->attributes.uid;

    if (owner != 0 && owner != inode->attributes.uid && owner != restore->job.who.uid) {
        error_set(err, EEXIST, "exists again, as another user's; give another destination");
        return job_stop(&restore->job);
    }
    return permit(&restore->job.who, existing, W_OK | X_OK, err) < 0
               ? -1
               : trash_purge(&restore->bucket, deletion, err);
}

/* The operation that moves a file out of the trash. Directories that come back keep their times. */
static int leave_trash(const struct restore *restore, const struct place *place,
                       struct inode *inode, const struct deletion *deletion,
                       struct supermini_error *err)
{
    struct dentry *dentry = trash_dentry(&restore->bucket, deletion);

    if (dentry_move(dentry, place->directory, place->name, NULL, err) < 0)
        return -1;
    dentry->is_retained = false;
    trash_note_removal(inode->fs, deletion);
    return restore->top ? 0 : attributes_touch(place->directory, err);
}

static int recount_if_same(void *inode, const struct bucket *bucket,
                           const struct deletion *deletion, struct supermini_error *err)
{
    struct fs *fs = bucket->directory->fs;
    AUTO_INODE struct inode *other =
        deletion->blocks > 0 ? inode_at(bucket->directory, deletion->position, err) : NULL;

    if (other != inode)
        return 0;
    return retention_recount(fs, trash_dentry(bucket, deletion), err) < 0 ? -1 : SCAN_STOP;
}

/* A file's blocks count for the record of its last name to go. If an earlier name has brought the
 * file back, that later record must stop counting them. It may move, so the bucket is read again.
 */
static int finish_record(struct restore *restore, struct inode *inode,
                         const struct deletion *deletion, struct supermini_error *err)
{
    const struct trash_scan scan = {
        .from_id = deletion->id + 1, .visit = recount_if_same, .context = inode};
    const bool is_miscounted = inode->home && inode->links == 1 && deletion->blocks == 0;

    if (bucket_tidy(&restore->bucket, err) < 0)
        return -1;
    if (!is_miscounted)
        return 0;
    bucket_release(&restore->bucket);
    return trash_scan(inode->fs, &scan, err);
}

static int put_back(struct restore *restore, struct place *place, struct inode *inode,
                    const struct deletion *deletion, struct supermini_error *err)
{
    if (place->inode && inode_is_directory(place->inode) && inode_is_directory(inode))
        return merge(restore, place->inode, inode, deletion, err);
    if (place->inode)
        return fail(err, EEXIST, "exists, and restore replaces nothing; give another destination");
    if (name_check(place, inode->kind, err) < 0 || name_check_links(inode, err) < 0 ||
        run_operation(inode->fs, leave_trash(restore, place, inode, deletion, err), err) < 0)
        return -1;
    place->inode = inode_hold(inode);
    return 0;
}

/* Creates missing directories, and follows no symbolic link: the path had none. */
static int find_below(struct inode *top, const struct credentials *who, const char *path,
                      struct place *place, struct supermini_error *err)
{
    AUTO_FREE char *copy = strdup(path);
    char *rest = copy;

    if (!copy)
        return fail_code(err, ENOMEM);
    for (*place = (struct place){.inode = inode_hold(top)}; rest;) {
        AUTO_INODE struct inode *directory = inode_hold(place->inode);

        place_release(place);
        if (place_find_in(directory, who, strsep(&rest, "/"), place, err) < 0 ||
            (rest && !place->inode && create_parent(place, err) < 0))
            return -1;
    }
    return 0;
}

static int find_top(const struct restore *restore, bool at_old_path, struct place *place,
                    struct supermini_error *err)
{
    struct supermini *volume = restore->job.volume;
    const struct credentials *who = &restore->job.who;

    if (at_old_path)
        return find_below(volume->fs.root, who, restore->path, place, err);
    return create_parents(volume, who, restore->target.items, err) < 0
               ? -1
               : place_find(volume, who, restore->target.items, KEEP_LINK, place, err);
}

/* Without an inode, the top directory has no record in the trash and is created as usual. */
static int restore_top(struct restore *restore, struct inode *inode,
                       const struct deletion *deletion, bool at_old_path,
                       struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};

    if (volume_begin_change(restore->job.volume, err) < 0 ||
        find_top(restore, at_old_path, &place, err) < 0)
        return -1;
    if ((inode ? put_back(restore, &place, inode, deletion, err)
               : create_or_find_directory(&place, (struct creation){0}, err)) < 0)
        return -1;
    restore->top = inode_hold(place.inode);
    return inode ? finish_record(restore, inode, deletion, err) : 0;
}

static int restore_member(struct restore *restore, uint64_t id, struct supermini_error *err)
{
    struct fs *fs = &restore->job.volume->fs;
    AUTO_PLACE struct place place = {0};

    path_buffer_cut(&restore->target, restore->target_length);
    if (job_advance(&restore->job, 1, 0, err) < 0 ||
        volume_begin_change(restore->job.volume, err) < 0)
        return -1;

    const struct deletion *deletion = trash_seek(fs, &restore->job.who, &restore->bucket, id, err);
    const int is_latest = deletion ? string_set_add(&restore->seen, deletion->path, err) : -1;

    if (is_latest <= 0)
        return is_latest;

    const char *path = deletion->path + strlen(restore->path) + 1;
    AUTO_INODE struct inode *inode = inode_at(restore->bucket.directory, deletion->position, err);

    if (!inode || path_buffer_join(&restore->target, path, err) < 0 ||
        find_below(restore->top, &restore->job.who, path, &place, err) < 0 ||
        put_back(restore, &place, inode, deletion, err) < 0)
        return -1;
    return finish_record(restore, inode, deletion, err);
}

/* Newest first: a directory comes before its entries, and the last version of a file wins. */
static int restore_members(struct restore *restore, struct supermini_error *err)
{
    for (size_t i = restore->members.count; i-- > 0;) {
        const int result = restore_member(restore, restore->members.items[i], err);

        if (job_absorb(&restore->job, result, restore->target.items, err) < 0)
            return -1;
    }
    return 0;
}

/* Missing entries are no failure, since they may be back already. But the user has to hear that the
 * tree is not complete. */
static void mention_missing(const struct restore *restore)
{
    const struct supermini_observer *observer = restore->job.observer;
    const uint64_t expected = restore->id - restore->first_id;
    struct supermini_error notice;

    if (restore->members.count >= expected || !observer || !observer->problem)
        return;
    error_set(&notice, ENOENT,
              "%" PRIu64 " of its %" PRIu64 " entries had been given up, or restored before%s",
              expected - restore->members.count, expected,
              user_is_restricted(&restore->job.who) ? ", or are another user's" : "");
    error_prefix(&notice, restore->path);
    observer->problem(observer->context, &notice);
}

static struct run ids_to_spare(const struct restore *restore)
{
    const uint64_t first = restore->members.count ? restore->members.items[0] : restore->id;

    return restore->job.volume->fs.format->trash->keeps_every_file
               ? (struct run){0, UINT64_MAX}
               : (struct run){first, restore->id + 1 - first};
}

static int restore_all(struct restore *restore, struct inode *inode,
                       const struct deletion *deletion, const char *destination,
                       struct supermini_error *err)
{
    struct supermini *volume = restore->job.volume;

    if (!restore->path)
        return fail_code(err, ENOMEM);
    if (((!inode || inode_is_directory(inode)) && find_members(restore, err) < 0) ||
        choose_target(restore, destination, err) < 0)
        return -1;
    if (!inode && restore->members.count == 0)
        return fail(err, ENOENT, "no deleted file lay in /%.200s", restore->path);
    restore->target_length = restore->target.count;
    eviction_spare_for_restore(volume, ids_to_spare(restore));
    restore->parents = (struct lost_parents){
        .volume = volume, .who = &restore->job.who, .path = restore->target.items};
    if ((!destination && lost_parents_find(&restore->parents, restore->id, err) < 0) ||
        restore_top(restore, inode, deletion, !destination, err) < 0 ||
        lost_parents_set_attributes(&restore->parents, err) < 0)
        return job_blame(&restore->job, restore->target.items, err);
    mention_missing(restore);
    /* The tree may have directories that are read-only even to their owner. */
    restore->job.who.trusts_owners = true;
    return restore_members(restore, err);
}

static int finish(struct restore *restore, int result)
{
    eviction_spare_none(restore->job.volume);
    inode_put(restore->top);
    bucket_release(&restore->bucket);
    string_set_destroy(&restore->seen);
    free(restore->target.items);
    free(restore->members.items);
    free(restore->parents.list.items);
    free(restore->path);
    return job_result(&restore->job, result);
}

int supermini_restore(struct supermini *volume, uint64_t id, const char *destination,
                      const struct supermini_observer *observer, struct supermini_error *err)
{
    struct restore restore = {.job = job_on(volume, 0, observer), .id = id};

    if (retention_require(&volume->fs, err) < 0)
        return -1;

    const struct deletion *deletion =
        trash_seek(&volume->fs, &restore.job.who, &restore.bucket, id, err);
    AUTO_INODE struct inode *inode =
        deletion ? inode_at(restore.bucket.directory, deletion->position, err) : NULL;

    if (!inode)
        return finish(&restore, -1);
    restore.first_id = deletion->first_id;
    restore.path = strdup(deletion->path);
    return finish(&restore, restore_all(&restore, inode, deletion, destination, err));
}

int supermini_restore_under(struct supermini *volume, const char *path, const char *destination,
                            const struct supermini_observer *observer, struct supermini_error *err)
{
    const uint64_t end = volume->fs.retention.next_id;
    struct restore restore = {.job = job_on(volume, 0, observer), .id = end, .first_id = end};

    if (retention_require(&volume->fs, err) < 0)
        return -1;
    restore.path = strdup(path + strspn(path, "/"));
    return finish(&restore, restore_all(&restore, NULL, NULL, destination, err));
}

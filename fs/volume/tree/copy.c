/* Copying within a volume, and from one to another. */
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/device/location.h"
#include "fs/volume/core/attributes.h"
#include "fs/volume/core/content.h"
#include "fs/volume/core/create.h"
#include "fs/volume/tree/targets.h"
#include "fs/volume/tree/walk.h"

#define CHUNK_SIZE DEVICE_READ_AHEAD

struct level {
    struct inode *directory;
    bool is_new;
};

struct copy {
    struct job job;
    struct targets targets;
    ARRAY(struct level) directories; /* the copies of those that the walk is in */
    struct inode *source;            /* of the file or directory being created */
    uint8_t *chunk;
};

/* Who writes the copies. The job holds the credentials for the source, which may be another
 * volume. */
static const struct credentials *writer(const struct copy *copy)
{
    return &copy->job.target->caller;
}

/* Makes the copy longer by one chunk, or by a hole. */
static int copy_more(struct copy *copy, struct inode *from, struct inode *to,
                     struct supermini_error *err)
{
    const uint64_t done = to->size;
    const uint64_t length = min_u64(from->size - done, CHUNK_SIZE);
    const int64_t hole = content_hole_at(from, done, err);
    void *cursor = copy->chunk;

    if (hole != 0)
        return hole < 0 ? -1 : content_resize(to, done + (uint64_t)hole, err);
    if (content_read(from, done, length, sink_to_memory(&cursor), err) < 0)
        return -1;
    return content_append(to, copy->chunk, length, err);
}

static int copy_contents(struct copy *copy, struct inode *from, struct inode *to,
                         struct supermini_error *err)
{
    while (to->size < from->size) {
        const uint64_t before = to->size;

        if (copy_more(copy, from, to, err) < 0 ||
            job_advance(&copy->job, 0, to->size - before, err) < 0)
            return -1;
    }
    return 0;
}

/* A volume without modes and owners shows defaults, which are not worth preserving on another. */
static bool preserves(const struct copy *copy, const struct inode *from)
{
    return copy->job.flags & SUPERMINI_PRESERVE &&
           (from->has_attributes || from->fs == &copy->job.target->fs);
}

static bool preserves_times(const struct copy *copy, const struct inode *from)
{
    return copy->job.flags & SUPERMINI_PRESERVE && fs_has_only_times(from->fs);
}

/* Without SUPERMINI_PRESERVE, a copy takes only its source's kind and permissions, as with cp. */
static int copy_attributes(const struct copy *copy, const struct inode *from, struct inode *to,
                           uint32_t more_permissions, struct supermini_error *err)
{
    struct supermini_attributes attributes = from->attributes;

    if (!preserves(copy, from)) {
        attributes.mode &= S_IFMT | (inode_is_link(from) ? 0777 : 0777 & ~writer(copy)->umask);
        attributes.mode |= to->attributes.mode & S_ISGID;
        attributes.uid = to->attributes.uid;
        attributes.gid = to->attributes.gid;
        if (!preserves_times(copy, from))
            attributes.atime = attributes.mtime = to->attributes.mtime;
    }
    attributes.mode |= more_permissions;
    return attributes_preserve(writer(copy), to, &attributes, err);
}

static int copy_times(const struct copy *copy, const struct inode *from, struct inode *to,
                      struct supermini_error *err)
{
    struct supermini_attributes attributes = to->attributes;

    attributes.atime = from->attributes.atime;
    attributes.mtime = from->attributes.mtime;
    return attributes_preserve(writer(copy), to, &attributes, err);
}

static int fill_file(void *context, struct inode *to, struct supermini_error *err)
{
    struct copy *copy = context;

    if (copy_contents(copy, copy->source, to, err) < 0)
        return -1;
    to->flags = copy->source->flags;
    return copy_attributes(copy, copy->source, to, 0, err);
}

static int copy_file(struct copy *copy, struct inode *from, struct place *place,
                     struct supermini_error *err)
{
    const struct creation creation = {.kind = from->attributes.mode & S_IFMT,
                                      .replacement =
                                          preserves(copy, from) ? REPLACES_FILE : OVERWRITES_FILE,
                                      .hint.bytes = from->size,
                                      .fill = fill_file,
                                      .context = copy};

    if (place->inode && copy->job.flags & SUPERMINI_KEEP_EXISTING)
        return 0;
    /* Measuring first exposes a damaged size before anything is allocated for it. */
    return from->fs->format->measure(from, &(uint64_t){0}, &(uint64_t){0}, err) < 0
               ? -1
               : create_file(place, &creation, err);
}

/* The owner must be able to fill a new directory. It gets its final mode and times when the walk
 * leaves it. */
static int give_first_mode(void *context, struct inode *to, struct supermini_error *err)
{
    const struct copy *copy = context;

    return to->has_attributes ? copy_attributes(copy, copy->source, to, S_IRWXU, err) : 0;
}

static int enter_directory(struct copy *copy, const struct inode *from, struct place *place,
                           struct supermini_error *err)
{
    if (inode_is_within(place->inode ? place->inode : place->directory, from))
        return fail(err, EINVAL, "cannot copy a directory into itself");

    const bool is_new = !place->inode;

    if (create_or_find_directory(place, (struct creation){.fill = give_first_mode, .context = copy},
                                 err) < 0 ||
        array_push(&copy->directories, ((struct level){place->inode, is_new}), err) < 0)
        return -1;
    inode_hold(place->inode);
    return 0;
}

static int leave_directory(struct copy *copy, const struct inode *from, struct supermini_error *err)
{
    const struct level level = copy->directories.items[--copy->directories.count];
    AUTO_INODE struct inode *directory = level.directory;
    const bool takes_all = level.is_new || preserves(copy, from);

    /* A format that has only times has none for its root. */
    if (!takes_all && !(preserves_times(copy, from) && inode_parent(from)))
        return 0;
    if (volume_begin_change(copy->job.target, err) < 0)
        return -1;
    return takes_all ? copy_attributes(copy, from, directory, 0, err)
                     : copy_times(copy, from, directory, err);
}

static int find_target(struct copy *copy, const struct visit *visit, struct place *place,
                       struct supermini_error *err)
{
    if (visit->depth > 0)
        return place_find_in(copy->directories.items[visit->depth - 1].directory, writer(copy),
                             visit->name, place, err);
    if (targets_next(&copy->targets, visit->path, visit->kind == VISIT_ENTER, err) < 0)
        return -1;
    if (targets_find(&copy->targets, inode_is_regular(visit->inode), place, err) < 0)
        return job_blame(&copy->job, copy->targets.path.items, err);
    return 0;
}

static int copy_visited(void *context, const struct visit *visit, struct supermini_error *err)
{
    struct copy *copy = context;
    AUTO_PLACE struct place place = {0};

    if (visit->kind == VISIT_LEAVE)
        return leave_directory(copy, visit->inode, err);
    if (visit->kind == VISIT_ENTER && !(copy->job.flags & SUPERMINI_RECURSIVE))
        return fail(err, EISDIR, "is a directory; a recursive copy (-r) takes it");
    if (volume_begin_change(copy->job.target, err) < 0 || find_target(copy, visit, &place, err) < 0)
        return -1;
    if (place.inode == visit->inode)
        return fail(err, EINVAL, "the source and the destination are the same");
    if (path_check_not_linked(visit->dentry, &place, err) < 0)
        return -1;
    copy->source = visit->inode;
    return visit->kind == VISIT_ENTER ? enter_directory(copy, visit->inode, &place, err)
                                      : copy_file(copy, visit->inode, &place, err);
}

/* Refuses one volume that is open twice, since the reader could then read blocks that the writer
 * has reused. An image file's lock prevents that, but a server can be reached twice. */
static int check_apart(struct supermini *a, struct supermini *b, struct supermini_error *err)
{
    const char *location = device_location(a->fs.device);
    struct supermini_info info[2];

    if (a == b || !location_is_uri(location) || !location_is_uri(device_location(b->fs.device)) ||
        device_span(a->fs.device).start != device_span(b->fs.device).start)
        return 0;
    if (supermini_info(a, &info[0], err) < 0 || supermini_info(b, &info[1], err) < 0)
        return -1;
    if (strcmp(location, device_location(b->fs.device)) == 0 ||
        (info[0].version > 0 && memcmp(info[0].uuid, info[1].uuid, sizeof info[0].uuid) == 0))
        return fail(err, EINVAL, "the source and the destination are the same volume");
    return 0;
}

int supermini_copy_to(struct supermini *volume, struct supermini_paths sources,
                      struct supermini *target, const char *destination, uint32_t flags,
                      const struct supermini_observer *observer, struct supermini_error *err)
{
    AUTO_FREE uint8_t *chunk = malloc(CHUNK_SIZE);
    struct copy copy = {.job = job_on(volume, flags, observer), .chunk = chunk};
    const struct walk_plan plan = {.paths = sources,
                                   .max_depth = flags & SUPERMINI_RECURSIVE ? UINT32_MAX : 0,
                                   .reads = WALK_READS_CONTENTS,
                                   .visit = copy_visited,
                                   .context = &copy,
                                   .follow = !(flags & SUPERMINI_RECURSIVE)};

    copy.job.target = target;
    if (!chunk)
        return fail_code(err, ENOMEM);
    if (check_apart(volume, target, err) < 0)
        return -1;

    int result = targets_init_on(&copy.targets, &copy.job, target, destination, sources.count, err);

    if (result == 0)
        result = walk(&copy.job, &plan, err);
    while (copy.directories.count > 0)
        inode_put(copy.directories.items[--copy.directories.count].directory);
    free(copy.directories.items);
    targets_release(&copy.targets);
    return job_result(&copy.job, result);
}

int supermini_copy(struct supermini *volume, struct supermini_paths sources,
                   const char *destination, uint32_t flags,
                   const struct supermini_observer *observer, struct supermini_error *err)
{
    return supermini_copy_to(volume, sources, volume, destination, flags, observer, err);
}

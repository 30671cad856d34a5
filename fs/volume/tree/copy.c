/* Copying within a volume, and from one to another. */
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/device/location.h"
#include "fs/volume/core/acl.h"
#include "fs/volume/core/attributes.h"
#include "fs/volume/core/content.h"
#include "fs/volume/tree/links.h"
#include "fs/volume/tree/metadata.h"
#include "fs/volume/tree/targets.h"
#include "fs/volume/tree/walk.h"

#define CHUNK_SIZE DEVICE_READ_AHEAD

struct level {
    struct inode *directory;
    bool is_new;
    uint32_t usual_mode; /* of a new one, if it preserves nothing */
};

struct copy {
    struct job job;
    struct targets targets;
    ARRAY(struct level) directories; /* the copies of those that the walk is in */
    struct first_copies first_copies;
    struct losses losses;
    uint8_t *chunk;
};

/* A file or directory that is being copied, as the context of a creation. */
struct original {
    struct copy *copy;
    struct inode *inode;
    struct metadata metadata;
    struct supermini_attributes asked; /* of a copy that preserves nothing */
    uint32_t usual_mode;               /* what the umask or a default ACL has left of that */
};

/* Who writes the copies. The job holds the credentials for the source, which may be another
 * volume. */
static const struct credentials *writer(const struct copy *copy)
{
    return &copy->job.target->caller;
}

static int copy_data(struct copy *copy, struct inode *from, struct inode *to,
                     struct supermini_error *err)
{
    const int64_t end = content_seek(from, to->size, SUPERMINI_SEEK_HOLE, err);

    if (end < 0)
        return -1;
    while (to->size < (uint64_t)end) {
        const uint64_t length = min_u64((uint64_t)end - to->size, CHUNK_SIZE);
        void *cursor = copy->chunk;

        if (content_read(from, to->size, length, sink_to_memory(&cursor), err) < 0 ||
            content_append(to, copy->chunk, length, err) < 0 ||
            job_advance(&copy->job, 0, length, err) < 0)
            return -1;
    }
    return 0;
}

static int copy_hole(struct copy *copy, struct inode *to, uint64_t length,
                     struct supermini_error *err)
{
    return content_resize(to, to->size + length, err) < 0 ? -1
                                                          : job_advance(&copy->job, 0, length, err);
}

static int copy_contents(struct copy *copy, struct inode *from, struct inode *to,
                         struct supermini_error *err)
{
    while (to->size < from->size) {
        const int64_t hole = content_hole_at(from, to->size, err);

        if (hole < 0 || (hole > 0 ? copy_hole(copy, to, (uint64_t)hole, err)
                                  : copy_data(copy, from, to, err)) < 0)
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

/* For a copy that keeps its own owner, and at most takes its source's times. */
static int give_mode(const struct copy *copy, const struct inode *from, struct inode *to,
                     uint32_t mode, struct supermini_error *err)
{
    struct supermini_attributes attributes = to->attributes;

    attributes.mode = mode;
    if (preserves_times(copy, from)) {
        attributes.atime = from->attributes.atime;
        attributes.mtime = from->attributes.mtime;
    }
    return attributes_preserve(writer(copy), to, &attributes, err);
}

/* Without SUPERMINI_PRESERVE, a copy asks only for its source's permissions, as with cp. */
static struct creation creation_of(struct original *original)
{
    const struct copy *copy = original->copy;
    const bool asks =
        !preserves(copy, original->inode) && fs_has(&copy->job.target->fs, FS_CAP_ATTRIBUTES);

    original->asked = original->metadata.attributes;
    original->asked.mode =
        acl_narrow_mode(&original->metadata.xattrs, original->asked.mode) & ACCESSPERMS;
    return (struct creation){.kind = original->inode->attributes.mode & S_IFMT,
                             .asked = asks ? &original->asked : NULL,
                             .context = original};
}

static int fill_file(void *context, struct inode *to, struct supermini_error *err)
{
    struct original *original = context;
    struct copy *copy = original->copy;

    if (copy_contents(copy, original->inode, to, err) < 0)
        return -1;
    to->flags = original->inode->flags;
    return preserves(copy, original->inode)
               ? metadata_preserve(writer(copy), to, &original->metadata, &copy->losses, err)
               : give_mode(copy, original->inode, to, to->attributes.mode, err);
}

/* Returns 1 if the file has a hole, 0 if not, or -1. Measuring it exposes a damaged size before
 * anything is allocated for that. */
static int examine(struct inode *file, struct supermini_error *err)
{
    if (file->fs->format->measure(file, &(uint64_t){0}, &(uint64_t){0}, err) < 0)
        return -1;

    const int64_t hole = content_seek(file, 0, SUPERMINI_SEEK_HOLE, err);

    return hole < 0 ? -1 : (uint64_t)hole < file->size;
}

static int copy_file(struct original *original, struct place *place, struct supermini_error *err)
{
    struct copy *copy = original->copy;
    struct inode *from = original->inode;

    if (place->inode && copy->job.flags & SUPERMINI_KEEP_EXISTING)
        return 0;

    const int is_sparse = examine(from, err);
    const bool keeps_holes = fs_has(&copy->job.target->fs, FS_CAP_HOLES);
    const bool is_linked = copy->job.flags & SUPERMINI_PRESERVE && from->links > 1;
    const struct file_id id = file_id_on_volume(from);
    struct creation creation = creation_of(original);

    creation.replacement = preserves(copy, from) ? REPLACES_FILE : OVERWRITES_FILE;
    creation.hint.bytes = is_sparse && keeps_holes ? 0 : from->size;
    creation.fill = fill_file;
    if (is_sparse < 0 || link_or_create(&copy->first_copies, is_linked ? &id : NULL, place,
                                        &creation, &copy->losses, err) < 0)
        return -1;
    copy->losses.sparse_files += is_sparse && !keeps_holes;
    return 0;
}

/* The owner must be able to fill a new directory. It gets its final mode and times when the walk
 * leaves it. */
static int give_first_mode(void *context, struct inode *to, struct supermini_error *err)
{
    struct original *original = context;
    const struct copy *copy = original->copy;

    original->usual_mode = to->attributes.mode;
    if (preserves(copy, original->inode))
        return metadata_begin_directory(writer(copy), to, &original->metadata, err);
    return to->has_attributes
               ? give_mode(copy, original->inode, to, to->attributes.mode | S_IRWXU, err)
               : 0;
}

static int enter_directory(struct original *original, struct place *place,
                           struct supermini_error *err)
{
    const bool is_new = !place->inode;
    struct creation creation = creation_of(original);

    if (inode_is_within(is_new ? place->directory : place->inode, original->inode))
        return fail(err, EINVAL, "cannot copy a directory into itself");
    creation.fill = give_first_mode;
    if (create_or_find_directory(place, creation, err) < 0 ||
        array_push(&original->copy->directories,
                   ((struct level){place->inode, is_new, original->usual_mode}), err) < 0)
        return -1;
    inode_hold(place->inode);
    return 0;
}

static int leave_directory(struct copy *copy, struct inode *from, struct supermini_error *err)
{
    const struct level level = copy->directories.items[--copy->directories.count];
    AUTO_INODE struct inode *directory = level.directory;
    AUTO_METADATA struct metadata metadata = {0};

    /* A format that has only times has none for its root. */
    if (!level.is_new && !preserves(copy, from) &&
        !(preserves_times(copy, from) && inode_parent(from)))
        return 0;
    if (volume_begin_change(copy->job.target, err) < 0)
        return -1;
    if (!preserves(copy, from))
        return give_mode(copy, from, directory,
                         level.is_new ? level.usual_mode : directory->attributes.mode, err);
    return metadata_read(&copy->job.who, from, &metadata, err) < 0
               ? -1
               : metadata_preserve(writer(copy), directory, &metadata, &copy->losses, err);
}

static int copy_to_place(struct copy *copy, struct inode *from, struct place *place,
                         struct supermini_error *err)
{
    struct original original = {.copy = copy, .inode = from};
    int result = metadata_read(&copy->job.who, from, &original.metadata, err);

    if (result == 0)
        result = (inode_is_directory(from) ? enter_directory : copy_file)(&original, place, err);
    metadata_destroy(&original.metadata);
    return result;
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
    return path_check_not_linked(visit->dentry, &place, err) < 0
               ? -1
               : copy_to_place(copy, visit->inode, &place, err);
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
    first_copies_destroy(&copy.first_copies);
    targets_release(&copy.targets);
    losses_report(&copy.losses, &copy.job, &target->fs);
    return job_result(&copy.job, result);
}

int supermini_copy(struct supermini *volume, struct supermini_paths sources,
                   const char *destination, uint32_t flags,
                   const struct supermini_observer *observer, struct supermini_error *err)
{
    return supermini_copy_to(volume, sources, volume, destination, flags, observer, err);
}

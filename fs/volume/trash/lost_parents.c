#include "fs/volume/trash/lost_parents.h"

#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/volume/core/attributes.h"
#include "fs/volume/core/path.h"
#include "fs/volume/trash/buckets.h"

static int find_prefix(const struct lost_parents *parents, size_t length, struct place *place,
                       struct supermini_error *err)
{
    AUTO_FREE char *prefix = strndup(parents->path, length);

    return prefix ? place_resolve(parents->volume, parents->who, prefix, KEEP_LINK, place, err)
                  : fail_code(err, ENOMEM);
}

/* Returns 1, 0 or -1. Other failures are left for the restore itself to report. */
static int is_missing(const struct lost_parents *parents, size_t length,
                      struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};

    if (find_prefix(parents, length, &place, err) == 0)
        return 0;
    return error_is_transient(err) ? -1 : err->code == ENOENT;
}

/* A directory is deleted after all that is in it, so each parent has a higher id than its child. */
static int note_parent(void *context, const struct bucket *bucket, const struct deletion *deletion,
                       struct supermini_error *err)
{
    struct lost_parents *parents = context;
    const size_t count = parents->list.count;
    const size_t length = 1 + strlen(deletion->path);

    if ((count > 0 && length >= parents->list.items[count - 1].length) ||
        strncmp(parents->path + 1, deletion->path, length - 1) != 0 || parents->path[length] != '/')
        return 0;

    const int is_lost = is_missing(parents, length, err);

    if (is_lost <= 0)
        return is_lost;

    AUTO_INODE struct inode *inode = inode_at(bucket->directory, deletion->position, err);

    if (!inode || !inode_is_directory(inode))
        return inode ? 0 : -1;
    return array_push(&parents->list, ((struct lost_parent){length, inode->attributes}), err);
}

int lost_parents_find(struct lost_parents *parents, uint64_t id, struct supermini_error *err)
{
    const size_t length = (size_t)(strrchr(parents->path, '/') - parents->path);
    const struct trash_scan scan = {.from_id = id + 1, .visit = note_parent, .context = parents};
    const int is_lost = length > 0 ? is_missing(parents, length, err) : 0;

    return is_lost > 0 ? trash_scan(&parents->volume->fs, &scan, err) : is_lost;
}

int lost_parents_set_attributes(const struct lost_parents *parents, struct supermini_error *err)
{
    for (size_t i = 0; i < parents->list.count; i++) {
        AUTO_PLACE struct place place = {0};

        if (find_prefix(parents, parents->list.items[i].length, &place, err) < 0 ||
            volume_begin_change(parents->volume, err) < 0 ||
            attributes_preserve(place.who, place.inode, &parents->list.items[i].attributes, err) <
                0)
            return -1;
    }
    return 0;
}

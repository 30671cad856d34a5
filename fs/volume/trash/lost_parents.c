#include "fs/volume/trash/lost_parents.h"

#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/volume/core/attributes.h"
#include "fs/volume/core/path.h"
#include "fs/volume/trash/buckets.h"

static struct inode *find_prefix(const struct lost_parents *parents, size_t length,
                                 struct supermini_error *err)
{
    AUTO_FREE char *prefix = strndup(parents->path, length);

    if (!prefix)
        error_set_code(err, ENOMEM);
    return prefix ? path_resolve(parents->volume, prefix, KEEP_LINK, err) : NULL;
}

static bool is_missing(const struct lost_parents *parents, size_t length)
{
    struct supermini_error err;
    AUTO_INODE struct inode *inode = find_prefix(parents, length, &err);

    return !inode && err.code == ENOENT;
}

/* A directory goes after all that is in it, so each record of interest is higher than the last. */
static int note_parent(void *context, const struct bucket *bucket, const struct deletion *deletion,
                       struct supermini_error *err)
{
    struct lost_parents *parents = context;
    const size_t count = parents->list.count;
    const size_t length = 1 + strlen(deletion->path);

    if ((count > 0 && length >= parents->list.items[count - 1].length) ||
        strncmp(parents->path + 1, deletion->path, length - 1) != 0 ||
        parents->path[length] != '/' || !is_missing(parents, length))
        return 0;

    AUTO_INODE struct inode *inode = inode_at(bucket->directory, deletion->position, err);

    if (!inode || !inode_is_directory(inode))
        return inode ? 0 : -1;
    return array_push(&parents->list, ((struct lost_parent){length, inode->attributes}), err);
}

int lost_parents_find(struct lost_parents *parents, uint64_t id, struct supermini_error *err)
{
    const size_t length = (size_t)(strrchr(parents->path, '/') - parents->path);
    const struct trash_scan tour = {.from_id = id + 1, .visit = note_parent, .context = parents};

    return length > 0 && is_missing(parents, length) ? trash_scan(&parents->volume->fs, &tour, err)
                                                     : 0;
}

int lost_parents_dress(const struct lost_parents *parents, struct supermini_error *err)
{
    for (size_t i = 0; i < parents->list.count; i++) {
        AUTO_INODE struct inode *inode = find_prefix(parents, parents->list.items[i].length, err);

        if (!inode || volume_begin_change(parents->volume, err) < 0 ||
            attributes_preserve(inode, &parents->list.items[i].attributes, err) < 0)
            return -1;
    }
    return 0;
}

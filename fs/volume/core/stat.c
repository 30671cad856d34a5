#include "fs/volume/core/stat.h"

#include <string.h>

#include "fs/base/arguments.h"
#include "fs/base/random.h"
#include "fs/volume/core/file.h"
#include "fs/volume/core/path.h"
#include "fs/volume/core/permissions.h"

static enum supermini_kind kind_of(uint32_t mode)
{
    switch (mode & S_IFMT) {
    case S_IFDIR:
        return SUPERMINI_DIRECTORY;
    case S_IFLNK:
        return SUPERMINI_SYMLINK;
    case S_IFIFO:
        return SUPERMINI_FIFO;
    case S_IFSOCK:
        return SUPERMINI_SOCKET;
    case S_IFCHR:
        return SUPERMINI_CHARACTER_DEVICE;
    case S_IFBLK:
        return SUPERMINI_BLOCK_DEVICE;
    default:
        return SUPERMINI_FILE;
    }
}

/* Programs take a file with too few blocks for a sparse one. */
static uint64_t delayed_blocks(const struct inode *inode)
{
    const uint64_t least = divide_up(file_size(inode), inode->fs->block_size);

    return fs_has(inode->fs, FS_CAP_HOLES) && file_size(inode) > inode->size
               ? least - min_u64(least, inode->blocks)
               : 0;
}

struct supermini_stat inode_describe(const struct inode *inode)
{
    return (struct supermini_stat){.kind = kind_of(inode->attributes.mode),
                                   .flags = inode->flags,
                                   .size = file_size(inode),
                                   .first_block = inode->first_block,
                                   .blocks = inode->blocks + delayed_blocks(inode),
                                   .links = inode_is_deleted(inode) ? 0 : inode->links,
                                   .attributes = inode->attributes,
                                   .has_attributes = inode->has_attributes,
                                   .is_deleted = inode_is_deleted(inode),
                                   .number = inode->number};
}

static uint32_t hash_of(struct supermini_time time)
{
    struct random random = {(uint64_t)time.seconds * NANOSECONDS_PER_SECOND + time.nanoseconds};

    return (uint32_t)random_next(&random);
}

/* A number that a crash has lost is used again, but by a file that is born later. A number that
 * does not last may be another file's at the next opening. */
static uint32_t generation_of(const struct inode *inode)
{
    if (!fs_has(inode->fs, FS_CAP_NUMBERS) || inode->number != inode->disk_number)
        return hash_of(volume_of(inode->fs)->opened_at);
    return inode->generation ? inode->generation : hash_of(inode->birth);
}

struct supermini_statx inode_describe_more(const struct inode *inode)
{
    return (struct supermini_statx){.stat = inode_describe(inode),
                                    .birth = inode->birth,
                                    .generation = generation_of(inode),
                                    .has_xattrs = inode->xattrs != 0};
}

int inode_describe_fully(struct inode *inode, struct supermini_stat *stat,
                         struct supermini_error *err)
{
    *stat = inode_describe(inode);
    return inode->fs->format->measure(inode, &stat->blocks, &stat->extents, err);
}

static int describe_all(struct inode *inode, struct supermini_statx *statx,
                        struct supermini_error *err)
{
    *statx = inode_describe_more(inode);
    return inode_describe_fully(inode, &statx->stat, err);
}

int supermini_statx(struct supermini *volume, const char *path, uint32_t flags,
                    struct supermini_statx *statx, struct supermini_error *err)
{
    const enum link_rule rule = flags & SUPERMINI_STAT_FOLLOW ? FOLLOW_LINK : KEEP_LINK;
    AUTO_PLACE struct place place = {0};

    *statx = (struct supermini_statx){0};
    if (check_flags(flags, SUPERMINI_STAT_FOLLOW, err) < 0 ||
        place_resolve(volume, &volume->caller, path, rule, &place, err) < 0 ||
        describe_all(place.inode, statx, err) < 0)
        return volume_blame(volume, path, err);
    return 0;
}

int supermini_stat(struct supermini *volume, const char *path, struct supermini_stat *stat,
                   struct supermini_error *err)
{
    struct supermini_statx statx;
    const int result = supermini_statx(volume, path, 0, &statx, err);

    *stat = statx.stat;
    return result;
}

int supermini_fstat(struct supermini_file *file, struct supermini_statx *statx,
                    struct supermini_error *err)
{
    struct inode *inode = file->open->inode;

    return describe_all(inode, statx, err) < 0
               ? volume_blame(volume_of(inode->fs), file->open->path, err)
               : 0;
}

int directory_next(const struct credentials *who, struct inode *directory, uint64_t *cursor,
                   struct supermini_dirent *dirent, struct supermini_error *err)
{
    uint64_t after = *cursor;
    struct dir_entry entry;

    if (!inode_is_directory(directory))
        return fail_code(err, ENOTDIR);
    if (permit(who, directory, R_OK, err) < 0)
        return -1;

    const enum next_result next = directory->fs->format->next(directory, &after, &entry, err);
    AUTO_INODE struct inode *inode = next == NEXT_ENTRY ? inode_get(directory, &entry, err) : NULL;

    if (inode || next == NEXT_BROKEN || (next == NEXT_ENTRY && err->code == EUCLEAN))
        *cursor = after;
    if (!inode)
        return next == NEXT_END ? 0 : next == NEXT_ENTRY ? fail_in(err, entry.name) : -1;
    dirent->statx = inode_describe_more(inode);
    memcpy(dirent->name, entry.name, strlen(entry.name) + 1);
    return 1;
}

int supermini_list_next(struct supermini *volume, const char *path, uint64_t *cursor,
                        struct supermini_dirent *dirent, struct supermini_error *err)
{
    AUTO_PLACE struct place place;
    int found = place_resolve(volume, &volume->caller, path, FOLLOW_LINK, &place, err);

    /* As with supermini_list, describing the entries takes the permission to search. */
    if (found == 0 && inode_is_directory(place.inode))
        found = permit(place.who, place.inode, X_OK, err);
    if (found == 0)
        found = directory_next(place.who, place.inode, cursor, dirent, err);
    return found < 0 ? volume_blame(volume, path, err) : found;
}

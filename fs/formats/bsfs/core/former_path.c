#include "fs/formats/bsfs/core/former_path.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/base/name.h"
#include "fs/formats/bsfs/core/inodes.h"

/* A directory's name and parent, keyed by its inode number. */
struct folder {
    uint64_t key;
    uint32_t parent;
    char name[];
};

/* The key that marks a directory whose subdirectories are all in the map. */
static uint64_t listing_key(uint32_t inode)
{
    return (UINT64_C(1) << 32) + inode;
}

struct listing {
    struct number_map *folders;
    uint32_t inode;
};

static int note_folder(void *context, const uint8_t *record, struct supermini_error *err)
{
    const struct listing *listing = context;
    struct bsfs_entry entry;

    bsfs_entry_decode(record, &entry);
    if (entry.type != BSFS_DIRECTORY || name_is_dot(entry.name, strlen(entry.name)))
        return 0;

    const size_t size = strlen(entry.name) + 1;
    struct folder *folder =
        number_map_put(listing->folders, entry.inode, sizeof *folder + size, err);

    if (!folder)
        return -1;
    folder->parent = listing->inode;
    memcpy(folder->name, entry.name, size);
    return 0;
}

/* If no directory has that number, *inode becomes an empty directory. */
static int find_directory(struct fs *fs, uint32_t number, struct bsfs_inode *inode,
                          struct supermini_error *err)
{
    const int found = bsfs_find_inode(fs, number, inode, err);

    if (found <= 0 || inode->type != BSFS_DIRECTORY)
        *inode = (struct bsfs_inode){.type = BSFS_DIRECTORY};
    return found < 0 ? -1 : 0;
}

/* Follows a directory's "..", and adds all the subdirectories of that parent to the map. */
static int list_siblings(struct fs *fs, uint32_t number, struct supermini_error *err)
{
    struct listing listing = {.folders = &bsfs_volume(fs)->folders};
    struct bsfs_inode inode;
    struct bsfs_entry dots;

    if (find_directory(fs, number, &inode, err) < 0 ||
        bsfs_find_entry(bsfs_tree_in(fs, &inode), "..", &dots, err) < 0)
        return -1;
    listing.inode = dots.inode;

    const int is_new = number_map_add(listing.folders, listing_key(dots.inode), err);

    if (is_new <= 0 || find_directory(fs, dots.inode, &inode, err) < 0)
        return is_new == 0 ? 0 : -1;
    return btree_visit(bsfs_tree_in(fs, &inode),
                       &(struct btree_visitor){.record = note_folder, .context = &listing}, err);
}

/* Prepends the directory's path to *start, within the buffer. Returns 1, 0 if the path is unknown
 * or too long, or -1. */
static int prepend_folders(struct fs *fs, uint32_t number, const char *buffer, char **start,
                           struct supermini_error *err)
{
    const struct bsfs_volume *volume = bsfs_volume(fs);

    while (number != volume->superblock.root_inode) {
        if (!number_map_find(&volume->folders, number) && list_siblings(fs, number, err) < 0)
            return err->code == EUCLEAN ? 0 : -1;

        const struct folder *folder = number_map_find(&volume->folders, number);

        if (!folder || strlen(folder->name) >= (size_t)(*start - buffer))
            return 0;
        *--*start = '/';
        *start -= strlen(folder->name);
        memcpy(*start, folder->name, strlen(folder->name));
        number = folder->parent;
    }
    return 1;
}

/* Like prepend_folders, but returns 0 if the parent's number has been reused since the deletion. */
static int prepend_parent(struct fs *fs, const struct bsfs_recovery *recovery, const char *buffer,
                          char **start, struct supermini_error *err)
{
    const size_t known = strlen(recovery->folder);
    struct bsfs_inode parent;
    int found = bsfs_find_inode(fs, recovery->parent, &parent, err);

    if (found <= 0 || parent.created > bsfs_time(recovery->deleted_at))
        return found < 0 && err->code != EUCLEAN ? -1 : 0;
    found = prepend_folders(fs, recovery->parent, buffer, start, err);
    if (found <= 0 || known == 0)
        return found;
    return strncmp(*start, recovery->folder, known) == 0 && (*start)[known] == '/';
}

char *bsfs_former_path(struct fs *fs, const struct bsfs_recovery *recovery,
                       struct supermini_error *err)
{
    char buffer[SUPERMINI_NAME_MAX];
    char *name = buffer + sizeof buffer - sizeof recovery->name;
    char *start = name;
    char *path;

    if (!name_is_valid(recovery->name, strlen(recovery->name)))
        snprintf(name, sizeof recovery->name, "#%" PRIu32, recovery->id);
    else
        memcpy(name, recovery->name, sizeof recovery->name);

    const int found =
        recovery->folder_is_whole ? 0 : prepend_parent(fs, recovery, buffer, &start, err);

    if (found < 0)
        return NULL;

    const char *folder = found ? "" : recovery->folder;

    if (asprintf(&path, "%s%s%s", folder, folder[0] ? "/" : "", found ? start : name) >= 0)
        return path;
    error_set_code(err, ENOMEM);
    return NULL;
}

#include "fs/volume/core/working_directory.h"

#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/volume/core/path.h"
#include "fs/volume/core/permissions.h"

struct inode *working_directory(const struct supermini *volume)
{
    return volume->working.count ? volume->working.items[0] : volume->fs.root;
}

int working_note_removal(const struct inode *inode, struct supermini_error *err)
{
    struct supermini *volume = volume_of(inode->fs);
    size_t count = 0;

    /* The list ends at the first directory that exists, as after a failed or undone removal. */
    while (count < volume->working.count && inode_is_deleted(volume->working.items[count]))
        count++;
    if (count == volume->working.count || volume->working.items[count] != inode)
        return 0;
    while (volume->working.count > count + 1)
        inode_put(volume->working.items[--volume->working.count]);
    if (array_push(&volume->working, inode_parent(inode), err) < 0)
        return -1;
    inode_hold(inode_parent(inode));
    return 0;
}

void working_forget(struct supermini *volume)
{
    while (volume->working.count > 0)
        inode_put(volume->working.items[--volume->working.count]);
    free(volume->working.items);
    volume->working = (typeof(volume->working)){0};
}

struct inode *working_parent_of(struct inode *directory)
{
    const struct supermini *volume = volume_of(directory->fs);

    if (!inode_is_deleted(directory))
        return directory == volume->fs.root ? directory : inode_parent(directory);
    for (size_t i = 0; i + 1 < volume->working.count; i++)
        if (volume->working.items[i] == directory)
            return volume->working.items[i + 1];
    return NULL;
}

int supermini_chdir(struct supermini *volume, const char *path, struct supermini_error *err)
{
    typeof(volume->working) fresh = {0};
    AUTO_PLACE struct place place;

    if (place_resolve(volume, &volume->caller, path, FOLLOW_LINK, &place, err) < 0 ||
        (inode_is_directory(place.inode) ? permit(place.who, place.inode, X_OK, err)
                                         : fail_code(err, ENOTDIR)) < 0)
        return volume_blame(volume, path, err);
    if (array_push(&fresh, place.inode, err) < 0)
        return -1;
    inode_hold(place.inode);
    working_forget(volume);
    volume->working = fresh;
    return 0;
}

int supermini_getcwd(struct supermini *volume, char *path, size_t size, struct supermini_error *err)
{
    const struct inode *inode = working_directory(volume);

    if (inode_is_deleted(inode))
        return fail(err, ENOENT, "the working directory has been removed");

    const int is_whole = size < 2 ? 0 : path_of(inode_dentry(inode), path + 1, size - 1, err);

    if (is_whole <= 0)
        return is_whole < 0 ? -1 : fail(err, ERANGE, "the working directory's path is too long");
    path[0] = '/';
    return 0;
}

#include "fs/volume/tree/links.h"

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/volume/core/names.h"

/* Returns the path from the root, for the caller to free; or NULL. */
static char *whole_path(const struct dentry *dentry, struct supermini_error *err)
{
    for (size_t size = KIB;; size *= 2) {
        char *path = allocated(malloc(size), err);
        const int is_whole = path ? path_of(dentry, path, size, err) : -1;

        if (is_whole > 0)
            return path;
        free(path);
        if (is_whole < 0)
            return NULL;
    }
}

/* A path takes far less memory than holding the inode, which would hold all its directories too. On
 * a volume without hard links the record only serves to count them. */
static int remember(struct first_copies *copies, struct file_id source, const struct place *place,
                    struct supermini_error *err)
{
    AUTO_FREE char *path = whole_path(place->dentry, err);

    return path && first_copies_add(copies, source, file_id_on_volume(place->inode), path, err)
               ? 0
               : -1;
}

static bool is_refusal(int code)
{
    return code == ENOENT || code == ENOTDIR || code == EPERM || code == EMLINK;
}

/* Returns 1 if the place is now a name of the first copy, 0 if it cannot be, or -1. The lookup is
 * root's, since the directories on the way may have their final modes already. */
static int link_to(const struct first_copy *first, const struct place *place,
                   struct supermini_error *err)
{
    static const struct credentials root = {0};
    struct fs *fs = (place->inode ? place->inode : place->directory)->fs;
    AUTO_PLACE struct place found = {0};

    if (!fs_has(fs, FS_CAP_HARD_LINKS))
        return 0;
    if (place_find_from(fs->root, &root, first->path, KEEP_LINK, &found, err) < 0)
        return is_refusal(err->code) ? 0 : -1;
    if (!found.inode || !file_id_equal(file_id_on_volume(found.inode), first->copy))
        return 0;
    if (name_link(place, found.inode, true, err) < 0)
        return is_refusal(err->code) ? 0 : -1;
    return 1;
}

int link_or_create(struct first_copies *copies, const struct file_id *source, struct place *place,
                   const struct creation *creation, struct losses *losses,
                   struct supermini_error *err)
{
    if (place->inode)
        first_copies_forget(copies, file_id_on_volume(place->inode));

    const struct first_copy *first = source ? first_copies_find(copies, *source) : NULL;
    const int linked = first ? link_to(first, place, err) : 0;

    if (linked != 0)
        return linked < 0 ? -1 : 0;
    if (create_file(place, creation, err) < 0)
        return -1;
    losses->links += first != NULL;
    return source ? remember(copies, *source, place, err) : 0;
}

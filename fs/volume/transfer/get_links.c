#include "fs/volume/transfer/get_links.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

int links_remember(struct get *get, const struct inode *file, struct host_entry entry,
                   struct supermini_error *err)
{
    struct stat status;

    if (file->links < 2 || fstatat(entry.directory, entry.name, &status, AT_SYMLINK_NOFOLLOW) < 0)
        return 0;
    get->losses.links += first_copies_find(&get->first_copies, file_id_on_volume(file)) != NULL;

    struct first_copy *first =
        first_copies_add(&get->first_copies, file_id_on_volume(file), file_id_on_host(&status),
                         get->targets.path.items, err);

    if (!first)
        return -1;
    memcpy(first->checksum, get->checksum, sizeof first->checksum);
    return 0;
}

bool links_repeat(struct get *get, const struct inode *file, int directory, const char *name)
{
    const struct first_copy *first = first_copies_find(&get->first_copies, file_id_on_volume(file));
    struct stat status;

    if (!first || linkat(AT_FDCWD, first->path, directory, name, 0) < 0)
        return false;
    if (fstatat(directory, name, &status, AT_SYMLINK_NOFOLLOW) < 0 ||
        !file_id_equal(file_id_on_host(&status), first->copy)) {
        unlinkat(directory, name, 0);
        return false;
    }
    memcpy(get->checksum, first->checksum, sizeof get->checksum);
    return true;
}

#include "fs/volume/transfer/get_links.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

struct first_copy {
    uint64_t inode;
    dev_t host_device;
    ino_t host_inode;
    bool is_replaced;
    uint8_t checksum[SUPERMINI_CHECKSUM_SIZE];
    char path[];
};

struct origin {
    uint64_t host_inode, inode;
};

int links_remember(struct get *get, const struct inode *file, struct host_entry entry,
                   struct supermini_error *err)
{
    const size_t size = get->targets.path.count + 1;
    struct stat status;

    if (file->links < 2 || fstatat(entry.directory, entry.name, &status, AT_SYMLINK_NOFOLLOW) < 0)
        return 0;

    struct origin *origin = number_map_put(&get->origins, status.st_ino, sizeof *origin, err);

    if (!origin)
        return -1;
    origin->inode = file->disk_number;

    struct first_copy *copy =
        number_map_put(&get->first_copies, file->disk_number, sizeof *copy + size, err);

    if (!copy)
        return -1;
    copy->host_device = status.st_dev;
    copy->host_inode = status.st_ino;
    copy->is_replaced = false;
    memcpy(copy->checksum, get->checksum, sizeof copy->checksum);
    memcpy(copy->path, get->targets.path.items, size);
    return 0;
}

void links_forget(struct get *get, const struct stat *replaced)
{
    const struct origin *origin = number_map_find(&get->origins, replaced->st_ino);
    struct first_copy *copy = origin ? number_map_find(&get->first_copies, origin->inode) : NULL;

    if (copy && copy->host_device == replaced->st_dev && copy->host_inode == replaced->st_ino)
        copy->is_replaced = true;
}

/* The first copy's path may lead to another file by now, so the new link is checked. */
bool links_repeat(struct get *get, const struct inode *file, int directory, const char *name)
{
    const struct first_copy *copy = number_map_find(&get->first_copies, file->disk_number);
    struct stat status;

    if (!copy || copy->is_replaced || linkat(AT_FDCWD, copy->path, directory, name, 0) < 0)
        return false;
    if (fstatat(directory, name, &status, AT_SYMLINK_NOFOLLOW) < 0 ||
        status.st_dev != copy->host_device || status.st_ino != copy->host_inode) {
        unlinkat(directory, name, 0);
        return false;
    }
    memcpy(get->checksum, copy->checksum, sizeof get->checksum);
    return true;
}

#include "fs/base/host.h"

#include <fcntl.h>
#include <libgen.h>
#include <linux/fs.h>
#include <string.h>
#include <sys/ioctl.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"

int host_open_parent(const char *path, int flags, struct supermini_error *err)
{
    AUTO_FREE char *copy = strdup(path);
    const int fd = copy ? open(dirname(copy), flags | O_DIRECTORY | O_CLOEXEC) : -1;

    return fd < 0 ? fail_code(err, errno) : fd;
}

int host_sync_parent(const char *path, struct supermini_error *err)
{
    AUTO_CLOSE const int fd = host_open_parent(path, O_RDONLY, err);

    /* A directory that may be written but not read offers no way to sync it. */
    if (fd < 0)
        return err->code == EACCES ? 0 : -1;
    return fsync(fd) < 0 && errno != EINVAL ? fail_code(err, errno) : 0;
}

uint64_t host_sector_size(const char *path)
{
    struct stat status;
    AUTO_CLOSE const int fd =
        stat(path, &status) == 0 && S_ISBLK(status.st_mode) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    int size = 0;

    return fd >= 0 && ioctl(fd, BLKSSZGET, &size) == 0 && size > 0 ? (uint64_t)size : 0;
}

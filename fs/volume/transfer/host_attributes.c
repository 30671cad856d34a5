#include "fs/volume/transfer/host_attributes.h"

#include <fcntl.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "fs/base/clock.h"
#include "fs/base/error.h"

struct supermini_attributes attributes_from_host(const struct fs *fs, const struct stat *status)
{
    struct supermini_attributes attributes = {.mode = status->st_mode,
                                              .uid = status->st_uid,
                                              .gid = status->st_gid,
                                              .device_major = major(status->st_rdev),
                                              .device_minor = minor(status->st_rdev),
                                              .atime = time_from_host(status->st_atim),
                                              .mtime = time_from_host(status->st_mtim)};

    if (fs->has_fixed_time && attributes.mtime.seconds >= fs->fixed_time)
        attributes.mtime = fs_now(fs);
    if (fs->has_fixed_time)
        attributes.atime = attributes.mtime;
    return attributes;
}

static bool give_owner(int fd, const char *name, uid_t uid, gid_t gid)
{
    return (name ? fchownat(fd, name, uid, gid, AT_SYMLINK_NOFOLLOW) : fchown(fd, uid, gid)) == 0;
}

int times_to_host(const struct supermini_attributes *attributes, int fd, const char *name,
                  struct supermini_error *err)
{
    const struct timespec times[] = {time_to_host(attributes->atime),
                                     time_to_host(attributes->mtime)};

    if ((name ? utimensat(fd, name, times, AT_SYMLINK_NOFOLLOW) : futimens(fd, times)) < 0)
        return fail_errno(err, "cannot set its times");
    return 0;
}

int attributes_to_host(const struct supermini_attributes *attributes, int fd, const char *name,
                       struct supermini_error *err)
{
    mode_t mode = attributes->mode & PERMISSION_BITS;

    /* To chown, -1 means "as it is". */
    errno = EINVAL;
    if (attributes->uid == (uid_t)-1 || attributes->gid == (gid_t)-1 ||
        !give_owner(fd, name, attributes->uid, attributes->gid)) {
        if (errno != EPERM && errno != EINVAL && errno != EOPNOTSUPP)
            return fail_errno(err, "cannot set its owner");
        give_owner(fd, name, (uid_t)-1, attributes->gid);
        mode &= S_ISDIR(attributes->mode) ? mode : ~(mode_t)(S_ISUID | S_ISGID);
    }
    if (!S_ISLNK(attributes->mode) &&
        (name ? fchmodat(fd, name, mode, AT_SYMLINK_NOFOLLOW) : fchmod(fd, mode)) < 0)
        return fail_errno(err, "cannot set its mode");
    return times_to_host(attributes, fd, name, err);
}

int special_to_host(const struct inode *inode, const char *target, int directory, const char *name)
{
    const struct supermini_attributes *attributes = &inode->attributes;

    if (inode_is_link(inode))
        return symlinkat(target, directory, name);
    return mknodat(directory, name, (attributes->mode & S_IFMT) | S_IRUSR | S_IWUSR,
                   makedev(attributes->device_major, attributes->device_minor));
}

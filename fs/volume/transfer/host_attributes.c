#include "fs/volume/transfer/host_attributes.h"

#include <fcntl.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "fs/base/clock.h"
#include "fs/base/error.h"
#include "fs/volume/core/acl.h"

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

static bool change_owner(struct host_file file, uid_t uid, gid_t gid)
{
    return (file.name ? fchownat(file.fd, file.name, uid, gid, AT_SYMLINK_NOFOLLOW)
                      : fchown(file.fd, uid, gid)) == 0;
}

/* Clears the set-id bits in *attributes if the owner cannot be set. */
static int give_owner(struct supermini_attributes *attributes, struct host_file file,
                      struct supermini_error *err)
{
    /* To chown, -1 means "as it is". */
    errno = EINVAL;
    if (attributes->uid != (uid_t)-1 && attributes->gid != (gid_t)-1 &&
        change_owner(file, attributes->uid, attributes->gid))
        return 0;
    if (errno != EPERM && errno != EINVAL && errno != EOPNOTSUPP)
        return fail_errno(err, "cannot set its owner");
    change_owner(file, (uid_t)-1, attributes->gid);
    if (!S_ISDIR(attributes->mode))
        attributes->mode &= ~(uint32_t)(S_ISUID | S_ISGID);
    return 0;
}

static int give_mode(struct host_file file, uint32_t mode, struct supermini_error *err)
{
    const mode_t permissions = mode & PERMISSION_BITS;

    if (S_ISLNK(mode) || (file.name ? fchmodat(file.fd, file.name, permissions, AT_SYMLINK_NOFOLLOW)
                                    : fchmod(file.fd, permissions)) == 0)
        return 0;
    return fail_errno(err, "cannot set its mode");
}

/* Without its ACL, the mask in a file's mode would become the permissions of its group. */
int acls_drop_on_host(struct host_file file, uint32_t mode, struct supermini_error *err)
{
    if (!S_ISLNK(mode) && host_may_have_xattr(file, ACL_ACCESS_NAME) &&
        (give_mode(file, S_ISDIR(mode) ? S_IRWXU : S_IRUSR | S_IWUSR, err) < 0 ||
         host_xattr_remove(file, ACL_ACCESS_NAME, err) < 0))
        return -1;
    return S_ISDIR(mode) && host_may_have_xattr(file, ACL_DEFAULT_NAME)
               ? host_xattr_remove(file, ACL_DEFAULT_NAME, err)
               : 0;
}

/* Returns as host_xattr_write does. */
static int give_xattr(struct host_file file, struct xattr xattr, struct losses *losses,
                      struct supermini_error *err)
{
    const int is_kept = host_xattr_write(file, xattr, err);

    losses->xattrs += is_kept == 0;
    return is_kept;
}

/* The access ACL comes last, since it may take away the permission to write the others. */
int access_to_host(struct metadata *metadata, struct host_file file, struct losses *losses,
                   struct supermini_error *err)
{
    const uint32_t mode = metadata->attributes.mode;
    struct xattr xattr;

    acl_follow_mode(&metadata->xattrs, mode);
    for (size_t cursor = 0; xattrs_next(&metadata->xattrs, &cursor, &xattr);)
        if (strcmp(xattr.name, ACL_ACCESS_NAME) != 0 && give_xattr(file, xattr, losses, err) < 0)
            return -1;

    const bool has_acl = xattrs_find(&metadata->xattrs, ACL_ACCESS_NAME, &xattr);
    const int is_kept = has_acl ? give_xattr(file, xattr, losses, err) : 0;

    if (is_kept < 0)
        return -1;
    return give_mode(
        file, is_kept && acl_is_valid(xattr) ? mode : acl_narrow_mode(&metadata->xattrs, mode),
        err);
}

int times_to_host(const struct supermini_attributes *attributes, struct host_file file,
                  struct supermini_error *err)
{
    const struct timespec times[] = {time_to_host(attributes->atime),
                                     time_to_host(attributes->mtime)};

    if ((file.name ? utimensat(file.fd, file.name, times, AT_SYMLINK_NOFOLLOW)
                   : futimens(file.fd, times)) < 0)
        return fail_errno(err, "cannot set its times");
    return 0;
}

/* The owner comes first, since changing it clears capabilities and set-id bits. */
int metadata_to_host(struct metadata *metadata, struct host_file file, struct losses *losses,
                     struct supermini_error *err)
{
    if (give_owner(&metadata->attributes, file, err) < 0 ||
        access_to_host(metadata, file, losses, err) < 0)
        return -1;
    return times_to_host(&metadata->attributes, file, err);
}

int special_to_host(const struct inode *inode, const char *target, int directory, const char *name)
{
    const struct supermini_attributes *attributes = &inode->attributes;

    if (inode_is_link(inode))
        return symlinkat(target, directory, name);
    return mknodat(directory, name, (attributes->mode & S_IFMT) | S_IRUSR | S_IWUSR,
                   makedev(attributes->device_major, attributes->device_minor));
}

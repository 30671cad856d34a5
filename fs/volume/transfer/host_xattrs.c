#include "fs/volume/transfer/host_xattrs.h"

#include <fcntl.h>
#include <linux/limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/xattr.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/volume/core/acl.h"

struct host_path {
    char text[PATH_MAX];
};

/* These system calls have no forms that start at a directory's descriptor. */
static const char *path_to(struct host_file file, struct host_path *path)
{
    if (file.fd == AT_FDCWD)
        return file.name;
    snprintf(path->text, sizeof path->text, "/proc/self/fd/%d/%s", file.fd, file.name);
    return path->text;
}

static ssize_t list_names(struct host_file file, char *names, size_t size)
{
    struct host_path path;

    return file.name ? llistxattr(path_to(file, &path), names, size)
                     : flistxattr(file.fd, names, size);
}

static ssize_t get_value(struct host_file file, const char *name, void *value, size_t size)
{
    struct host_path path;

    return file.name ? lgetxattr(path_to(file, &path), name, value, size)
                     : fgetxattr(file.fd, name, value, size);
}

static bool is_absent(int code)
{
    return code == ENODATA || code == EOPNOTSUPP;
}

struct buffers {
    char names[XATTR_LIST_MAX];
    uint8_t value[XATTR_SIZE_MAX];
};

static int read_one(struct host_file file, const char *name, uint8_t value[XATTR_SIZE_MAX],
                    xattr_set *set, struct supermini_error *err)
{
    const ssize_t size = get_value(file, name, value, XATTR_SIZE_MAX);

    if (size < 0)
        return is_absent(errno) ? 0 : fail_errno(err, name);
    return xattrs_put(set, (struct xattr){name, value, (size_t)size}, err);
}

static int read_listed(struct host_file file, xattr_set *set, uint64_t *left_out,
                       struct supermini_error *err)
{
    AUTO_FREE struct buffers *buffers = allocated(malloc(sizeof *buffers), err);

    if (!buffers)
        return -1;

    const ssize_t size = list_names(file, buffers->names, sizeof buffers->names);

    if (size < 0)
        return fail_errno(err, "cannot list its extended attributes");
    for (char *name = buffers->names; name < buffers->names + size; name += strlen(name) + 1) {
        if (read_one(file, name, buffers->value, set, err) == 0)
            continue;
        if (error_is_transient(err) || strcmp(name, ACL_ACCESS_NAME) == 0)
            return -1;
        ++*left_out;
    }
    return 0;
}

int host_xattrs_read(struct host_file file, xattr_set *set, uint64_t *left_out,
                     struct supermini_error *err)
{
    const ssize_t size = list_names(file, NULL, 0);

    return size == 0 || (size < 0 && is_absent(errno)) ? 0 : read_listed(file, set, left_out, err);
}

/* ext4 says ENOSPC of attributes that pass one block, and ENOENT means that there is no /proc. */
static bool is_refusal(int code)
{
    return code == EOPNOTSUPP || code == EPERM || code == EACCES || code == EINVAL ||
           code == E2BIG || code == ERANGE || code == ENOSPC || code == ENOENT;
}

int host_xattr_write(struct host_file file, struct xattr xattr, struct supermini_error *err)
{
    struct host_path path;

    if ((file.name ? lsetxattr(path_to(file, &path), xattr.name, xattr.value, xattr.size, 0)
                   : fsetxattr(file.fd, xattr.name, xattr.value, xattr.size, 0)) == 0)
        return 1;
    return is_refusal(errno) ? 0 : fail_errno(err, "cannot set its extended attributes");
}

bool host_may_have_xattr(struct host_file file, const char *name)
{
    return get_value(file, name, NULL, 0) >= 0 || !is_absent(errno);
}

int host_xattr_remove(struct host_file file, const char *name, struct supermini_error *err)
{
    struct host_path path;
    const int result =
        file.name ? lremovexattr(path_to(file, &path), name) : fremovexattr(file.fd, name);

    return result == 0 || is_absent(errno) ? 0 : fail_errno(err, name);
}

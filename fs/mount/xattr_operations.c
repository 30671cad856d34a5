/* FUSE handlers for extended attributes, in which POSIX ACLs and capabilities travel too. The
 * kernel checks who may read or change one. */
#include <linux/xattr.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/mount/caller.h"
#include "fs/mount/request.h"

/* A request with a `size` of 0 asks only for the length of what is in the mount's buffer. */
static void reply_buffer(fuse_req_t request, const struct mount *mount, size_t length, size_t size)
{
    if (size == 0)
        fuse_reply_xattr(request, length);
    else if (length > size)
        fuse_reply_err(request, ERANGE);
    else
        fuse_reply_buf(request, mount->buffer.items, length);
}

static void on_getxattr(fuse_req_t request, fuse_ino_t id, const char *name, size_t size)
{
    struct mount *mount = request_begin(request, INTENT_READ);
    struct supermini_error err;

    if (!mount)
        return;

    const int64_t length =
        array_reserve(&mount->buffer, size, &err) < 0
            ? -1
            : supermini_node_getxattr(mount_node(mount, id), name, mount->buffer.items, size, &err);

    if (length < 0)
        request_fail(request, &err);
    else
        reply_buffer(request, mount, (size_t)length, size);
}

/* Reads all the names into the mount's buffer, and returns their length or -1. */
static int64_t list_names(struct mount *mount, struct supermini_node *node,
                          struct supermini_error *err)
{
    const int64_t length = supermini_node_listxattr(node, NULL, 0, err);

    if (length <= 0)
        return length;
    return array_reserve(&mount->buffer, (size_t)length, err) < 0
               ? -1
               : supermini_node_listxattr(node, mount->buffer.items, (size_t)length, err);
}

/* Returns the length that remains. */
static size_t hide_trusted(char *names, size_t length)
{
    size_t kept = 0;

    for (size_t at = 0, size; at < length; at += size) {
        size = strlen(names + at) + 1;
        if (strncmp(names + at, XATTR_TRUSTED_PREFIX, XATTR_TRUSTED_PREFIX_LEN) != 0) {
            memmove(names + kept, names + at, size);
            kept += size;
        }
    }
    return kept;
}

/* Only root may know of trusted attributes, and the kernel passes the list on as it is. */
static void on_listxattr(fuse_req_t request, fuse_ino_t id, size_t size)
{
    struct mount *mount = request_begin(request, INTENT_READ);
    struct supermini_error err;

    if (!mount)
        return;

    const int64_t length = list_names(mount, mount_node(mount, id), &err);

    if (length < 0)
        request_fail(request, &err);
    else if (fuse_req_ctx(request)->uid == 0)
        reply_buffer(request, mount, (size_t)length, size);
    else
        reply_buffer(request, mount, hide_trusted(mount->buffer.items, (size_t)length), size);
}

/* Setting an access ACL is a chmod, which costs somebody outside the file's group its set-group-ID
 * bit. */
static int settle_setgid(fuse_req_t request, struct supermini_node *node,
                         struct supermini_error *err)
{
    struct supermini_attributes attributes = supermini_node_stat(node).attributes;

    if (!(attributes.mode & S_ISGID) || caller_keeps_setgid(request, attributes.gid))
        return 0;
    attributes.mode &= ~(uint32_t)S_ISGID;
    return supermini_node_set_attributes(node, &attributes, SUPERMINI_SET_MODE, err);
}

static void on_setxattr(fuse_req_t request, fuse_ino_t id, const char *name, const char *value,
                        size_t size, int flags)
{
    const struct mount *mount = request_begin(request, INTENT_WRITE);
    const uint32_t conditions = (flags & XATTR_CREATE ? SUPERMINI_XATTR_CREATE : 0) |
                                (flags & XATTR_REPLACE ? SUPERMINI_XATTR_REPLACE : 0);
    struct supermini_error err;

    if (!mount)
        return;

    struct supermini_node *node = mount_node(mount, id);
    int result = supermini_node_setxattr(node, name, value, size, conditions, &err);

    if (result == 0 && strcmp(name, XATTR_NAME_POSIX_ACL_ACCESS) == 0)
        result = settle_setgid(request, node, &err);
    request_finish(request, result, &err);
}

static void on_removexattr(fuse_req_t request, fuse_ino_t id, const char *name)
{
    const struct mount *mount = request_begin(request, INTENT_WRITE);
    struct supermini_error err;

    if (mount)
        request_finish(request, supermini_node_removexattr(mount_node(mount, id), name, &err),
                       &err);
}

void add_xattr_operations(struct fuse_lowlevel_ops *operations)
{
    operations->getxattr = on_getxattr;
    operations->listxattr = on_listxattr;
    operations->setxattr = on_setxattr;
    operations->removexattr = on_removexattr;
}

/* FUSE handlers for the namespace: looking up, creating, linking, removing and renaming. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "fs/base/error.h"
#include "fs/mount/request.h"

static void reply_entry(fuse_req_t request, struct mount *mount, struct supermini_node *node)
{
    struct fuse_entry_param entry;
    struct supermini_error err;

    if (mount_entry(mount, node, &entry, &err) < 0)
        request_fail(request, &err);
    else
        fuse_reply_entry(request, &entry);
}

/* The kernel opens a file handle by looking up "." in its node, which need not be a directory.
 * Every new name is looked up first, so this is the one place to limit its length. */
static int look_up(const struct mount *mount, fuse_ino_t parent, const char *name,
                   struct supermini_node **node, struct supermini_error *err)
{
    if (strcmp(name, ".") == 0)
        return nodes_recall(&mount->nodes, mount->volume, parent, node, err);
    if (strlen(name) > MOUNT_NAME_MAX)
        return fail_code(err, ENAMETOOLONG);
    return supermini_node_find(mount_node(mount, parent), name, node, err);
}

static void on_lookup(fuse_req_t request, fuse_ino_t parent, const char *name)
{
    struct mount *mount = request_begin(request, INTENT_READ);
    struct supermini_error err;
    struct supermini_node *node;

    if (!mount)
        return;
    if (look_up(mount, parent, name, &node, &err) < 0)
        request_fail(request, &err);
    else
        reply_entry(request, mount, node);
}

static void on_forget(fuse_req_t request, fuse_ino_t id, uint64_t lookups)
{
    struct mount *mount = fuse_req_userdata(request);

    nodes_forget(&mount->nodes, id, lookups);
    fuse_reply_none(request);
}

static void make(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode, dev_t device,
                 const char *target)
{
    struct mount *mount = request_begin(request, INTENT_WRITE);
    const struct supermini_attributes kind = {
        .mode = mode, .device_major = major(device), .device_minor = minor(device)};
    struct supermini_error err;
    struct supermini_node *node;

    if (!mount)
        return;
    if (supermini_node_create_with_umask(mount_node(mount, parent), name, &kind, target,
                                         fuse_req_ctx(request)->umask, &node, &err) < 0)
        request_fail(request, &err);
    else
        reply_entry(request, mount, node);
}

static void on_mknod(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode,
                     dev_t device)
{
    make(request, parent, name, mode, device, NULL);
}

static void on_mkdir(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode)
{
    make(request, parent, name, S_IFDIR | mode, 0, NULL);
}

static void on_symlink(fuse_req_t request, const char *target, fuse_ino_t parent, const char *name)
{
    make(request, parent, name, S_IFLNK | 0777, 0, target);
}

/* The new name is looked up for the reference that the reply hands to the kernel. */
static void on_link(fuse_req_t request, fuse_ino_t id, fuse_ino_t parent, const char *name)
{
    struct mount *mount = request_begin(request, INTENT_WRITE);
    struct supermini_error err;
    struct supermini_node *node;

    if (!mount)
        return;
    if (supermini_node_link(mount_node(mount, id), mount_node(mount, parent), name, &err) < 0 ||
        supermini_node_find(mount_node(mount, parent), name, &node, &err) < 0)
        request_fail(request, &err);
    else
        reply_entry(request, mount, node);
}

static void remove_name(fuse_req_t request, fuse_ino_t parent, const char *name, bool is_directory)
{
    const struct mount *mount = request_begin(request, INTENT_WRITE);
    struct supermini_error err;

    if (mount)
        request_finish(request,
                       supermini_node_remove(mount_node(mount, parent), name, is_directory, &err),
                       &err);
}

static void on_unlink(fuse_req_t request, fuse_ino_t parent, const char *name)
{
    remove_name(request, parent, name, false);
}

static void on_rmdir(fuse_req_t request, fuse_ino_t parent, const char *name)
{
    remove_name(request, parent, name, true);
}

static void on_rename(fuse_req_t request, fuse_ino_t from, const char *from_name, fuse_ino_t to,
                      const char *to_name, unsigned flags)
{
    static const enum supermini_rename ways[] = {[0] = SUPERMINI_RENAME_REPLACE,
                                                 [RENAME_NOREPLACE] = SUPERMINI_RENAME_NO_REPLACE,
                                                 [RENAME_EXCHANGE] = SUPERMINI_RENAME_EXCHANGE};
    const struct mount *mount = request_begin(request, INTENT_WRITE);
    struct supermini_error err;

    if (!mount)
        return;
    if (flags > RENAME_EXCHANGE)
        fuse_reply_err(request, EINVAL);
    else
        request_finish(request,
                       supermini_node_rename(mount_node(mount, from), from_name,
                                             mount_node(mount, to), to_name, ways[flags], &err),
                       &err);
}

void add_name_operations(struct fuse_lowlevel_ops *operations)
{
    operations->lookup = on_lookup;
    operations->forget = on_forget;
    operations->mknod = on_mknod;
    operations->mkdir = on_mkdir;
    operations->symlink = on_symlink;
    operations->link = on_link;
    operations->unlink = on_unlink;
    operations->rmdir = on_rmdir;
    operations->rename = on_rename;
}

/* FUSE handlers for metadata: getattr, setattr, readlink and statfs. */
#include "fs/base/clock.h"
#include "fs/front/files.h"
#include "fs/mount/request.h"

static void reply_attributes(fuse_req_t request, const struct mount *mount, fuse_ino_t id)
{
    const struct fuse_entry_param entry = mount_entry(mount, mount_node(mount, id));

    fuse_reply_attr(request, &entry.attr, entry.attr_timeout);
}

static void on_getattr(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *unused)
{
    const struct mount *mount = request_begin(request, INTENT_READ);

    (void)unused;
    if (mount)
        reply_attributes(request, mount, id);
}

static int resize(struct supermini_node *node, uint64_t size, struct supermini_error *err)
{
    struct supermini_file *file;

    if (supermini_node_open(node, 0, &file, err) < 0)
        return -1;
    return file_finish(file, supermini_file_truncate(file, size, err), err);
}

/* The kernel has cleared the set-id bits itself, so a chown to the same owner is dropped. That also
 * lets cp -a and rsync -a work on a plain volume. */
static uint32_t changes_for(int to_set, const struct stat *wanted, const struct stat *now)
{
    return (to_set & FUSE_SET_ATTR_MODE ? SUPERMINI_SET_MODE : 0) |
           (to_set & FUSE_SET_ATTR_UID && wanted->st_uid != now->st_uid ? SUPERMINI_SET_UID : 0) |
           (to_set & FUSE_SET_ATTR_GID && wanted->st_gid != now->st_gid ? SUPERMINI_SET_GID : 0) |
           (to_set & FUSE_SET_ATTR_ATIME ? SUPERMINI_SET_ATIME : 0) |
           (to_set & FUSE_SET_ATTR_MTIME ? SUPERMINI_SET_MTIME : 0);
}

static struct supermini_time time_for(int to_set, int given, int now, struct timespec time)
{
    return to_set & given && !(to_set & now) ? time_from_host(time) : clock_now(NULL);
}

static void on_setattr(fuse_req_t request, fuse_ino_t id, struct stat *wanted, int to_set,
                       struct fuse_file_info *unused)
{
    const struct mount *mount = request_begin(request, INTENT_WRITE);
    struct supermini_error err;

    (void)unused;
    if (!mount)
        return;

    struct supermini_node *node = mount_node(mount, id);
    const struct stat now = mount_stat(mount, node);
    const struct supermini_attributes attributes = {
        .mode = wanted->st_mode,
        .uid = wanted->st_uid,
        .gid = wanted->st_gid,
        .atime = time_for(to_set, FUSE_SET_ATTR_ATIME, FUSE_SET_ATTR_ATIME_NOW, wanted->st_atim),
        .mtime = time_for(to_set, FUSE_SET_ATTR_MTIME, FUSE_SET_ATTR_MTIME_NOW, wanted->st_mtim)};
    const uint32_t changes = changes_for(to_set, wanted, &now);
    const bool resizes = to_set & FUSE_SET_ATTR_SIZE;

    /* A truncate sets the times itself, and needs no space to do so. */
    if ((resizes && resize(node, (uint64_t)wanted->st_size, &err) < 0) ||
        ((changes || !resizes) &&
         supermini_node_set_attributes(node, &attributes, changes, &err) < 0))
        request_fail(request, &err);
    else
        reply_attributes(request, mount, id);
}

static void on_readlink(fuse_req_t request, fuse_ino_t id)
{
    const struct mount *mount = request_begin(request, INTENT_READ);
    char target[SUPERMINI_TARGET_MAX + 1];
    struct supermini_error err;

    if (!mount)
        return;
    if (supermini_node_readlink(mount_node(mount, id), target, &err) < 0)
        request_fail(request, &err);
    else
        fuse_reply_readlink(request, target);
}

/* There is no inode table. Each file takes a block, so blocks are reported as inodes too. */
static void on_statfs(fuse_req_t request, fuse_ino_t id)
{
    const struct mount *mount = request_begin(request, INTENT_READ);
    struct supermini_error err;
    uint64_t available;

    (void)id;
    if (!mount)
        return;
    if (supermini_available(mount->volume, &available, &err) < 0)
        request_fail(request, &err);
    else
        fuse_reply_statfs(request, &(struct statvfs){.f_bsize = mount->info.block_size,
                                                     .f_frsize = mount->info.block_size,
                                                     .f_blocks = mount->info.blocks,
                                                     .f_bfree = available,
                                                     .f_bavail = available,
                                                     .f_files = mount->info.blocks,
                                                     .f_ffree = available,
                                                     .f_namemax = MOUNT_NAME_MAX});
}

void add_attribute_operations(struct fuse_lowlevel_ops *operations)
{
    operations->getattr = on_getattr;
    operations->setattr = on_setattr;
    operations->readlink = on_readlink;
    operations->statfs = on_statfs;
}

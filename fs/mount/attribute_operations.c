/* FUSE handlers for metadata: getattr, statx, setattr, readlink and statfs. */
#include <sys/sysmacros.h>

#include "fs/base/clock.h"
#include "fs/base/numbers.h"
#include "fs/front/files.h"
#include "fs/mount/caller.h"
#include "fs/mount/request.h"

static void reply_attributes(fuse_req_t request, const struct mount *mount, fuse_ino_t id)
{
    const struct stat stat = mount_stat(mount, mount_node(mount, id));

    fuse_reply_attr(request, &stat, mount_stat_timeout(&stat));
}

static void on_getattr(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *unused)
{
    const struct mount *mount = request_begin(request, INTENT_READ);

    (void)unused;
    if (mount)
        reply_attributes(request, mount, id);
}

#if FUSE_VERSION >= FUSE_MAKE_VERSION(3, 18)
static struct statx_timestamp timestamp_of(struct timespec time)
{
    return (struct statx_timestamp){.tv_sec = time.tv_sec, .tv_nsec = (uint32_t)time.tv_nsec};
}

static void reply_statx(fuse_req_t request, const struct mount *mount,
                        const struct supermini_node *node)
{
    const struct stat stat = mount_stat(mount, node);
    const struct supermini_time birth = supermini_node_statx(node).birth;
    struct statx statx = {.stx_mask = STATX_BASIC_STATS |
                                      (birth.seconds || birth.nanoseconds ? STATX_BTIME : 0),
                          .stx_blksize = (uint32_t)stat.st_blksize,
                          .stx_nlink = (uint32_t)stat.st_nlink,
                          .stx_uid = stat.st_uid,
                          .stx_gid = stat.st_gid,
                          .stx_mode = (uint16_t)stat.st_mode,
                          .stx_ino = stat.st_ino,
                          .stx_size = (uint64_t)stat.st_size,
                          .stx_blocks = (uint64_t)stat.st_blocks,
                          .stx_atime = timestamp_of(stat.st_atim),
                          .stx_btime = timestamp_of(time_to_host(birth)),
                          .stx_ctime = timestamp_of(stat.st_ctim),
                          .stx_mtime = timestamp_of(stat.st_mtim),
                          .stx_rdev_major = major(stat.st_rdev),
                          .stx_rdev_minor = minor(stat.st_rdev)};

    fuse_reply_statx(request, 0, &statx, mount_stat_timeout(&stat));
}

/* The kernel sends this in place of getattr when a program wants the time of birth. */
static void on_statx(fuse_req_t request, fuse_ino_t id, int flags, int mask,
                     struct fuse_file_info *unused)
{
    const struct mount *mount = request_begin(request, INTENT_READ);

    (void)flags;
    (void)mask;
    (void)unused;
    if (mount)
        reply_statx(request, mount, mount_node(mount, id));
}
#endif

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

/* Linux clears even a set-group-ID bit without group execution when somebody outside the group
 * writes to the file, truncates it or changes its owner. For each of those FUSE sends a setattr, if
 * need be an empty one, but leaves that bit in it. */
static int clear_setgid(fuse_req_t request, int to_set, const struct stat *now, struct stat *wanted)
{
    const bool sets_times =
        to_set & (FUSE_SET_ATTR_ATIME | FUSE_SET_ATTR_MTIME) && !(to_set & FUSE_SET_ATTR_SIZE);

    if (!(now->st_mode & S_ISGID) || S_ISDIR(now->st_mode) || sets_times ||
        caller_keeps_setgid(request, now->st_gid))
        return to_set;
    wanted->st_mode = (to_set & FUSE_SET_ATTR_MODE ? wanted : now)->st_mode & ~(mode_t)S_ISGID;
    return to_set | FUSE_SET_ATTR_MODE;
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

    to_set = clear_setgid(request, to_set, &now, wanted);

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

/* Without an inode table each file takes a block, so blocks are reported as inodes too. */
static struct statvfs describe_volume(const struct supermini_info *info, uint64_t available)
{
    return (struct statvfs){.f_bsize = info->block_size,
                            .f_frsize = info->block_size,
                            .f_blocks = info->blocks,
                            .f_bfree = available,
                            .f_bavail = available,
                            .f_files = info->inodes ? info->inodes : info->blocks,
                            .f_ffree = info->inodes ? info->free_inodes : available,
                            .f_namemax = min_u64(info->name_max, MOUNT_NAME_MAX)};
}

static void on_statfs(fuse_req_t request, fuse_ino_t id)
{
    const struct mount *mount = request_begin(request, INTENT_READ);
    struct supermini_error err;
    uint64_t available;

    (void)id;
    if (!mount)
        return;
    if (supermini_available(mount->volume, &available, &err) < 0) {
        request_fail(request, &err);
        return;
    }

    const struct statvfs status = describe_volume(&mount->info, available);

    fuse_reply_statfs(request, &status);
}

void add_attribute_operations(struct fuse_lowlevel_ops *operations)
{
    operations->getattr = on_getattr;
    operations->setattr = on_setattr;
    operations->readlink = on_readlink;
    operations->statfs = on_statfs;
#if FUSE_VERSION >= FUSE_MAKE_VERSION(3, 18)
    operations->statx = on_statx;
#endif
}

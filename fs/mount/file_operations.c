/* FUSE handlers for open files and their contents. */
#include <fcntl.h>
#include <unistd.h>

#include "fs/base/error.h"
#include "fs/mount/request.h"

static struct supermini_file *file_of(const struct fuse_file_info *info)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel hands back what it was given */
    return (struct supermini_file *)(uintptr_t)info->fh;
}

static bool is_mappable(const struct fuse_file_info *info)
{
    return (info->flags & O_ACCMODE) == O_RDWR;
}

static int open_node(struct mount *mount, fuse_ino_t id, struct fuse_file_info *info,
                     struct supermini_error *err)
{
    struct known_node *known = nodes_find(&mount->nodes, id);
    struct supermini_file *file;

    if (supermini_node_open(known->node, 0, &file, err) < 0)
        return -1;
    info->fh = (uintptr_t)file;
    info->keep_cache = true;
    known->mappable_handles += is_mappable(info);
    mount->mappable_files += is_mappable(info);
    return 0;
}

static void on_open(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
    struct mount *mount = request_begin(request, INTENT_READ);
    struct supermini_error err;

    if (!mount)
        return;
    if (open_node(mount, id, info, &err) < 0)
        request_fail(request, &err);
    else
        fuse_reply_open(request, info);
}

static void reply_created(fuse_req_t request, struct mount *mount, struct supermini_node *node,
                          struct fuse_file_info *info)
{
    struct fuse_entry_param entry;
    struct supermini_error err;

    if (mount_entry(mount, node, &entry, &err) < 0) {
        request_fail(request, &err);
    } else if (open_node(mount, entry.ino, info, &err) < 0) {
        nodes_forget(&mount->nodes, entry.ino, 1);
        request_fail(request, &err);
    } else {
        fuse_reply_create(request, &entry, info);
    }
}

static void on_create(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode,
                      struct fuse_file_info *info)
{
    struct mount *mount = request_begin(request, INTENT_WRITE);
    const struct supermini_attributes kind = {.mode = S_IFREG | (mode & 07777)};
    struct supermini_error err;
    struct supermini_node *node;

    if (!mount)
        return;
    if (supermini_node_create_with_umask(mount_node(mount, parent), name, &kind, NULL,
                                         fuse_req_ctx(request)->umask, &node, &err) < 0)
        request_fail(request, &err);
    else
        reply_created(request, mount, node, info);
}

#if FUSE_VERSION >= FUSE_MAKE_VERSION(3, 17)
static void on_tmpfile(fuse_req_t request, fuse_ino_t parent, mode_t mode,
                       struct fuse_file_info *info)
{
    on_create(request, parent, NULL, mode, info);
}
#endif

/* No program waits for a release and errors cannot be reported, so the reply is sent first. */
static void on_release(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
    struct mount *mount = fuse_req_userdata(request);
    struct supermini_error err;

    fuse_reply_err(request, 0);
    nodes_find(&mount->nodes, id)->mappable_handles -= is_mappable(info);
    mount->mappable_files -= is_mappable(info);
    if (supermini_file_close(file_of(info), &err) < 0)
        mount_note_loss(mount, &err);
}

static void on_read(fuse_req_t request, fuse_ino_t id, size_t length, off_t offset,
                    struct fuse_file_info *info)
{
    struct mount *mount = request_begin(request, INTENT_READ);
    struct supermini_error err;

    (void)id;
    if (!mount)
        return;

    const int64_t got = array_reserve(&mount->buffer, length, &err) < 0
                            ? -1
                            : supermini_file_read(file_of(info), mount->buffer.items, length,
                                                  (uint64_t)offset, &err);

    if (got < 0)
        request_fail(request, &err);
    else
        fuse_reply_buf(request, mount->buffer.items, (size_t)got);
}

/* A write that is sure of its space is answered first, so the program can prepare its next. */
static void on_write(fuse_req_t request, fuse_ino_t id, const char *bytes, size_t length,
                     off_t offset, struct fuse_file_info *info)
{
    struct mount *mount = request_begin(request, INTENT_WRITE);
    const bool is_certain =
        mount && supermini_file_has_room(file_of(info), length, (uint64_t)offset);
    struct supermini_error err;

    (void)id;
    if (!mount)
        return;
    if (is_certain)
        fuse_reply_write(request, length);

    const int result = supermini_file_write(file_of(info), bytes, length, (uint64_t)offset, &err);

    if (result < 0 && is_certain)
        mount_note_loss(mount, &err);
    else if (result < 0)
        request_fail(request, &err);
    else if (!is_certain)
        fuse_reply_write(request, length);
}

/* A commit covers the whole volume, so this handler serves fsyncdir too. */
static void on_fsync(fuse_req_t request, fuse_ino_t id, int data_only, struct fuse_file_info *info)
{
    struct mount *mount = request_begin(request, INTENT_READ);
    struct supermini_error err;

    (void)id;
    (void)data_only;
    (void)info;
    if (mount)
        request_finish(request, mount_commit(mount, &err), &err);
}

static int allocate(struct supermini_file *file, int mode, uint64_t offset, uint64_t length,
                    struct supermini_error *err)
{
    if (mode & ~(FALLOC_FL_PUNCH_HOLE | FALLOC_FL_ZERO_RANGE | FALLOC_FL_KEEP_SIZE))
        return fail_code(err, EOPNOTSUPP);
    if (mode & FALLOC_FL_PUNCH_HOLE)
        return supermini_file_punch(file, offset, length, err);
    if (supermini_file_allocate_range(file, offset, length, err) < 0 ||
        (mode & FALLOC_FL_ZERO_RANGE && supermini_file_zero(file, offset, length, err) < 0))
        return -1;
    if (mode & FALLOC_FL_KEEP_SIZE || offset + length <= supermini_file_size(file))
        return 0;
    return supermini_file_truncate(file, offset + length, err);
}

static void on_fallocate(fuse_req_t request, fuse_ino_t id, int mode, off_t offset, off_t length,
                         struct fuse_file_info *info)
{
    struct supermini_error err;

    (void)id;
    if (request_begin(request, INTENT_WRITE))
        request_finish(
            request, allocate(file_of(info), mode, (uint64_t)offset, (uint64_t)length, &err), &err);
}

/* Stores through a mapping wait in the kernel, and may lie in what we take for a hole. So while
 * another handle could have mapped the file, a program that copies it is told that it has no holes.
 */
static int64_t seek(const struct mount *mount, fuse_ino_t id, uint64_t offset, int whence,
                    const struct fuse_file_info *info, struct supermini_error *err)
{
    const uint64_t size = supermini_file_size(file_of(info));

    if (offset < size && nodes_find(&mount->nodes, id)->mappable_handles > is_mappable(info))
        return (int64_t)(whence == SEEK_DATA ? offset : size);
    return supermini_file_seek(file_of(info), offset,
                               whence == SEEK_DATA ? SUPERMINI_SEEK_DATA : SUPERMINI_SEEK_HOLE,
                               err);
}

/* The kernel answers all but SEEK_DATA and SEEK_HOLE by itself. */
static void on_lseek(fuse_req_t request, fuse_ino_t id, off_t offset, int whence,
                     struct fuse_file_info *info)
{
    const struct mount *mount = request_begin(request, INTENT_READ);
    struct supermini_error err;

    if (!mount)
        return;

    const int64_t found = seek(mount, id, (uint64_t)offset, whence, info, &err);

    if (found < 0)
        request_fail(request, &err);
    else
        fuse_reply_lseek(request, found);
}

/* There is no flush handler, so closing a file costs no round trip. A write has its space reserved
 * by the time it is answered, so close has no ENOSPC to report. */
void add_file_operations(struct fuse_lowlevel_ops *operations)
{
    operations->open = on_open;
    operations->create = on_create;
    operations->release = on_release;
    operations->read = on_read;
    operations->write = on_write;
    operations->fsync = on_fsync;
    operations->fsyncdir = on_fsync;
    operations->fallocate = on_fallocate;
    operations->lseek = on_lseek;
#if FUSE_VERSION >= FUSE_MAKE_VERSION(3, 17)
    operations->tmpfile = on_tmpfile;
#endif
}

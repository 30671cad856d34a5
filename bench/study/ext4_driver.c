/* Ageing ext4 through system calls, on a loop device. */
#include <dirent.h>
#include <fcntl.h>
#include <linux/fiemap.h>
#include <linux/fs.h>
#include <linux/fsmap.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

#include "bench/common/shell.h"
#include "bench/study/study.h"
#include "bench/study/system.h"
#include "bench/study/trace.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/front/must.h"

enum {
    RECORDS_PER_CALL = 256
};

/* -T default gives even a small volume the settings of an ordinary one. */
#define FORMAT "mke2fs -qF -t ext4 -T default -b 4096 -m 0 $IMAGE && mkdir -p mnt"

/* The mount is detached lazily as soon as its root is open. So the mount and its loop device go
 * away with that descriptor, even if this process is killed. */
static int ext4_start(const struct system *system, const char *image, union handle *root,
                      struct supermini_error *err)
{
    (void)system;
    if (shell_set("IMAGE", image, err) < 0)
        return -1;

    int result = shell_run(FORMAT " && mount --no-canonicalize -t ext4 -o loop $IMAGE mnt", err);

    if (result == 0 && (root->fd = open("mnt", O_RDONLY | O_CLOEXEC)) < 0)
        result = fail_errno(err, "mnt");
    shell_run_regardless("umount --lazy mnt", NULL);
    return result;
}

static int ext4_close(union handle handle, struct supermini_error *err)
{
    return close(handle.fd) < 0 ? fail_errno(err, "close") : 0;
}

static int ext4_mkdir(union handle root, const char *path, struct supermini_error *err)
{
    return mkdirat(root.fd, path, 0777) < 0 ? fail_errno(err, path) : 0;
}

static int ext4_open(union handle root, const char *path, union handle *file,
                     struct supermini_error *err)
{
    file->fd = openat(root.fd, path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    return file->fd < 0 ? fail_errno(err, path) : 0;
}

static int ext4_available(union handle root, uint64_t *bytes, struct supermini_error *err)
{
    struct statvfs status;

    if (fstatvfs(root.fd, &status) < 0)
        return fail_errno(err, "fstatvfs");
    *bytes = (uint64_t)status.f_bavail * status.f_frsize;
    return 0;
}

static int ext4_add_ballast(union handle root, uint64_t left, struct supermini_error *err)
{
    union handle file;
    uint64_t bytes;

    if (ext4_available(root, &bytes, err) < 0 || ext4_open(root, "ballast", &file, err) < 0)
        return -1;

    AUTO_CLOSE const int fd = file.fd;

    return bytes > left && fallocate(fd, 0, 0, (off_t)(bytes - left)) < 0
               ? fail_errno(err, "ballast")
               : 0;
}

static int ext4_append(union handle file, const void *bytes, size_t length,
                       struct supermini_error *err)
{
    for (size_t done = 0; done < length;) {
        const ssize_t written = write(file.fd, (const uint8_t *)bytes + done, length - done);

        if (written < 0)
            return fail_errno(err, "write");
        done += (size_t)written;
    }
    return 0;
}

static int ext4_unlink(union handle root, const char *path, struct supermini_error *err)
{
    return unlinkat(root.fd, path, 0) < 0 ? fail_errno(err, path) : 0;
}

static int ext4_sync(union handle root, struct supermini_error *err)
{
    return syncfs(root.fd) < 0 ? fail_errno(err, "syncfs") : 0;
}

/* Extents that touch count as one. */
static int count_file(int folder, const char *name, struct census *census,
                      struct supermini_error *err)
{
    union {
        struct fiemap map;
        uint8_t room[sizeof(struct fiemap) + RECORDS_PER_CALL * sizeof(struct fiemap_extent)];
    } request;
    struct fiemap *map = &request.map;
    AUTO_CLOSE const int fd = openat(folder, name, O_RDONLY | O_CLOEXEC);
    struct stat status;
    uint64_t offset = 0;
    uint64_t end = 0;
    uint64_t extents = 0;

    if (fd < 0 || fstat(fd, &status) < 0)
        return fail_errno(err, name);
    do {
        *map = (struct fiemap){.fm_start = offset,
                               .fm_length = FIEMAP_MAX_OFFSET,
                               .fm_extent_count = RECORDS_PER_CALL};
        if (ioctl(fd, FS_IOC_FIEMAP, map) < 0)
            return fail_errno(err, "FIEMAP");
        for (uint32_t i = 0; i < map->fm_mapped_extents; i++) {
            const struct fiemap_extent *extent = &map->fm_extents[i];

            extents += extent->fe_physical != end;
            end = extent->fe_physical + extent->fe_length;
            offset = extent->fe_logical + extent->fe_length;
        }
    } while (map->fm_mapped_extents == RECORDS_PER_CALL);
    census_add_file(census, (uint64_t)status.st_size, offset / STUDY_BLOCK_SIZE, extents);
    return 0;
}

static int count_folder(int root, const char *path, struct census *census,
                        struct supermini_error *err)
{
    AUTO_CLOSE const int folder = openat(root, path, O_PATH | O_CLOEXEC);
    struct dirent **entries;
    const int count = folder < 0 ? -1 : scandirat(folder, ".", &entries, NULL, NULL);
    int result = 0;

    if (count < 0)
        return fail_errno(err, path);
    for (int i = 0; i < count; i++) {
        if (result == 0 && entries[i]->d_type == DT_REG)
            result = count_file(folder, entries[i]->d_name, census, err);
        free(entries[i]);
    }
    free(entries);
    return result;
}

static void count_free_run(struct census *census, uint64_t bytes)
{
    const uint64_t blocks = bytes / STUDY_BLOCK_SIZE;

    if (blocks == 0)
        return;

    const int bucket = 63 - __builtin_clzll(blocks);

    census->free_runs[bucket].runs++;
    census->free_runs[bucket].blocks += blocks;
}

/* Runs that touch, across the border of two groups, count as one. */
static int count_free_runs(int root, struct census *census, struct supermini_error *err)
{
    AUTO_FREE struct fsmap_head *head = must_allocate_zeroed(1, fsmap_sizeof(RECORDS_PER_CALL));
    uint64_t start = 0;
    uint64_t end = 0;

    head->fmh_count = RECORDS_PER_CALL;
    head->fmh_keys[1] = (struct fsmap){.fmr_device = UINT32_MAX,
                                       .fmr_flags = UINT32_MAX,
                                       .fmr_physical = UINT64_MAX,
                                       .fmr_owner = UINT64_MAX,
                                       .fmr_offset = UINT64_MAX};
    for (;; fsmap_advance(head)) {
        if (ioctl(root, FS_IOC_GETFSMAP, head) < 0)
            return fail_errno(err, "GETFSMAP");
        for (uint32_t i = 0; i < head->fmh_entries; i++) {
            const struct fsmap *record = &head->fmh_recs[i];

            if (record->fmr_owner != FMR_OWN_FREE)
                continue;
            if (record->fmr_physical != end) {
                count_free_run(census, end - start);
                start = record->fmr_physical;
            }
            end = record->fmr_physical + record->fmr_length;
        }
        if (head->fmh_entries == 0 || head->fmh_recs[head->fmh_entries - 1].fmr_flags & FMR_OF_LAST)
            break;
    }
    count_free_run(census, end - start);
    return 0;
}

static int ext4_count(union handle root, struct census *census, struct supermini_error *err)
{
    for (uint32_t folder = 0; folder < TRACE_FOLDERS; folder++)
        if (count_folder(root.fd, trace_folder(folder).text, census, err) < 0)
            return -1;
    return count_free_runs(root.fd, census, err);
}

/* The commands mount in a private namespace, so the mount disappears when they end. */
const struct driver ext4_driver = {
    .can_run = "test \"$(id -u)\" = 0 && " FORMAT " && unshare -m mount -o loop $IMAGE mnt",
    .reason_if_not = "it needs root, mke2fs, and the right to mount ext4 on a loop device",
    .read_listed = "unshare -m sh -c 'mount -o loop,ro $IMAGE mnt && cd mnt && "
                   "xargs -0 -s 1000000 cat'",
    .check = "e2fsck -fn $IMAGE",
    .start = ext4_start,
    .finish = ext4_close,
    .available = ext4_available,
    .add_ballast = ext4_add_ballast,
    .mkdir = ext4_mkdir,
    .open = ext4_open,
    .append = ext4_append,
    .close = ext4_close,
    .unlink = ext4_unlink,
    .sync = ext4_sync,
    .count = ext4_count,
};

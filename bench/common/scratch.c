#include "bench/common/scratch.h"

#include <fcntl.h>
#include <ftw.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/sendfile.h>
#include <sys/statvfs.h>

#include "bench/common/shell.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/base/size.h"
#include "fs/front/console.h"
#include "fs/front/must.h"

enum {
    OPEN_DIRECTORIES = 32
};

int scratch_check_room(const char *parent, struct room room, struct supermini_error *err)
{
    struct statvfs status;

    if (statvfs(parent, &status) < 0)
        return fail_errno(err, parent);

    const uint64_t available = (uint64_t)status.f_bavail * status.f_frsize;

    if (available < room.bytes)
        error_set(err, ENOSPC, "the run needs %s, but only %s are free",
                  size_format(room.bytes).text, size_format(available).text);
    else if (status.f_files > 0 && status.f_favail < room.files) /* 0 means no fixed number */
        error_set(err, ENOSPC, "the run needs %" PRIu64 " inodes, but only %" PRIu64 " are free",
                  room.files, (uint64_t)status.f_favail);
    else
        return 0;
    return fail_in(err, parent);
}

int scratch_enter(struct scratch *scratch, const char *parent, struct supermini_error *err)
{
    *scratch = (struct scratch){.previous = open(".", O_PATH | O_CLOEXEC)};
    if (scratch->previous < 0)
        return fail_errno(err, ".");

    char *path = must_format("%s/supermini-bench-XXXXXX", parent);

    if (!mkdtemp(path)) {
        error_set_code(err, errno);
        free(path);
        return fail_in(err, parent);
    }
    scratch->path = path;
    return chdir(path) < 0 ? fail_errno(err, path) : 0;
}

/* Removes in parallel, since on a filesystem that discards, each unlink waits for the disk. */
int scratch_remove(const char *paths, struct supermini_error *err)
{
    AUTO_FREE char *command =
        must_format("find %s -xdev -type f -size +0 -print0 2>&- | xargs -0r -P 16 -n 200 rm -f && "
                    "rm -rf --one-file-system %s",
                    paths, paths);

    return shell_run(command, err);
}

static int remove_one(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status;
    (void)type;
    (void)place;
    return remove(path);
}

int scratch_leave(struct scratch *scratch, struct supermini_error *err)
{
    AUTO_CLOSE const int previous = scratch->previous;
    AUTO_FREE char *path = scratch->path;

    if (path && (fchdir(previous) < 0 ||
                 nftw(path, remove_one, OPEN_DIRECTORIES, FTW_DEPTH | FTW_PHYS | FTW_MOUNT) != 0))
        return fail_errno(err, path);
    return 0;
}

static int evict_one(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status;
    (void)place;
    if (type != FTW_F)
        return 0;

    AUTO_CLOSE const int fd = open(path, O_RDONLY | O_CLOEXEC);

    if (fd >= 0)
        errno = posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
    return errno ? -1 : 0;
}

int scratch_evict(const char *path, struct supermini_error *err)
{
    return nftw(path, evict_one, OPEN_DIRECTORIES, FTW_PHYS) != 0 ? fail_errno(err, path) : 0;
}

/* Fails with errno set. */
static int read_to_nowhere(int fd)
{
    AUTO_CLOSE const int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    ssize_t length = 0;

    while (!console_interrupted() && (length = sendfile(nowhere, fd, NULL, 64 * MIB)) > 0)
        continue;
    return length < 0 && errno != EINTR ? -1 : 0;
}

static int fetch_one(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status;
    (void)place;
    if (type != FTW_F)
        return 0;

    AUTO_CLOSE const int fd = open(path, O_RDONLY | O_CLOEXEC);

    return fd < 0 ? -1 : read_to_nowhere(fd);
}

int scratch_fetch(const char *path, struct supermini_error *err)
{
    return nftw(path, fetch_one, OPEN_DIRECTORIES, FTW_PHYS) != 0 ? fail_errno(err, path) : 0;
}

/* Reading a hole takes the same pages as reading a file, and no time on the disk. */
int scratch_warm_memory(uint64_t bytes, struct supermini_error *err)
{
    const uint64_t unused = (uint64_t)sysconf(_SC_AVPHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    AUTO_CLOSE const int hole = open("hole", O_RDWR | O_CREAT | O_CLOEXEC, 0666);

    /* More might push the input out of the cache. */
    if (hole < 0 || unlink("hole") < 0 || ftruncate(hole, (off_t)min_u64(bytes, unused / 2)) < 0 ||
        read_to_nowhere(hole) < 0)
        return fail_errno(err, "hole");
    return 0;
}

#include "bench/scratch.h"

#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <sys/statvfs.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/size.h"

enum {
    OPEN_DIRECTORIES = 32
};

static int check_room(const char *parent, uint64_t bytes, struct supermini_error *err)
{
    struct statvfs status;

    if (statvfs(parent, &status) < 0)
        return fail_errno(err, parent);

    const uint64_t available = (uint64_t)status.f_bavail * status.f_frsize;

    if (available >= bytes)
        return 0;
    error_set(err, ENOSPC, "the run needs %s, but only %s are free", size_format(bytes).text,
              size_format(available).text);
    return fail_in(err, parent);
}

int scratch_enter(struct scratch *scratch, const char *parent, uint64_t bytes,
                  struct supermini_error *err)
{
    char *path;

    *scratch = (struct scratch){.previous = open(".", O_PATH | O_CLOEXEC)};
    if (scratch->previous < 0)
        return fail_errno(err, ".");
    if (check_room(parent, bytes, err) < 0)
        return -1;
    if (asprintf(&path, "%s/supermini-bench-XXXXXX", parent) < 0)
        return fail_code(err, ENOMEM);
    if (!mkdtemp(path)) {
        error_set_code(err, errno);
        free(path);
        return fail_in(err, parent);
    }
    scratch->path = path;
    return chdir(path) < 0 ? fail_errno(err, path) : 0;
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

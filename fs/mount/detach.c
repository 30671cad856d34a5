#include "fs/mount/detach.h"

#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/wait.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"

/* Retry, since an exiting program or our own flusher can keep the mount busy for a moment. */
enum {
    ATTEMPTS = 10,
    MICROSECONDS_BETWEEN = 30000
};

static int run_fusermount(const char *directory, bool lazily, int log, struct supermini_error *err)
{
    char *const arguments[] = {"fusermount3", lazily ? "-uz" : "-u", "--", (char *)directory, NULL};
    posix_spawn_file_actions_t actions;
    int status = 0;
    pid_t pid;

    posix_spawn_file_actions_init(&actions);

    int code = posix_spawn_file_actions_adddup2(&actions, log, STDERR_FILENO);

    if (!code)
        code = posix_spawnp(&pid, arguments[0], &actions, NULL, arguments, (char *[]){NULL});
    posix_spawn_file_actions_destroy(&actions);
    if (code) {
        error_set_code(err, code);
        return fail_in(err, "cannot run fusermount3");
    }
    waitpid(pid, &status, 0);
    return status != 0;
}

static int detach_as_user(const char *directory, bool lazily, struct supermini_error *err)
{
    AUTO_CLOSE const int log = memfd_create("fusermount3-log", MFD_CLOEXEC);
    const int result = run_fusermount(directory, lazily, log, err);
    char complaint[512] = "";

    if (result <= 0)
        return result;
    if (pread(log, complaint, sizeof complaint - 1, 0) <= 0)
        return fail(err, EIO, "fusermount3 has failed");
    return fail(err, strstr(complaint, "busy") ? EBUSY : EPERM, "%.*s",
                (int)strcspn(complaint, "\n"), complaint);
}

int detach(const char *directory, bool lazily, struct supermini_error *err)
{
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        if (umount2(directory, UMOUNT_NOFOLLOW | (lazily ? MNT_DETACH : 0)) == 0 ||
            (errno == EPERM ? detach_as_user(directory, lazily, err) : fail_code(err, errno)) == 0)
            return 0;
        if (err->code != EBUSY)
            return -1;
        usleep(MICROSECONDS_BETWEEN);
    }
    return fail(err, EBUSY, "is in use, and stays mounted; --force unmounts it all the same");
}

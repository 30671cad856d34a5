/* The other end of a mount: detaching it, and waiting for its process. */
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/pidfd.h>
#include <sys/wait.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/cli/console.h"
#include "fs/mount/farewell.h"
#include "fs/mount/mount.h"

/* A program that is just exiting, or the mount's own flusher, keeps it busy for a moment. */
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

static int detach(const char *directory, bool lazily, struct supermini_error *err)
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

static int await_end(const struct mounted *mounted, int socket, int process, bool has_detached,
                     struct supermini_error *err)
{
    struct farewell_news news = {0};

    if (socket < 0 || !farewell_await(socket, has_detached, &news)) {
        if (!has_detached && detach(mounted->directory, true, err) < 0)
            return -1;
        return fail(err, EIO,
                    "unmounted, but its process was gone: changes of its last seconds may be lost");
    }
    if (!news.is_last)
        console_error("%s: the volume is still mounted elsewhere", mounted->directory);
    else if (process >= 0)
        poll(&(struct pollfd){.fd = process, .events = POLLIN}, 1, -1);
    if (!news.outcome.code)
        return 0;
    *err = news.outcome;
    return fail_in(err, "unmounted, but changes were lost");
}

static int end_mount(const struct mounted *mounted, bool force, struct supermini_error *err)
{
    pid_t pid = 0;
    AUTO_CLOSE const int socket = farewell_connect(mounted, &pid);
    AUTO_CLOSE const int process = socket < 0 ? -1 : pidfd_open(pid, 0);

    /* After a signal the process has mapped pages written back, and then unmounts by itself. */
    if (force && socket >= 0 && pid > 0 && kill(pid, SIGTERM) == 0)
        return await_end(mounted, socket, process, false, err);
    if (detach(mounted->directory, force || socket < 0, err) < 0)
        return -1;
    return await_end(mounted, socket, process, true, err);
}

int unmount_volume(const char *directory, bool force, struct supermini_error *err)
{
    struct mounted mounted;
    const int found = mounted_at(directory, &mounted, err);

    if (found < 0 && (err->code != ENOTDIR || !mounted_from(directory, &mounted)))
        return -1;
    if (found == 0 || mounted.inside[0])
        error_set(err, EINVAL, "no SuperMini volume is mounted there");
    else if (end_mount(&mounted, force, err) == 0)
        return 0;
    return fail_in(err, directory);
}

/* The client's side of an unmount: detaching the mount, and waiting for its process. */
#include <signal.h>
#include <sys/pidfd.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/front/console.h"
#include "fs/mount/detach.h"
#include "fs/mount/handshake.h"
#include "fs/mount/mount.h"

static int await_end(const struct mounted *mounted, int socket, int process, bool has_detached,
                     struct supermini_error *err)
{
    struct handshake_reply reply = {0};

    if (socket >= 0 && has_detached)
        handshake_ask(socket, HANDSHAKE_COMMIT);
    if (socket < 0 || !handshake_await(socket, &reply)) {
        if (!has_detached && detach(mounted->directory, true, err) < 0)
            return -1;
        return fail(err, EIO,
                    "unmounted, but its process was gone: changes of its last seconds may be lost");
    }
    if (!reply.is_last)
        console_error("%s: the volume is still mounted elsewhere", mounted->directory);
    else if (process >= 0)
        poll(&(struct pollfd){.fd = process, .events = POLLIN}, 1, -1);
    if (!reply.outcome.code)
        return 0;
    *err = reply.outcome;
    return fail_in(err, "unmounted, but changes were lost");
}

static int end_mount(const struct mounted *mounted, bool force, struct supermini_error *err)
{
    pid_t pid = 0;
    AUTO_CLOSE const int socket = handshake_connect(mounted, &pid);
    AUTO_CLOSE const int process = socket < 0 ? -1 : pidfd_open(pid, 0);

    if (pid > 0)
        kill(pid, SIGCONT); /* after Ctrl-Z it would never answer */
    /* On SIGTERM the process has mapped pages written back, and then unmounts by itself. */
    if (force && pid > 0 && kill(pid, SIGTERM) == 0)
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
        error_set(err, EINVAL, "no volume is mounted there");
    else if (end_mount(&mounted, force, err) == 0)
        return 0;
    return fail_in(err, directory);
}

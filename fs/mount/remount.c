#include "fs/mount/remount.h"

#include <sys/mount.h>
#include <sys/statvfs.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/mount/handshake.h"

static int ask(const struct mounted *mounted, enum handshake_question question,
               struct supermini_error *err)
{
    AUTO_CLOSE const int socket = handshake_connect(mounted, &(pid_t){0});
    struct handshake_reply reply;

    if (socket >= 0)
        handshake_ask(socket, question);
    if (socket < 0 || !handshake_await(socket, &reply))
        return fail(err, EIO, "the mount's process is gone");
    *err = reply.outcome;
    return err->code ? -1 : 0;
}

/* mount(8) passes on all of a mount's options but `suid` and `dev`, so those two stay as they are
 * unless the list says otherwise. */
static int change_flags(const struct mount_options *options, const char *directory,
                        struct supermini_error *err)
{
    struct statvfs status;

    if (statvfs(directory, &status) < 0)
        return fail_errno(err, "cannot remount");

    const unsigned long kept =
        (status.f_flag & ST_NOSUID ? MS_NOSUID : 0) | (status.f_flag & ST_NODEV ? MS_NODEV : 0);

    return mount(NULL, directory, NULL, MS_REMOUNT | mount_options_flags(options, kept), NULL) < 0
               ? fail_errno(err, "cannot remount")
               : 0;
}

int remount_volume(const struct mount_options *options, struct supermini_error *err)
{
    struct mounted mounted;
    const int found = mounted_at(options->directory, &mounted, err);

    if (found < 0)
        return -1;
    if (found == 0 || mounted.inside[0])
        return fail_at(err, options->directory, EINVAL, "no volume is mounted there");
    if ((options->volume.writable && ask(&mounted, HANDSHAKE_MAY_WRITE, err) < 0) ||
        change_flags(options, mounted.directory, err) < 0 ||
        (!options->volume.writable && ask(&mounted, HANDSHAKE_COMMIT, err) < 0))
        return fail_in(err, options->directory);
    return 0;
}

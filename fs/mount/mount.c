#include "fs/mount/mount.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/uri.h"
#include "fs/front/console.h"
#include "fs/front/mount_table.h"
#include "fs/mount/detach.h"
#include "fs/mount/loop.h"
#include "fs/mount/remount.h"

/* The descriptor on which a background mount tells its parent that it is ready. */
enum {
    READY_FD = 3
};

struct plan {
    const struct mount_options *options;
    const char *directory; /* canonical */
    const char *source;    /* likewise, unless it is a URI */
};

/* Without the kernel's write-back cache every write reaches us at once, so it can be refused for
 * lack of space and is committed in time. The kernel truncates on open and clears set-id bits. */
static void on_init(void *context, struct fuse_conn_info *connection)
{
    struct mount *mount = context;
    /* A default ACL takes the place of the umask, so with ACLs the kernel must not apply that. */
    const unsigned acls =
        mount->info.traits & SUPERMINI_HAS_XATTRS ? FUSE_CAP_POSIX_ACL | FUSE_CAP_DONT_MASK : 0;

    connection->want &=
        ~(unsigned)(FUSE_CAP_ATOMIC_O_TRUNC | FUSE_CAP_HANDLE_KILLPRIV | FUSE_CAP_AUTO_INVAL_DATA);
    connection->want |=
        connection->capable & (FUSE_CAP_CACHE_SYMLINKS | FUSE_CAP_EXPORT_SUPPORT | acls);
    mount->is_ready = true;
}

__attribute__((format(printf, 2, 0))) static void
log_for_fuse(enum fuse_log_level level, const char *format, va_list arguments)
{
    char message[512];

    (void)level;
    vsnprintf(message, sizeof message, format, arguments);
    console_error("%.*s", (int)strcspn(message, "\n"), message);
}

static struct fuse_session *new_session(const struct plan *plan, struct mount *mount)
{
    AUTO_FREE char *list = mount_options_for_fuse(plan->options, plan->source);
    struct fuse_args arguments = FUSE_ARGS_INIT(3, ((char *[]){"supermini", "-o", list, NULL}));
    struct fuse_lowlevel_ops operations = {.init = on_init};

    add_name_operations(&operations);
    add_attribute_operations(&operations);
    add_file_operations(&operations);
    add_directory_operations(&operations);
    /* Without the handlers the kernel asks once, and never again. */
    if (mount->info.traits & SUPERMINI_HAS_XATTRS)
        add_xattr_operations(&operations);
    fuse_set_log_func(log_for_fuse);

    struct fuse_session *session =
        list ? fuse_session_new(&arguments, &operations, sizeof operations, mount) : NULL;

    fuse_opt_free_args(&arguments);
    return session;
}

static int go_to_background(struct supermini_error *err)
{
    if (chdir("/") < 0 || setsid() < 0)
        return fail_errno(err, "cannot go to the background");
    console_detach();
    if (write(READY_FD, "", 1) < 0)
        return fail(err, ECANCELED, "nobody waits for the mount any more");
    close(READY_FD);
    return 0;
}

static int serve(const struct plan *plan, struct loop *loop, struct supermini_error *err)
{
    struct fuse_session *session = loop->mount->session = new_session(plan, loop->mount);

    /* If mounting fails, libfuse or fusermount3 has printed the reason. */
    if (!session || fuse_session_mount(session, plan->directory) != 0)
        return fail_at(err, plan->options->directory, EIO, "FUSE cannot mount there");
    if (loop_start(loop, plan->directory, err) < 0 ||
        (!plan->options->foreground && go_to_background(err) < 0))
        return -1;
    loop_run(loop);
    return 0;
}

static bool is_connected(struct fuse_session *session)
{
    struct pollfd kernel = {.fd = fuse_session_fd(session)};

    return poll(&kernel, 1, 0) == 0;
}

/* libfuse would unmount whatever is now at the original path, so find our mounts by device and
 * detach them here. The device number is ours only while the kernel is connected. */
static void end_session(struct fuse_session *session, dev_t device)
{
    struct supermini_error ignored;
    struct mounted mounted;

    while (device && is_connected(session) && mounted_as(device, &mounted) &&
           detach(mounted.directory, true, &ignored) == 0)
        continue;
    if (!device || !is_connected(session))
        fuse_session_unmount(session);
    fuse_session_destroy(session);
}

/* After a signal the volume is closed first, so that all is durable when the mount disappears. */
static int mount_open_volume(const struct plan *plan, struct mount *mount,
                             struct supermini_error *err)
{
    struct supermini_error failure;
    struct loop loop;

    if (loop_init(&loop, mount, &failure) < 0 ||
        supermini_info(mount->volume, &mount->info, &failure) < 0 ||
        nodes_add_root(&mount->nodes, mount->volume, &failure) < 0 ||
        serve(plan, &loop, &failure) < 0)
        mount->loss = failure;
    if (supermini_close(mount->volume, &failure) < 0 && !mount->loss.code)
        mount->loss = failure;
    if (mount->session)
        end_session(mount->session, loop.device);
    loop_finish(&loop, &mount->loss);
    mount_close_directories(mount);
    nodes_destroy(&mount->nodes);
    free(mount->buffer.items);
    *err = mount->loss;
    return err->code ? -1 : 0;
}

/* Returns true, leaving the volume open, if its format is a read-only one such as ext. */
static bool open_if_read_only_format(const char *source, struct supermini_options options,
                                     struct supermini **volume)
{
    struct supermini_error ignored;
    struct supermini_info info;

    options.writable = false;
    if (console_open_volume(source, &options, volume, &ignored) < 0)
        return false;
    if (supermini_info(*volume, &info, &ignored) == 0 && info.traits & SUPERMINI_ONLY_READABLE)
        return true;
    supermini_close(*volume, &ignored);
    return false;
}

static int open_and_mount(const struct plan *plan, struct supermini_error *err)
{
    struct mount_options options = *plan->options;
    struct mount mount = {0};

    options.volume.check = true;
    if (console_open_volume(plan->source, &options.volume, &mount.volume, err) < 0) {
        if ((err->code != EROFS && err->code != EACCES) ||
            !open_if_read_only_format(plan->source, options.volume, &mount.volume))
            return mounted_explain(plan->source, err);
        options.volume.writable = false;
    }
    mount.is_writable = options.volume.writable;
    return mount_open_volume(&(struct plan){&options, plan->directory, plan->source}, &mount, err);
}

/* The child does all the work: neither a private server nor a mount would survive a fork well. */
static int mount_in_child(const struct plan *plan, struct supermini_error *err)
{
    int ends[2];
    const pid_t child = pipe(ends) < 0 ? -1 : fork();

    if (child < 0)
        return fail_errno(err, "cannot go to the background");
    if (child == 0) {
        if (dup2(ends[1], READY_FD) < 0 || fcntl(READY_FD, F_SETFD, FD_CLOEXEC) < 0)
            return fail_errno(err, "cannot go to the background");
        closefrom(READY_FD + 1);
        return open_and_mount(plan, err);
    }
    close(ends[1]);

    AUTO_CLOSE const int ready = ends[0];
    int status = 0;

    if (read(ready, &(char){0}, 1) > 0)
        return 0;
    waitpid(child, &status, 0);
    return WIFSIGNALED(status)
               ? fail(err, EIO, "the mount's process has died: %s", strsignal(WTERMSIG(status)))
               : 1;
}

static bool is_hidden(const struct plan *plan, const char *path)
{
    AUTO_FREE char *whole = realpath(path, NULL);

    return whole && path_is_under(whole, plan->directory);
}

/* Refuses a mount that covers its own image, socket or keys: reconnecting would deadlock. */
static int check_not_hidden(const struct plan *plan, struct supermini_error *err)
{
    const bool is_uri = plan->source[0] != '/';
    bool hidden = is_hidden(plan, plan->source);

    for (const char *next = plan->source; is_uri && (next = uri_next_path(next));) {
        AUTO_FREE char *path = uri_decode_path(next);

        if (!path)
            return fail_code(err, ENOMEM);
        hidden |= is_hidden(plan, path);
    }
    if (!hidden)
        return 0;
    return fail_at(err, plan->options->directory, EINVAL, "the mount would hide its own %s",
                   is_uri ? "socket or keys" : "image");
}

static int mount_anew(const struct mount_options *options, struct supermini_error *err)
{
    AUTO_FREE char *directory = realpath(options->directory, NULL);
    struct stat status;

    if (!directory || stat(directory, &status) < 0)
        return fail_errno(err, options->directory);
    if (!S_ISDIR(status.st_mode)) {
        error_set_code(err, ENOTDIR);
        return fail_in(err, options->directory);
    }

    AUTO_FREE char *image = realpath(options->location, NULL);
    const struct plan plan = {options, directory, image ? image : options->location};

    if (check_not_hidden(&plan, err) < 0)
        return -1;
    return options->foreground ? open_and_mount(&plan, err) : mount_in_child(&plan, err);
}

int mount_volume(const struct mount_options *options, struct supermini_error *err)
{
    return options->remount ? remount_volume(options, err) : mount_anew(options, err);
}

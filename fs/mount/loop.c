#include "fs/mount/loop.h"

#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <spawn.h>
#include <sys/signalfd.h>
#include <sys/wait.h>

#include "fs/base/cleanup.h"
#include "fs/base/clock.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/front/console.h"

/* Changes are durable within 5 seconds. This leaves one of them for the commit itself. */
#define COMMIT_MILLISECONDS 4000

#define SPIN_MICROSECONDS 200
#define MAX_SPIN_BACKOFF 255
#define MAX_SERVED_BEFORE_RETRY 64

int loop_init(struct loop *loop, struct mount *mount, struct supermini_error *err)
{
    struct sigaction hangup;
    sigset_t signals;

    *loop = (struct loop){.mount = mount};
    for (size_t i = 0; i < WATCH_COUNT; i++)
        loop->watched[i] = (struct pollfd){.fd = -1, .events = POLLIN};
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGCHLD);
    if (sigaction(SIGHUP, NULL, &hangup) < 0 || hangup.sa_handler != SIG_IGN)
        sigaddset(&signals, SIGHUP);
    console_outlive_pipes();
    signal(SIGCHLD, SIG_DFL);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    loop->watched[WATCH_SIGNALS].fd = signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK);
    return loop->watched[WATCH_SIGNALS].fd < 0 ? fail_errno(err, "signalfd") : 0;
}

/* Receives and serves one request. Returns false if there was none. */
static bool serve_into(struct loop *loop, struct fuse_buf *buffer, enum attempt attempt)
{
    const int size = fuse_session_receive_buf(loop->mount->session, buffer);

    loop->mount->attempt = attempt;
    if (size > 0)
        fuse_session_process_buf(loop->mount->session, buffer);
    else if (size != -EAGAIN && size != -EINTR)
        fuse_session_exit(loop->mount->session);
    return size > 0;
}

static void serve_request(struct loop *loop)
{
    if (!serve_into(loop, &loop->buffer, FIRST_ATTEMPT) || loop->mount->attempt != RETRY_LATER)
        return;
    for (int served = 0;
         served < MAX_SERVED_BEFORE_RETRY && serve_into(loop, &loop->spare, LAST_ATTEMPT);)
        served++;
    fuse_session_process_buf(loop->mount->session, &loop->buffer);
}

int loop_start(struct loop *loop, const char *directory, struct supermini_error *err)
{
    struct fuse_session *session = loop->mount->session;
    struct mounted mounted;
    const int found = mounted_at(directory, &mounted, err);

    if (found <= 0)
        return found < 0 ? -1 : fail(err, ENOENT, "the mount is not in the system's table");
    loop->device = mounted.device;
    if (handshake_listen(loop->watched + WATCH_HANDSHAKE, mounted.device, err) < 0)
        return -1;
    while (!loop->mount->is_ready && !fuse_session_exited(session))
        serve_request(loop);
    if (fuse_session_exited(session))
        return fail(err, EPROTO, "the kernel has ended the mount");
    /* A request can be withdrawn between the poll and the read. */
    loop->watched[WATCH_KERNEL].fd = fuse_session_fd(session);
    return fcntl(fuse_session_fd(session), F_SETFL, O_NONBLOCK) < 0 ? fail_errno(err, "fcntl") : 0;
}

/* Stores through mmap reach us only when the kernel writes them back, so run `sync -f`. It must be
 * a separate process: it waits for our replies, and a thread stuck so could not be killed. */
static void start_flusher(struct loop *loop)
{
    struct mounted mounted;
    char *const arguments[] = {"sync", "-f", mounted.directory, NULL};

    if (loop->is_flushing)
        return;
    loop->has_flushed_last = loop->is_stopping;
    if (loop->mount->mappable_files == 0 || !mounted_as(loop->device, &mounted))
        return;

    const int code =
        posix_spawn(&loop->mount->flusher, "/bin/sync", NULL, NULL, arguments, environ);
    struct supermini_error err;

    loop->is_flushing = code == 0;
    if (loop->is_flushing)
        return;
    error_set_code(&err, code);
    error_prefix(&err, "cannot run /bin/sync, to fetch stores through mappings");
    (loop->is_stopping ? mount_note_loss : mount_log)(loop->mount, &err);
}

static void commit(struct loop *loop)
{
    struct supermini_error err;

    if (loop->mount->has_changes && mount_commit(loop->mount, &err) < 0)
        mount_log(loop->mount, &err);
}

static void take_signal(struct loop *loop)
{
    struct signalfd_siginfo signal;

    if (read(loop->watched[WATCH_SIGNALS].fd, &signal, sizeof signal) < 0)
        return;
    if (signal.ssi_signo != SIGCHLD)
        loop->is_stopping = true;
    else if (loop->mount->flusher && waitpid(loop->mount->flusher, NULL, WNOHANG) != 0)
        loop->mount->flusher = 0;
}

static void follow_flusher(struct loop *loop)
{
    if (loop->is_flushing && !loop->mount->flusher && !loop->mount->flushers_directory) {
        loop->is_flushing = false;
        commit(loop);
    }
    if (loop->is_stopping && !loop->has_flushed_last)
        start_flusher(loop);
}

/* Commits if a commit is due. Returns the poll timeout until the next one: milliseconds, or -1. */
static int commit_if_due(struct loop *loop)
{
    const struct mount *mount = loop->mount;

    if (loop->commit_at && clock_milliseconds() >= loop->commit_at) {
        commit(loop);
        /* The flusher keeps the mount busy, so it must not wait behind the commit, nor start for a
         * file that was closed meanwhile. */
        serve_request(loop);
        start_flusher(loop);
        loop->commit_at = 0;
    }
    if ((!mount->has_changes && !mount->mappable_files) || supermini_has_failed(mount->volume)) {
        loop->commit_at = 0;
        return -1;
    }

    const int64_t now = clock_milliseconds();

    if (!loop->commit_at)
        loop->commit_at = now + COMMIT_MILLISECONDS;
    return loop->commit_at > now ? (int)(loop->commit_at - now) : 0;
}

static void answer(struct mount *mount, int socket, uint8_t question)
{
    struct supermini_error outcome = {0};

    if (question == HANDSHAKE_COMMIT)
        mount_commit(mount, &outcome);
    else if (!mount->is_writable)
        error_set(&outcome, EROFS, "the volume is open only for reading; unmount it first");
    handshake_send(socket, false, &outcome);
}

static void answer_handshakes(struct loop *loop)
{
    uint8_t question;
    const int socket = handshake_service(loop->watched + WATCH_HANDSHAKE, &question);

    if (socket < 0)
        return;
    /* The unmount may have come since the poll. */
    serve_request(loop);
    if (!fuse_session_exited(loop->mount->session))
        answer(loop->mount, socket, question);
}

/* A program's next request mostly follows within microseconds, and waking up takes longer than
 * serving it. But on a busy machine the program may be waiting for this very processor, so each
 * spin in vain doubles the number of waits that go without one. Returns as poll does. */
static int spin(struct loop *loop)
{
    int ready;

    if (loop->spins_to_skip > 0) {
        loop->spins_to_skip--;
        return 0;
    }
    for (const int64_t end = clock_microseconds() + SPIN_MICROSECONDS;
         (ready = poll(loop->watched, WATCH_COUNT, 0)) == 0 && clock_microseconds() < end;)
        sched_yield();
    if (ready) {
        loop->spin_backoff /= 2;
    } else {
        loop->spin_backoff = min_u64(2 * loop->spin_backoff + 1, MAX_SPIN_BACKOFF);
        loop->spins_to_skip = loop->spin_backoff;
    }
    return ready;
}

/* Returns as poll does. */
static int await_event(struct loop *loop)
{
    const int timeout = commit_if_due(loop);
    const int ready = spin(loop);

    return ready ? ready : poll(loop->watched, WATCH_COUNT, timeout);
}

void loop_run(struct loop *loop)
{
    while (!fuse_session_exited(loop->mount->session) &&
           (!loop->is_stopping || loop->is_flushing)) {
        if (await_event(loop) <= 0)
            continue;
        if (loop->watched[WATCH_KERNEL].revents)
            serve_request(loop);
        if (loop->watched[WATCH_SIGNALS].revents)
            take_signal(loop);
        answer_handshakes(loop);
        follow_flusher(loop);
    }
    if (fuse_session_exited(loop->mount->session))
        handshake_stop_listening(loop->watched + WATCH_HANDSHAKE);
}

void loop_finish(struct loop *loop, const struct supermini_error *outcome)
{
    handshake_stop_listening(loop->watched + WATCH_HANDSHAKE);
    if (loop->mount->flusher)
        waitpid(loop->mount->flusher, NULL, 0);
    for (size_t i = WATCH_HANDSHAKE; i < WATCH_COUNT; i++)
        if (loop->watched[i].fd >= 0)
            handshake_send(loop->watched[i].fd, true, outcome);
    for (size_t i = WATCH_SIGNALS; i < WATCH_COUNT; i++)
        cleanup_close(&loop->watched[i].fd);
    free(loop->buffer.mem);
    free(loop->spare.mem);
}

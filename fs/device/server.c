#include "fs/device/server.h"

#include <dlfcn.h>
#include <inttypes.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/sysinfo.h>
#include <sys/wait.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"

static const char plugin_file[] = "nbdkit-supermini-plugin.so";

/* Returns the path of the plugin beside this library if it exists, else the short name by which
 * nbdkit finds an installed plugin. Returns NULL if memory runs out. */
static char *find_plugin(void)
{
    Dl_info library;
    const char *slash = dladdr(plugin_file, &library) ? strrchr(library.dli_fname, '/') : NULL;
    char *path;

    if (slash) {
        const int length = (int)(slash - library.dli_fname);

        if (asprintf(&path, "%.*s/%s", length, library.dli_fname, plugin_file) < 0)
            return NULL;
        if (access(path, R_OK) == 0)
            return path;
        free(path);
    }
    return strdup("supermini");
}

static bool find_nbdkit(char program[PATH_MAX])
{
    const char *given = getenv("PATH");
    const char *path = given ? given : "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin";
    char candidate[PATH_MAX];

    do {
        const size_t length = strcspn(path, ":");

        snprintf(candidate, sizeof candidate, "%.*s%snbdkit", (int)length, path, length ? "/" : "");
        if (access(candidate, X_OK) == 0 && realpath(candidate, program))
            return true;
        path += length;
    } while (*path++);
    program[0] = '\0';
    return false;
}

/* Returns an errno value. In its own process group the server does not see Ctrl-C, so the caller
 * can still commit afterwards. Blocking SIGXFSZ turns a file size limit into a write error. */
static int spawn(struct server *server, char *const arguments[], int socket)
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t blocked;

    sigemptyset(&blocked);
    sigaddset(&blocked, SIGXFSZ);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &blocked);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);
    posix_spawn_file_actions_init(&actions);

    int code = posix_spawn_file_actions_adddup2(&actions, socket, STDIN_FILENO);

    if (!code)
        code = posix_spawn_file_actions_adddup2(&actions, socket, STDOUT_FILENO);
    if (!code)
        code = posix_spawn_file_actions_adddup2(&actions, server->log, STDERR_FILENO);
    if (!code)
        code =
            posix_spawn(&server->pid, server->program, &actions, &attributes, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return code;
}

/* The server's threads mostly copy memory, so more threads than CPUs only add contention. */
static uint64_t server_threads(void)
{
    return min_u64(max_u64((uint64_t)get_nprocs(), 2), 8);
}

static int run_nbdkit(struct server *server, const char *path, bool writable, int socket,
                      struct supermini_error *err)
{
    AUTO_FREE char *plugin = find_plugin();
    char threads[32];
    char *file;

    snprintf(threads, sizeof threads, "--threads=%" PRIu64, server_threads());
    if (!plugin || asprintf(&file, "file=%s", path) < 0)
        return fail_code(err, ENOMEM);

    /* Raw, because the engine recognises volumes itself and also formats blank images. */
    char *const arguments[] = {
        "nbdkit", "--single", "--log=stderr", threads,
        plugin,   file,       "raw=true",     writable ? "readonly=false" : "readonly=true",
        NULL};
    const int code = server->program[0] || find_nbdkit(server->program)
                         ? spawn(server, arguments, socket)
                         : ENOENT;

    free(file);
    if (code == 0)
        return 0;
    server->pid = 0;
    error_set_code(err, code);
    return fail_in(err, "cannot run nbdkit");
}

int server_start(struct server *server, const char *path, bool writable,
                 struct supermini_error *err)
{
    int ends[2];

    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) < 0)
        return fail_errno(err, "socketpair");
    socket_widen(ends[1]);
    server->log = memfd_create("nbdkit-log", MFD_CLOEXEC);

    const int result = server->log < 0 ? fail_errno(err, "memfd_create")
                                       : run_nbdkit(server, path, writable, ends[1], err);

    close(ends[1]);
    if (result == 0)
        return ends[0];
    close(ends[0]);
    cleanup_close(&server->log);
    return -1;
}

bool server_explain(const struct server *server, const char *path, struct supermini_error *err)
{
    static const char marker[] = "error: ";
    static const char busy[] = ": in use"; /* how our plugin words EBUSY */
    char log[sizeof err->message] = "";

    if (!server->pid || pread(server->log, log, sizeof log - 1, 0) <= 0)
        return false;

    const char *start = strstr(log, marker);

    start = start ? start + strlen(marker) : log;

    const size_t length = strlen(path);
    const bool is_busy =
        strncmp(start, path, length) == 0 && strncmp(start + length, busy, strlen(busy)) == 0;

    error_set(err, is_busy ? EBUSY : EIO, "%.*s", (int)strcspn(start, "\n"), start);
    return true;
}

bool server_is_running(const struct server *server)
{
    siginfo_t change = {0};

    return server->pid &&
           waitid(P_PID, (id_t)server->pid, &change, WEXITED | WSTOPPED | WNOHANG | WNOWAIT) == 0 &&
           change.si_pid == 0;
}

void server_reap(struct server *server)
{
    if (!server->pid)
        return;
    kill(server->pid, SIGCONT); /* a stopped process would never exit */
    while (waitpid(server->pid, NULL, 0) < 0 && errno == EINTR)
        continue;
    close(server->log);
    server->pid = 0;
}

void socket_widen(int fd)
{
    const int bytes = 1 << 20; /* a larger buffer falls out of the CPU cache */

    /* Only root may exceed net.core.wmem_max. */
    if (setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &bytes, sizeof bytes) < 0)
        setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &bytes, sizeof bytes);
}

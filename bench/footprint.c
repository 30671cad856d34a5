#include "bench/footprint.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "bench/shell.h"
#include "bench/workload.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/cli/console.h"
#include "fs/cli/json.h"

#define HUGE_VOLUME (1024 * GIB)

struct peaks {
    int result;
    struct supermini_error err;
    struct rusage engine, server;
};

static int copy_in_and_out(uint64_t file_size, struct supermini_error *err)
{
    const struct supermini_observer observer = {.progress = console_quiet_observer.progress};
    const struct supermini_format_options options = {.size = file_size + GIB};
    const struct supermini_paths file = {&(const char *){"file"}, 1};
    AUTO_CLOSE const int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    struct supermini *volume;

    if (supermini_format("store", &options, &volume, err) < 0)
        return -1;
    if (supermini_put(volume, file, "/", 0, &observer, err) == 0 &&
        supermini_cat(volume, file, nowhere, &observer, err) == 0)
        return supermini_close(volume, err);
    supermini_close(volume, &(struct supermini_error){0});
    return -1;
}

/* In a process of its own, whose only child is the server, the kernel keeps both peaks. */
static int measure_in_child(uint64_t file_size, struct peaks *shared, struct supermini_error *err)
{
    const pid_t pid = fork();
    int status;

    if (pid < 0)
        return fail_errno(err, "fork");
    if (pid == 0) {
        shared->result = copy_in_and_out(file_size, &shared->err);
        getrusage(RUSAGE_SELF, &shared->engine);
        getrusage(RUSAGE_CHILDREN, &shared->server);
        _exit(EXIT_SUCCESS);
    }
    while (waitpid(pid, &status, 0) < 0)
        if (errno != EINTR)
            return fail_errno(err, "waitpid");
    *err = shared->err;
    return status == 0 ? shared->result : fail(err, EIO, "the copy was killed");
}

static int measure_memory(uint64_t file_size, json_t *figures, struct supermini_error *err)
{
    struct peaks *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

    if (shared == MAP_FAILED)
        return fail_errno(err, "mmap");

    const int result = measure_in_child(file_size, shared, err);

    json_set_count(figures, "copied_bytes", file_size);
    json_set_count(figures, "engine_peak_bytes", (uint64_t)shared->engine.ru_maxrss * KIB);
    json_set_count(figures, "server_peak_bytes", (uint64_t)shared->server.ru_maxrss * KIB);
    munmap(shared, sizeof *shared);
    return result;
}

static int measure_empty_volume(json_t *figures, struct supermini_error *err)
{
    struct stat image;

    if (supermini_format("store", &(struct supermini_format_options){.size = HUGE_VOLUME}, NULL,
                         err) < 0)
        return -1;
    if (stat("store", &image) < 0 || unlink("store") < 0)
        return fail_errno(err, "store");
    json_set_count(figures, "empty_volume_bytes", HUGE_VOLUME);
    json_set_count(figures, "empty_volume_allocated_bytes", (uint64_t)image.st_blocks * 512);
    return 0;
}

int footprint_run(uint64_t file_size, json_t *figures, struct supermini_error *err)
{
    console_status("footprint");
    if (workload_write_file("file", file_size, 0, err) < 0 ||
        measure_memory(file_size, figures, err) < 0 ||
        shell_run("supermini cat store file | cmp - file && rm store file", err) < 0)
        return -1;
    return measure_empty_volume(figures, err);
}

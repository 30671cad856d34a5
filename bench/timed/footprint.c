/* What supermini needs besides time: memory for a large copy and for a large directory, and disk
 * for an empty volume. The workload gives the copy's size and the directory's number of files. */
#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "bench/common/family.h"
#include "bench/common/progress.h"
#include "bench/common/shell.h"
#include "bench/timed/commands.h"
#include "bench/timed/entries.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/front/console.h"
#include "fs/front/json.h"

#define HUGE_VOLUME (1024 * GIB)

typedef int work_function(const struct workload *workload, struct supermini_error *err);

struct peaks {
    uint64_t engine, server;
};

struct outcome {
    int result;
    struct supermini_error err;
    struct peaks peaks;
};

static int copy_in_and_out(const struct workload *workload, struct supermini_error *err)
{
    const struct supermini_observer observer = {.progress = console_quiet_observer.progress};
    const struct supermini_format_options options = {.size = workload->file_size + GIB};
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

static int fill_and_read_directory(const struct workload *workload, struct supermini_error *err)
{
    const struct entries entries = {&volume_back_end, "store", (uint32_t)workload->files,
                                    DEFAULT_SEED};

    if (entries_run(&entries, ENTRIES_CREATE, err) < 0 ||
        entries_run(&entries, ENTRIES_LIST, err) < 0)
        return -1;
    return entries_run(&entries, ENTRIES_STAT, err);
}

static uint64_t peak_of(int who)
{
    struct rusage usage = {0};

    getrusage(who, &usage);
    return (uint64_t)usage.ru_maxrss * KIB;
}

/* Works in a child whose only child is the server, so that getrusage gives both peaks. */
static int work_in_child(work_function *work, const struct workload *workload,
                         struct outcome *shared, struct supermini_error *err)
{
    const pid_t pid = fork();
    int status;

    if (pid < 0)
        return fail_errno(err, "fork");
    if (pid == 0) {
        shared->result = work(workload, &shared->err);
        shared->peaks = (struct peaks){peak_of(RUSAGE_SELF), peak_of(RUSAGE_CHILDREN)};
        _exit(EXIT_SUCCESS);
    }
    while (waitpid(pid, &status, 0) < 0) {
        if (errno != EINTR)
            return fail_errno(err, "waitpid");
        kill(pid, SIGTERM);
    }
    if (console_check_interrupt(err) < 0)
        return -1;
    *err = shared->err;
    return status == 0 ? shared->result : fail(err, EIO, "the measured process was killed");
}

static int measure_peaks(work_function *work, const struct workload *workload, struct peaks *peaks,
                         struct supermini_error *err)
{
    struct outcome *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

    if (shared == MAP_FAILED)
        return fail_errno(err, "mmap");

    const int result = work_in_child(work, workload, shared, err);

    *peaks = shared->peaks;
    munmap(shared, sizeof *shared);
    return result;
}

static int measure_copy(const struct workload *workload, uint64_t seed, json_t *figures,
                        struct supermini_error *err)
{
    struct peaks peaks;

    progress_show(0, "a large copy");
    if (workload_write_file("file", workload->file_size, seed, err) < 0 ||
        measure_peaks(copy_in_and_out, workload, &peaks, err) < 0)
        return -1;
    json_set_count(figures, "copied_bytes", workload->file_size);
    json_set_count(figures, "engine_peak_bytes", peaks.engine);
    json_set_count(figures, "server_peak_bytes", peaks.server);
    return shell_run("supermini cat store file | cmp - file && rm store file", err);
}

static int measure_directory(const struct workload *workload, json_t *figures,
                             struct supermini_error *err)
{
    struct peaks peaks;

    progress_show(0.7, "a large directory");
    if (shell_set_number("IMAGE_SIZE", workload->files * ENTRY_ROOM + GIB, err) < 0 ||
        shell_run(NEW_VOLUME " && supermini mkdir store " ENTRIES_DIRECTORY, err) < 0 ||
        measure_peaks(fill_and_read_directory, workload, &peaks, err) < 0)
        return -1;
    json_set_count(figures, "directory_entries", workload->files);
    json_set_count(figures, "directory_peak_bytes", peaks.engine);
    return shell_run("rm store", err);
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

static struct room room(const struct plan *plan, const struct workload *workload)
{
    (void)plan;
    return (struct room){.bytes = max_u64(2 * workload->file_size, workload->files * ENTRY_ROOM)};
}

static int run(const struct plan *plan, const struct workload *workload, json_t *results,
               struct supermini_error *err)
{
    json_t *figures = json_object();
    const bool measured = measure_copy(workload, plan->seed, figures, err) == 0 &&
                          measure_empty_volume(figures, err) == 0 &&
                          measure_directory(workload, figures, err) == 0;

    if (measured)
        json_object_set(results, "footprint", figures);
    json_decref(figures);
    return measured ? 0 : -1;
}

const struct family footprint_family = {"footprint", 1, NULL, room, run};

/* Usage: mount-exerciser MOUNTED-DIR HOST-DIR SEED PROCESSES STEPS
 *
 * Each process applies the same random operations to both directories, and exits 1 as soon as they
 * differ. The processes share the folders and one file, but each has its own names and its own
 * stripes of that file, so the outcome does not depend on who runs when. Set NO_EXCHANGE for a
 * volume that cannot exchange names. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fs/base/random.h"

enum {
    SIDES = 2,
    FOLDERS = 3,
    NAMES = 8,
    HANDLES = 4,
    LONGEST_WRITE = 200000,
    LONGEST_FILE = 1500000,
    STRIPE = 3000,
    STRIPES = 200,
};

struct worker {
    uint64_t seed, number, workers, step;
    struct random random;
    int roots[SIDES], shared[SIDES];
    int handles[HANDLES][SIDES];
    ino_t inodes[HANDLES];
};

/* One operation, the same for both sides. */
struct operation {
    char name[64], other_name[64];
    size_t handle;
    off_t offset;
    size_t length;
    uint64_t variant;
};

static uint8_t bytes[LONGEST_WRITE];
static uint8_t read_back[SIDES][LONGEST_WRITE];

static void require(const struct worker *worker, bool condition, const char *what)
{
    if (condition)
        return;
    fprintf(stderr, "seed %" PRIu64 ", process %" PRIu64 ", step %" PRIu64 ": %s (%s)\n",
            worker->seed, worker->number, worker->step, what, strerror(errno));
    exit(EXIT_FAILURE);
}

/* Each returns what the system call does. */
typedef int64_t action(struct worker *worker, int side, const struct operation *operation);

static int64_t do_open(struct worker *worker, int side, const struct operation *operation)
{
    int *fd = &worker->handles[operation->handle][side];
    struct stat status;

    if (*fd >= 0)
        close(*fd);
    *fd = openat(worker->roots[side], operation->name,
                 O_RDWR | O_CREAT | (operation->variant % 5 ? 0 : O_TRUNC), 0644);
    require(worker, *fd >= 0 && fstat(*fd, &status) == 0, "cannot open");
    if (side == 0)
        worker->inodes[operation->handle] = status.st_ino;
    return status.st_size;
}

static int64_t do_write(struct worker *worker, int side, const struct operation *operation)
{
    const int fd = worker->handles[operation->handle][side];

    return pwrite(fd, bytes, operation->length,
                  operation->variant % 2 ? operation->offset : lseek(fd, 0, SEEK_END));
}

static int64_t do_read(struct worker *worker, int side, const struct operation *operation)
{
    const int fd = worker->handles[operation->handle][side];

    /* Else the kernel's cache would answer for the mount. */
    posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);

    const ssize_t got = pread(fd, read_back[side], LONGEST_WRITE, operation->offset);

    require(worker, side == 0 || got <= 0 || memcmp(read_back[0], read_back[1], (size_t)got) == 0,
            "the contents differ");
    return got;
}

static int64_t do_truncate(struct worker *worker, int side, const struct operation *operation)
{
    return ftruncate(worker->handles[operation->handle][side], operation->offset);
}

static int64_t do_allocate(struct worker *worker, int side, const struct operation *operation)
{
    static const int modes[] = {0, FALLOC_FL_KEEP_SIZE, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE};

    return fallocate(worker->handles[operation->handle][side],
                     modes[operation->variant % COUNT_OF(modes)], operation->offset,
                     (off_t)operation->length);
}

static int64_t do_map(struct worker *worker, int side, const struct operation *operation)
{
    const int fd = worker->handles[operation->handle][side];
    const size_t size = (size_t)lseek(fd, 0, SEEK_END);
    uint8_t *mapping = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

    if (mapping == MAP_FAILED)
        return -1;

    const size_t start = (size_t)operation->offset % size;

    memcpy(mapping + start, bytes, min_u64(operation->length, size - start));
    if (operation->variant % 8 == 0 && side == 0)
        require(worker, msync(mapping, size, MS_SYNC) == 0, "msync");
    return munmap(mapping, size);
}

static int64_t do_stat(struct worker *worker, int side, const struct operation *operation)
{
    struct stat status;

    require(worker, fstat(worker->handles[operation->handle][side], &status) == 0, "fstat");
    require(worker, side != 0 || status.st_ino == worker->inodes[operation->handle],
            "the inode number has changed");
    return 2 * status.st_size + (int64_t)status.st_nlink;
}

static int64_t do_rename(struct worker *worker, int side, const struct operation *operation)
{
    const unsigned flags[] = {0, 0, RENAME_NOREPLACE, getenv("NO_EXCHANGE") ? 0 : RENAME_EXCHANGE};

    return renameat2(worker->roots[side], operation->name, worker->roots[side],
                     operation->other_name, flags[operation->variant % COUNT_OF(flags)]);
}

static int64_t do_unlink(struct worker *worker, int side, const struct operation *operation)
{
    return unlinkat(worker->roots[side], operation->name, 0);
}

static int64_t do_stripe(struct worker *worker, int side, const struct operation *operation)
{
    const uint64_t stripe = operation->variant % STRIPES * worker->workers + worker->number;

    return pwrite(worker->shared[side], bytes, STRIPE, (off_t)(stripe * STRIPE));
}

static int64_t do_sync(struct worker *worker, int side, const struct operation *operation)
{
    return side == 0 && operation->variant % 4 == 0 ? fsync(worker->handles[operation->handle][0])
                                                    : 0;
}

#define ACTION(function)                                                                           \
    {                                                                                              \
#function, function                                                                        \
    }

static const struct {
    const char *name;
    action *run;
} actions[] = {ACTION(do_open),     ACTION(do_open),   ACTION(do_write),  ACTION(do_write),
               ACTION(do_write),    ACTION(do_read),   ACTION(do_read),   ACTION(do_truncate),
               ACTION(do_allocate), ACTION(do_map),    ACTION(do_map),    ACTION(do_stat),
               ACTION(do_rename),   ACTION(do_rename), ACTION(do_unlink), ACTION(do_stripe),
               ACTION(do_sync)};

static void choose_name(struct worker *worker, char name[64])
{
    const uint64_t choice = random_below(&worker->random, NAMES);

    snprintf(name, 64, "%" PRIu64 "/%" PRIu64 "-%0*d", choice % FOLDERS, worker->number,
             (int)(1 + 5 * choice), 0);
}

static void take_step(struct worker *worker)
{
    struct random *random = &worker->random;
    struct operation operation = {.handle = worker->step % HANDLES};
    const size_t chosen = worker->step < HANDLES ? 0 : random_below(random, COUNT_OF(actions));
    int64_t results[SIDES];

    choose_name(worker, operation.name);
    choose_name(worker, operation.other_name);
    operation.variant = random_next(random);
    operation.offset =
        (off_t)random_below(random, (uint64_t)LONGEST_FILE >> random_below(random, 12));
    operation.length =
        1 + random_below(random, (uint64_t)LONGEST_WRITE >> random_below(random, 14));
    random_fill(random, bytes, max_u64(operation.length, STRIPE));
    for (int side = 0; side < SIDES; side++) {
        results[side] = actions[chosen].run(worker, side, &operation);
        results[side] = results[side] < 0 ? -errno : results[side];
    }
    errno = (int)-(results[0] < 0 ? results[0] : results[1] < 0 ? results[1] : 0);
    require(worker, results[0] == results[1], actions[chosen].name);
}

static void work(struct worker worker, char *const directories[SIDES], uint64_t steps)
{
    worker.random.state = worker.seed << 32 | worker.number;
    memset(worker.handles, -1, sizeof worker.handles);
    for (int side = 0; side < SIDES; side++) {
        worker.roots[side] = open(directories[side], O_RDONLY | O_DIRECTORY);
        worker.shared[side] = openat(worker.roots[side], "shared", O_WRONLY | O_CREAT, 0644);
        require(&worker, worker.shared[side] >= 0, directories[side]);
        for (int folder = 0; folder < FOLDERS; folder++)
            require(&worker,
                    mkdirat(worker.roots[side], (char[]){(char)('0' + folder), '\0'}, 0755) == 0 ||
                        errno == EEXIST,
                    "mkdir");
    }
    for (; worker.step < steps; worker.step++)
        take_step(&worker);
    exit(EXIT_SUCCESS);
}

int main(int argc, char **argv)
{
    if (argc != 6)
        return 2;

    struct worker worker = {.seed = strtoull(argv[3], NULL, 10),
                            .workers = strtoull(argv[4], NULL, 10)};
    uint64_t succeeded = 0;

    for (; worker.number < worker.workers; worker.number++)
        if (fork() == 0)
            work(worker, argv + 1, strtoull(argv[5], NULL, 10));
    for (int status; wait(&status) > 0;)
        succeeded += status == 0;
    return succeeded == worker.workers ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* Usage: mount-exerciser MOUNTED-DIR HOST-DIR SEED PROCESSES STEPS
 *
 * Each process applies the same random operations to both directories, and exits 1 as soon as they
 * differ. The processes share the folders and one file, but each has its own names and its own
 * stripes of that file, so the outcome does not depend on who runs when. LACKS names what the
 * volume does not have, among "exchange", "links" and "xattrs". */
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <sys/xattr.h>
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
    XATTRS = 4,
    LONGEST_XATTR = 800, /* ext4 keeps all of a file's in one block */
};

struct worker {
    uint64_t seed, number, workers, step;
    struct random random;
    int roots[SIDES], shared[SIDES];
    int handles[HANDLES][SIDES];
    ino_t inodes[HANDLES];
    bool lacks_tmpfile;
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

static bool lacks(const char *feature)
{
    const char *list = getenv("LACKS");

    return list && strstr(list, feature);
}

/* Call for each side, once it has read `got` bytes into its buffer. */
static int64_t compare_read(const struct worker *worker, int side, ssize_t got)
{
    require(worker, side == 0 || got <= 0 || memcmp(read_back[0], read_back[1], (size_t)got) == 0,
            "the contents differ");
    return got;
}

/* Each returns what the system call does. */
typedef int64_t action(struct worker *worker, int side, const struct operation *operation);

static int64_t replace_handle(struct worker *worker, int side, const struct operation *operation,
                              int fd)
{
    int *handle = &worker->handles[operation->handle][side];
    struct stat status;

    require(worker, fd >= 0 && fstat(fd, &status) == 0, "cannot open");
    if (*handle >= 0)
        close(*handle);
    *handle = fd;
    if (side == 0)
        worker->inodes[operation->handle] = status.st_ino;
    return status.st_size;
}

static int64_t do_open(struct worker *worker, int side, const struct operation *operation)
{
    const int flags = O_RDWR | O_CREAT | (operation->variant % 5 ? 0 : O_TRUNC);

    return replace_handle(worker, side, operation,
                          openat(worker->roots[side], operation->name, flags, 0644));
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
    return compare_read(worker, side, pread(fd, read_back[side], LONGEST_WRITE, operation->offset));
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

/* Not every host can zero a range, so there the zeros are written. */
static int64_t do_zero(struct worker *worker, int side, const struct operation *operation)
{
    static const uint8_t zeros[LONGEST_WRITE];
    const int fd = worker->handles[operation->handle][side];

    if (side == 0)
        return fallocate(fd, FALLOC_FL_ZERO_RANGE, operation->offset, (off_t)operation->length);
    return pwrite(fd, zeros, operation->length, operation->offset) < 0 ? -1 : 0;
}

/* Filesystems differ in where they have holes, but what the mount skips must be zeros on the host.
 */
static int64_t do_seek(struct worker *worker, int side, const struct operation *operation)
{
    const int *fds = worker->handles[operation->handle];
    const off_t hole = lseek(fds[side], operation->offset, SEEK_HOLE);

    if (hole < 0 || side != 0)
        return hole < 0 ? -1 : 0;

    const off_t data = lseek(fds[0], hole, SEEK_DATA);

    require(worker, hole >= operation->offset && (data < 0 ? errno == ENXIO : data > hole),
            "lseek");
    for (off_t at = hole, end = data < 0 ? lseek(fds[1], 0, SEEK_END) : data; at < end;) {
        const ssize_t got =
            pread(fds[1], read_back[1], min_u64((uint64_t)(end - at), LONGEST_WRITE), at);

        require(worker,
                got > 0 && read_back[1][0] == 0 &&
                    memcmp(read_back[1], read_back[1] + 1, (size_t)got - 1) == 0,
                "a hole hides data");
        at += got;
    }
    return 0;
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
    return status.st_size << 24 | (int64_t)(status.st_nlink << 16 | status.st_mode);
}

static int64_t do_rename(struct worker *worker, int side, const struct operation *operation)
{
    const unsigned flags[] = {0, 0, RENAME_NOREPLACE, lacks("exchange") ? 0 : RENAME_EXCHANGE};

    return renameat2(worker->roots[side], operation->name, worker->roots[side],
                     operation->other_name, flags[operation->variant % COUNT_OF(flags)]);
}

static int64_t do_unlink(struct worker *worker, int side, const struct operation *operation)
{
    return unlinkat(worker->roots[side], operation->name, 0);
}

static int64_t do_link(struct worker *worker, int side, const struct operation *operation)
{
    return linkat(worker->roots[side], operation->name, worker->roots[side], operation->other_name,
                  0);
}

/* Names an open file, which works only if it has a name or has never had one. */
static int64_t do_link_open(struct worker *worker, int side, const struct operation *operation)
{
    char path[32];

    snprintf(path, sizeof path, "/proc/self/fd/%d", worker->handles[operation->handle][side]);
    return linkat(AT_FDCWD, path, worker->roots[side], operation->name, AT_SYMLINK_FOLLOW);
}

/* Whether the mount has O_TMPFILE depends on the versions of libfuse and the kernel. */
static int64_t do_open_unnamed(struct worker *worker, int side, const struct operation *operation)
{
    if (worker->lacks_tmpfile)
        return 0;

    const int fd = openat(worker->roots[side], ".", O_RDWR | O_TMPFILE, 0644);

    worker->lacks_tmpfile = fd < 0 && errno == EOPNOTSUPP && side == 0;
    return worker->lacks_tmpfile ? 0 : replace_handle(worker, side, operation, fd);
}

/* Reopens a file by its file handle, which only root may do. */
static int64_t do_reopen(struct worker *worker, int side, const struct operation *operation)
{
    union {
        struct file_handle handle;
        char room[sizeof(struct file_handle) + MAX_HANDLE_SZ];
    } buffer = {.handle.handle_bytes = MAX_HANDLE_SZ};

    if (name_to_handle_at(worker->roots[side], operation->name, &buffer.handle, &(int){0}, 0) < 0 &&
        errno == ENOENT)
        return -1;
    return replace_handle(worker, side, operation,
                          side == 0 && geteuid() == 0
                              ? open_by_handle_at(worker->roots[0], &buffer.handle, O_RDWR)
                              : openat(worker->roots[side], operation->name, O_RDWR));
}

static const char *xattr_name(const struct operation *operation)
{
    static const char *const names[XATTRS] = {"user.a", "user.b", "user.longer", "user.a.b"};

    return names[operation->variant % XATTRS];
}

static int64_t do_set_xattr(struct worker *worker, int side, const struct operation *operation)
{
    static const int flags[] = {0, 0, XATTR_CREATE, XATTR_REPLACE};

    return fsetxattr(worker->handles[operation->handle][side], xattr_name(operation), bytes,
                     (operation->length - 1) % LONGEST_XATTR,
                     flags[operation->variant / XATTRS % COUNT_OF(flags)]);
}

static int64_t do_get_xattr(struct worker *worker, int side, const struct operation *operation)
{
    return compare_read(worker, side,
                        fgetxattr(worker->handles[operation->handle][side], xattr_name(operation),
                                  read_back[side], operation->length));
}

static int64_t do_list_xattrs(struct worker *worker, int side, const struct operation *operation)
{
    const ssize_t got = flistxattr(worker->handles[operation->handle][side],
                                   (char *)read_back[side], LONGEST_WRITE);
    int64_t sum = 0;

    /* The order is free, and a host may add labels of its own. */
    for (const char *name = (char *)read_back[side]; name < (char *)read_back[side] + got;
         name += strlen(name) + 1)
        if (strncmp(name, "security.", strlen("security.")) != 0)
            sum += (int64_t)(strlen(name) << 16) + name[strlen(name) - 1];
    return got < 0 ? -1 : sum;
}

static int64_t do_remove_xattr(struct worker *worker, int side, const struct operation *operation)
{
    return fremovexattr(worker->handles[operation->handle][side], xattr_name(operation));
}

static struct posix_acl_xattr_entry acl_entry(uint16_t tag, uint64_t permissions, uint32_t id)
{
    return (struct posix_acl_xattr_entry){htole16(tag), htole16(permissions & 7), htole32(id)};
}

/* The owner keeps reading and writing, here and in do_chmod. */
static int64_t do_set_acl(struct worker *worker, int side, const struct operation *operation)
{
    const uint32_t nobody = (uint32_t)ACL_UNDEFINED_ID;
    const uint64_t bits = operation->variant;
    const struct {
        struct posix_acl_xattr_header header;
        struct posix_acl_xattr_entry entries[5];
    } acl = {{htole32(POSIX_ACL_XATTR_VERSION)},
             {acl_entry(ACL_USER_OBJ, bits | ACL_READ | ACL_WRITE, nobody),
              acl_entry(ACL_USER, bits >> 3, geteuid()),
              acl_entry(ACL_GROUP_OBJ, bits >> 6, nobody), acl_entry(ACL_MASK, bits >> 9, nobody),
              acl_entry(ACL_OTHER, bits >> 12, nobody)}};

    return fsetxattr(worker->handles[operation->handle][side], "system.posix_acl_access", &acl,
                     sizeof acl, 0);
}

static int64_t do_chmod(struct worker *worker, int side, const struct operation *operation)
{
    const int fd = worker->handles[operation->handle][side];

    require(worker, fchmod(fd, 0600 | (operation->variant & 0777)) == 0, "fchmod");
    return compare_read(worker, side,
                        fgetxattr(fd, "system.posix_acl_access", read_back[side], LONGEST_WRITE));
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

static const struct choice {
    const char *name;
    action *run;
    uint64_t weight;
    const char *needs;
} choices[] = {
    {"open", do_open, 3, NULL},
    {"write", do_write, 4, NULL},
    {"read", do_read, 3, NULL},
    {"truncate", do_truncate, 1, NULL},
    {"allocate", do_allocate, 2, NULL},
    {"zero", do_zero, 1, NULL},
    {"seek", do_seek, 2, NULL},
    {"map", do_map, 2, NULL},
    {"stat", do_stat, 2, NULL},
    {"rename", do_rename, 2, NULL},
    {"unlink", do_unlink, 2, NULL},
    {"reopen", do_reopen, 1, NULL},
    {"stripe", do_stripe, 1, NULL},
    {"sync", do_sync, 1, NULL},
    {"link", do_link, 2, "links"},
    {"link_open", do_link_open, 1, "links"},
    {"open_unnamed", do_open_unnamed, 1, "links"},
    {"set_xattr", do_set_xattr, 2, "xattrs"},
    {"get_xattr", do_get_xattr, 1, "xattrs"},
    {"list_xattrs", do_list_xattrs, 1, "xattrs"},
    {"remove_xattr", do_remove_xattr, 1, "xattrs"},
    {"set_acl", do_set_acl, 1, "xattrs"},
    {"chmod", do_chmod, 1, "xattrs"},
};

/* The first steps open the handles. */
static const struct choice *choose_action(struct worker *worker)
{
    enum {
        HEAVIEST = 4
    };

    while (worker->step >= HANDLES) {
        const struct choice *choice = &choices[random_below(&worker->random, COUNT_OF(choices))];

        if (random_below(&worker->random, HEAVIEST) < choice->weight &&
            !(choice->needs && lacks(choice->needs)))
            return choice;
    }
    return &choices[0];
}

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
    const struct choice *chosen = choose_action(worker);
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
        results[side] = chosen->run(worker, side, &operation);
        results[side] = results[side] < 0 ? -errno : results[side];
    }
    errno = (int)-(results[0] < 0 ? results[0] : results[1] < 0 ? results[1] : 0);
    require(worker, results[0] == results[1], chosen->name);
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

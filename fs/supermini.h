/* libsupermini: a userspace filesystem engine that does all its I/O over NBD.
 *
 * Conventions:
 * - A function returns 0, or -1 after filling in *err, unless its comment says otherwise.
 * - A path without a leading slash starts at the working directory, which at first is the root.
 * - Symbolic links are followed within the volume, where an absolute target starts at its root.
 * - A change is durable once supermini_sync or supermini_close has returned 0.
 * - After a failed write or flush the volume turns read-only: every change repeats that error.
 * - One thread at a time may use a volume and its files. Separate volumes share nothing.
 * - Zero every structure that you pass in. Zero is the default of each field.
 * - A structure never changes its size, and gains fields only out of its `reserved` ones. The
 *   library sets those to zero where it writes them, and wants them zero where it reads them.
 * - A reserved field that is not zero, an unknown flag or an unknown value of an enum gives EINVAL
 *   and changes nothing.
 */
#ifndef SUPERMINI_H
#define SUPERMINI_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SUPERMINI_VERSION "0.2.0"

/* The version of the library that is running, which may be later than this header's. */
const char *supermini_version(void);

#define SUPERMINI_NAME_MAX 4096        /* bytes in a name */
#define SUPERMINI_DEPTH_MAX 4096       /* levels of directories */
#define SUPERMINI_TARGET_MAX 4095      /* bytes in the target of a symbolic link */
#define SUPERMINI_LINKS_MAX 65000      /* names of one file */
#define SUPERMINI_XATTR_NAME_MAX 255   /* bytes in the name of an extended attribute */
#define SUPERMINI_XATTR_SIZE_MAX 65536 /* bytes in its value */
#define SUPERMINI_UUID_SIZE 16
#define SUPERMINI_CHECKSUM_SIZE 32                               /* SHA-256 */
#define SUPERMINI_RETENTION_MAX (UINT64_C(36500) * 24 * 60 * 60) /* seconds */

struct supermini;      /* an open volume */
struct supermini_file; /* an open file */
struct supermini_node; /* a file or directory, whatever becomes of its name */

struct supermini_error {
    int code;           /* an errno value; EUCLEAN for a damaged volume, EBUSY for one in use */
    char message[1024]; /* names the path or block; holds names as raw bytes, so escape it */
};

/* ---- Volumes ---- */

enum supermini_policy {
    SUPERMINI_FIRST_FIT,      /* the lowest free run that is long enough, in O(log n) */
    SUPERMINI_NEXT_FIT,       /* the first such run after the previous allocation */
    SUPERMINI_BEST_FIT,       /* the shortest such run */
    SUPERMINI_FIRST_FIT_SCAN, /* first-fit by a linear scan of the bitmap */
};

#define SUPERMINI_SILENCE_SECONDS 60

/* For a `partition`: no table is looked for. */
#define SUPERMINI_WHOLE_DISK UINT32_MAX

struct supermini_options {
    bool writable;
    enum supermini_policy policy;
    const char *format; /* NULL detects it */
    /* Unless 0, how long a request waits for a server that is silent, or gone. Meanwhile the engine
     * connects again, and carries on if nobody else has written. */
    uint32_t timeout_seconds;
    bool claim; /* become the server's one writer at once, rather than with the first change */
    bool check; /* refuse a volume without a journal that needs fsck; that reads all its metadata */
    /* As Linux numbers them; 0 takes the only usable one, if there is a table. */
    uint32_t partition;
    /* Without timeout_seconds, how long a server may be silent before every request fails; 0 is
     * SUPERMINI_SILENCE_SECONDS. With much left to make durable it gets up to ten times as long. */
    uint64_t silence_seconds;
    uint64_t reserved[5];
};

/* `location` is an image file, a block device or an NBD URI. For the first two a private nbdkit
 * runs until the volume is closed. NULL options open the volume read-only. */
int supermini_open(const char *location, const struct supermini_options *options,
                   struct supermini **volume, struct supermini_error *err);

/* What a reader of the volume should be told, such as that its journal was not replayed; or NULL.
 */
const char *supermini_warning(const struct supermini *volume);

int supermini_sync(struct supermini *volume, struct supermini_error *err);

/* Whether a write has failed or the server is gone, so that there is no use in going on. */
bool supermini_has_failed(const struct supermini *volume);

/* Moves pipelined requests along, and fails if the server is gone. It waits only to reconnect. */
int supermini_poll(struct supermini *volume, struct supermini_error *err);

/* Syncs, then frees the volume and any file or node still held, whatever the result. */
int supermini_close(struct supermini *volume, struct supermini_error *err);

enum supermini_trait {
    SUPERMINI_HAS_OWNERS = 1 << 0,
    SUPERMINI_HAS_HOLES = 1 << 1,     /* then every stat has its file's blocks */
    SUPERMINI_ONLY_READABLE = 1 << 2, /* the format cannot be written */
    SUPERMINI_HAS_TIMES = 1 << 3,     /* at least that of modification */
    SUPERMINI_UPGRADABLE = 1 << 4,
    SUPERMINI_RETAINS = 1 << 5,     /* deleted files */
    SUPERMINI_HAS_LINKS = 1 << 6,   /* hard links */
    SUPERMINI_HAS_XATTRS = 1 << 7,  /* and POSIX ACLs */
    SUPERMINI_HAS_NUMBERS = 1 << 8, /* a file keeps its number when the volume is closed */
};

struct supermini_info {
    const char *format;
    const char *variant; /* "plain" or "extended"; "ext2", "ext3" or "ext4"; BSFS: "userspace" */
    const char *label;   /* "" if there is none; valid until the volume is closed */
    uint32_t block_size;
    uint64_t blocks;
    uint64_t overhead_blocks; /* the boot record and the bitmap */
    uint64_t device_size;     /* in bytes */

    /* All zero unless the volume is an extended one, but for the UUID of an ext volume and the
     * retention of a BSFS one. */
    uint32_t version;
    uint32_t retention_share;
    uint64_t retention_seconds;
    uint8_t uuid[SUPERMINI_UUID_SIZE];
    uint64_t journal_size;

    uint32_t traits;              /* of enum supermini_trait */
    uint32_t name_max;            /* bytes in the longest name */
    uint32_t inodes, free_inodes; /* 0 unless the format has a fixed number of them, as ext does */
    uint32_t reserved[1];
};

/* Reads no bitmap. */
int supermini_info(struct supermini *volume, struct supermini_info *info,
                   struct supermini_error *err);

struct supermini_usage {
    uint64_t used_blocks; /* with the retained ones, and the reserve of a BSFS volume */
    uint64_t free_blocks;
    uint64_t free_runs;
    uint64_t longest_free_run;
    struct {
        uint64_t runs, blocks;
    } histogram[64]; /* [i] counts the free runs of 2^i to 2^(i+1) - 1 blocks */
    uint64_t retained_files;
    uint64_t retained_blocks; /* given up when they are needed */
    uint64_t reserved[6];
};

/* Syncs first, so that the figures include every change. */
int supermini_usage(struct supermini *volume, struct supermini_usage *usage,
                    struct supermini_error *err);

/* The blocks that writes could still take, with the retained ones. It is quick, and does not sync.
 */
int supermini_available(struct supermini *volume, uint64_t *blocks, struct supermini_error *err);

enum supermini_use {
    SUPERMINI_USE_FREE,
    SUPERMINI_USE_SYSTEM, /* the format's own, and whatever is in use without a name */
    SUPERMINI_USE_DIRECTORY,
    SUPERMINI_USE_FILE,       /* of one extent */
    SUPERMINI_USE_FRAGMENTED, /* a file of several */
    SUPERMINI_USE_RETAINED,
};

struct supermini_run {
    uint64_t start, blocks;
    enum supermini_use use;
};

typedef int supermini_run_visitor(void *context, const struct supermini_run *run,
                                  struct supermini_error *err);

struct supermini_observer;

/* Syncs, then visits all blocks in order, in the longest runs of one use. The visitor returns 0 or
 * -1, and must not change the volume. It visits nothing if it finds the volume damaged. */
int supermini_map(struct supermini *volume, supermini_run_visitor *visit, void *context,
                  const struct supermini_observer *observer, struct supermini_error *err);

/* Lets the server discard all free blocks. Checks the volume first, and refuses a damaged one. */
int supermini_trim(struct supermini *volume, uint64_t *trimmed_bytes, struct supermini_error *err);

/* Takes a plain volume, or an extended one of version 1, to version 2 in place. No file or node may
 * be held. After an interruption the volume is whole, and another call finishes the work. After a
 * failure, close the volume. */
int supermini_upgrade(struct supermini *volume, struct supermini_error *err);

/* Who owns what is created from now on, and which permissions it lacks. The default is the
 * process's effective user and group, and 022. */
void supermini_set_creator(struct supermini *volume, uint32_t uid, uint32_t gid, uint32_t umask);

/* Whether to check Unix permissions, for the creator as a member of these further groups. The array
 * must stay in place. Unless that is root, only the creator's own deleted files are then within
 * reach. By default nothing is checked. */
void supermini_enforce(struct supermini *volume, bool enforce, const uint32_t *groups,
                       size_t group_count);

int supermini_chdir(struct supermini *volume, const char *path, struct supermini_error *err);

/* Fails with ENOENT if the directory has been removed, and ERANGE if its path does not fit. */
int supermini_getcwd(struct supermini *volume, char *path, size_t size,
                     struct supermini_error *err);

/* ---- Partitions ---- */

/* Valid only during the call that receives it. */
struct supermini_partition {
    uint32_t number;
    uint64_t start, size;   /* in bytes */
    const char *scheme;     /* "mbr" or "gpt" */
    const char *type;       /* two hexadecimal digits, or a GUID */
    const char *name;       /* a GPT's; else "" */
    const char *filesystem; /* one of our formats, or as blkid names it; "" if none is found */
    bool is_extended;       /* it only holds logical partitions */
    bool is_cut_off;        /* it reaches past the end of the disk */
    bool is_usable;         /* it holds a volume of one of our formats */
    uint64_t reserved[4];
};

typedef int supermini_partition_visitor(void *context, const struct supermini_partition *partition,
                                        struct supermini_error *err);

/* Visits them by number, and none if there is no table. The visitor returns 0 or -1. */
int supermini_list_partitions(const char *location, supermini_partition_visitor *visit,
                              void *context, struct supermini_error *err);

/* The same, connecting as the options say. Their format and partition play no part. */
int supermini_list_partitions_with(const char *location, const struct supermini_options *options,
                                   supermini_partition_visitor *visit, void *context,
                                   struct supermini_error *err);

/* The same for the disk that an open volume is on. The visitor must not use the volume. */
int supermini_list_partitions_of(struct supermini *volume, supermini_partition_visitor *visit,
                                 void *context, struct supermini_error *err);

/* ---- Names ---- */

enum supermini_kind {
    SUPERMINI_FILE,
    SUPERMINI_DIRECTORY,
    SUPERMINI_SYMLINK,
    SUPERMINI_FIFO,
    SUPERMINI_SOCKET,
    SUPERMINI_CHARACTER_DEVICE,
    SUPERMINI_BLOCK_DEVICE,
};

struct supermini_time {
    int64_t seconds; /* since 1970; negative before */
    uint32_t nanoseconds;
};

struct supermini_attributes {
    uint32_t mode; /* as st_mode, with the kind */
    uint32_t uid, gid;
    uint32_t device_major, device_minor;
    struct supermini_time atime; /* reading does not change it */
    struct supermini_time mtime, ctime;
};

enum supermini_flag {
    SUPERMINI_READ_ONLY = 1 << 0, /* recorded and restored, not enforced */
    SUPERMINI_HIDDEN = 1 << 1,
    SUPERMINI_SYSTEM = 1 << 2,
};

struct supermini_stat {
    enum supermini_kind kind;
    uint32_t flags; /* of enum supermini_flag */
    uint64_t size;  /* 0 for a directory */
    uint64_t first_block;
    uint64_t blocks;  /* in a listing without extents, only if the entry records them */
    uint64_t extents; /* 0 in such a listing */
    struct supermini_attributes attributes;
    bool has_attributes; /* else they are defaults: a plain volume's, or another program's, entry */
    bool is_deleted;     /* of a node that is still held */
    uint64_t number; /* as an inode's: its own while the volume is open, once nodes are in use */
    uint64_t links;  /* its hard links; 0 in a format that has none */
};

/* Does not follow a symbolic link at the end of the path. */
int supermini_stat(struct supermini *volume, const char *path, struct supermini_stat *stat,
                   struct supermini_error *err);

/* A supermini_stat, which has no room left, with room to grow. */
struct supermini_statx {
    struct supermini_stat stat;
    struct supermini_time birth; /* 0 if it is not recorded */
    /* With the number it identifies the file for good. If the number does not outlast the closing
     * of the volume, then neither does this. */
    uint32_t generation;
    bool has_xattrs;
    uint64_t reserved[13];
};

enum supermini_stat_flag {
    SUPERMINI_STAT_FOLLOW = 1 << 0, /* describe what a symbolic link at the end points to */
};

int supermini_statx(struct supermini *volume, const char *path, uint32_t flags,
                    struct supermini_statx *statx, struct supermini_error *err);

struct supermini_dirent {
    struct supermini_statx statx; /* without extents, and with blocks only if the entry has them */
    char name[SUPERMINI_NAME_MAX + 1];
};

/* Gives the next entry of a directory, without "." and "..", and moves *cursor past it. Returns 1,
 * 0 at the end, or -1. If the cursor has moved in spite of -1, one entry is damaged and the listing
 * can go on.
 *
 * A cursor starts at 0, and can be kept and used again until the volume is closed. The volume may
 * change between calls. A name that stays in the directory all the while is given exactly once,
 * unless it is another program's entry that gets its first attributes, which counts as a rename. */
int supermini_list_next(struct supermini *volume, const char *path, uint64_t *cursor,
                        struct supermini_dirent *dirent, struct supermini_error *err);

int supermini_mkdir(struct supermini *volume, const char *path, struct supermini_error *err);

/* Creates the directories that are missing on the way to the last part of the path. */
int supermini_make_parents(struct supermini *volume, const char *path, struct supermini_error *err);

enum supermini_link_flag {
    SUPERMINI_LINK_FOLLOW = 1 << 0, /* link to what a symbolic link at the end points to */
    SUPERMINI_LINK_REPLACE = 1 << 1,
};

/* Gives the file at `existing` one more name, up to SUPERMINI_LINKS_MAX. The flags are of enum
 * supermini_link_flag. */
int supermini_link(struct supermini *volume, const char *existing, const char *path, uint32_t flags,
                   struct supermini_error *err);

int supermini_rmdir(struct supermini *volume, const char *path, struct supermini_error *err);

/* The next four need a format that holds the links, special files or attributes in question. */

int supermini_symlink(struct supermini *volume, const char *target, const char *path, bool replace,
                      struct supermini_error *err);

/* A FIFO, socket or device, from the mode and the device numbers in `attributes`. */
int supermini_mknod(struct supermini *volume, const char *path,
                    const struct supermini_attributes *attributes, struct supermini_error *err);

int supermini_readlink(struct supermini *volume, const char *path,
                       char target[SUPERMINI_TARGET_MAX + 1], struct supermini_error *err);

enum supermini_change {
    SUPERMINI_SET_MODE = 1 << 0, /* the permissions; the kind stays */
    SUPERMINI_SET_UID = 1 << 1,  /* this and the next clear set-id bits and capabilities */
    SUPERMINI_SET_GID = 1 << 2,
    SUPERMINI_SET_ATIME = 1 << 3,
    SUPERMINI_SET_MTIME = 1 << 4,
    SUPERMINI_OF_LINK = 1 << 5,       /* change a symbolic link, not what it points to */
    SUPERMINI_TIMES_ARE_NOW = 1 << 6, /* so that whoever may write can set the two */
};

int supermini_set_attributes(struct supermini *volume, const char *path,
                             const struct supermini_attributes *attributes, uint32_t changes,
                             struct supermini_error *err);

/* Needs no free space. A file that is open stays usable until it is closed. */
int supermini_unlink(struct supermini *volume, const char *path, struct supermini_error *err);

/* As rename(2): replaces a file with a file, or an empty directory with a directory. */
int supermini_rename(struct supermini *volume, const char *from, const char *to,
                     struct supermini_error *err);

/* ---- Extended attributes ----
 *
 * These behave and fail as their namesakes on Linux do. A name begins with "user.", "trusted." or
 * "security.", or is "system.posix_acl_access" or "system.posix_acl_default". Those two hold POSIX
 * ACLs in Linux's encoding. An access ACL and the mode always agree, and a new file inherits its
 * directory's default ACL, which then takes the place of the umask. A volume that lacks
 * SUPERMINI_HAS_XATTRS lists no names, and otherwise gives EOPNOTSUPP.
 */

enum supermini_xattr_flag {
    SUPERMINI_XATTR_OF_LINK = 1 << 0, /* of a symbolic link, not of what it points to */
    SUPERMINI_XATTR_CREATE = 1 << 1,  /* set: EEXIST if the attribute exists */
    SUPERMINI_XATTR_REPLACE = 1 << 2, /* set: ENODATA if it does not */
};

/* Returns the size of the value, or -1. A `size` of 0 only asks for that, and any other that is too
 * small gives ERANGE. */
int64_t supermini_getxattr(struct supermini *volume, const char *path, const char *name,
                           void *value, size_t size, uint32_t flags, struct supermini_error *err);

/* Likewise for all the names, in ascending order and each with a zero byte at its end. */
int64_t supermini_listxattr(struct supermini *volume, const char *path, char *names, size_t size,
                            uint32_t flags, struct supermini_error *err);

/* Gives ENOSPC if the file's attributes would pass 1 MiB together. */
int supermini_setxattr(struct supermini *volume, const char *path, const char *name,
                       const void *value, size_t size, uint32_t flags, struct supermini_error *err);

int supermini_removexattr(struct supermini *volume, const char *path, const char *name,
                          uint32_t flags, struct supermini_error *err);

/* ---- Files ---- */

enum supermini_open_flag {
    SUPERMINI_CREATE = 1 << 0,
    SUPERMINI_EXCLUSIVE = 1 << 1, /* with SUPERMINI_CREATE: fail if the name exists */
    SUPERMINI_TRUNCATE = 1 << 2,
    SUPERMINI_TO_READ = 1 << 3,
    SUPERMINI_TO_WRITE = 1 << 4,
};

/* Each successful open is to be closed. Opens of one file with the same mode give the same handle.
 * If permissions are enforced at that moment, SUPERMINI_TO_READ and SUPERMINI_TO_WRITE are checked
 * and become the handle's mode; with neither, its mode is whatever the file's permissions allow.
 * SUPERMINI_TRUNCATE counts as writing. Use against the mode gives EBADF. A handle that was opened
 * without enforcement can do both. */
int supermini_file_open(struct supermini *volume, const char *path, uint32_t flags,
                        struct supermini_file **file, struct supermini_error *err);

/* Gives up the handle whatever the result. It does not sync. */
int supermini_file_close(struct supermini_file *file, struct supermini_error *err);

uint64_t supermini_file_size(const struct supermini_file *file);

/* Also for a file that has been removed. Appended data counts in the size at once, and in the
 * blocks and extents at the latest after the next sync. */
int supermini_fstat(struct supermini_file *file, struct supermini_statx *statx,
                    struct supermini_error *err);

/* Returns the number of bytes read, which is short only at the end of the file, or -1. */
int64_t supermini_file_read(struct supermini_file *file, void *buffer, size_t length,
                            uint64_t offset, struct supermini_error *err);

/* Writes everything, or with ENOSPC nothing. A gap before `offset` reads as zeros. */
int supermini_file_write(struct supermini_file *file, const void *buffer, size_t length,
                         uint64_t offset, struct supermini_error *err);

/* Whether that write is sure to find its space, so that only the device could fail it. */
bool supermini_file_has_room(struct supermini_file *file, size_t length, uint64_t offset);

int supermini_file_append(struct supermini_file *file, const void *buffer, size_t length,
                          struct supermini_error *err);

int supermini_file_truncate(struct supermini_file *file, uint64_t size,
                            struct supermini_error *err);

/* Takes the blocks for so many bytes now, and leaves the file's size as it is. */
int supermini_file_allocate(struct supermini_file *file, uint64_t size,
                            struct supermini_error *err);

/* The same for a range. Holes before it stay holes. After ENOSPC, part of it may have blocks. */
int supermini_file_allocate_range(struct supermini_file *file, uint64_t offset, uint64_t length,
                                  struct supermini_error *err);

/* As supermini_file_zero, but frees the blocks where the format has holes. */
int supermini_file_punch(struct supermini_file *file, uint64_t offset, uint64_t length,
                         struct supermini_error *err);

enum supermini_seek {
    SUPERMINI_SEEK_DATA,
    SUPERMINI_SEEK_HOLE, /* the end of the file counts as one */
};

/* As lseek(2): returns where the next of that kind begins, or -1 with ENXIO if there is none. */
int64_t supermini_file_seek(struct supermini_file *file, uint64_t offset, enum supermini_seek what,
                            struct supermini_error *err);

/* Clears as much of the range as lies within the file. The blocks stay. */
int supermini_file_zero(struct supermini_file *file, uint64_t offset, uint64_t length,
                        struct supermini_error *err);

/* ---- Work on many files ----
 *
 * These pipeline their requests across files. A failure that concerns one file goes to the
 * observer and the work carries on; the result is then 1. A failure that ends the work (a full
 * volume, a lost server, or any failure when nobody observes) gives -1.
 *
 * Put, get and a copy with SUPERMINI_PRESERVE keep owners, modes, times, hard links and extended
 * attributes, and every copy keeps holes. If the destination cannot hold some of the last three,
 * the observer is told once, at the end and with EOPNOTSUPP, and the result is as it would have
 * been.
 */

struct supermini_progress {
    uint64_t files, bytes; /* done so far */
};

/* The observer and each of its functions may be NULL. */
struct supermini_observer {
    void (*problem)(void *context, const struct supermini_error *problem);
    /* Called often. Returning false ends the work with ECANCELED. */
    bool (*progress)(void *context, const struct supermini_progress *progress);
    void *context;
};

struct supermini_paths {
    const char *const *items;
    size_t count;
};

enum supermini_work_flag {
    SUPERMINI_RECURSIVE = 1 << 0,      /* copy, remove: take directories too */
    SUPERMINI_FOLLOW_LINKS = 1 << 1,   /* put: store what symbolic links point to */
    SUPERMINI_IGNORE_MISSING = 1 << 2, /* remove: a missing path is no problem */
    SUPERMINI_KEEP_EXISTING = 1 << 3,  /* put, get, copy, move: skip rather than replace */
    SUPERMINI_PURGE = 1 << 4,          /* remove: retain nothing */
    SUPERMINI_PRESERVE = 1 << 5,       /* copy: keep all that put and get do */
};

/* The next six place their sources as cp and mv do: inside `destination` if that is a
 * directory, else under that name. A failure leaves no incomplete file, and spares the
 * one that was to be replaced. */

/* Host to volume, with directories. The source "-" is standard input. */
int supermini_put(struct supermini *volume, struct supermini_paths sources, const char *destination,
                  uint32_t flags, const struct supermini_observer *observer,
                  struct supermini_error *err);

/* Volume to host, with directories. It follows no symbolic link inside `destination`, and what it
 * wrote is durable on return. It holds one descriptor for each level of nesting. */
int supermini_get(struct supermini *volume, struct supermini_paths sources, const char *destination,
                  uint32_t flags, const struct supermini_observer *observer,
                  struct supermini_error *err);

/* Told of each regular file once it is complete, with its path on the host. Returns 0 or -1. */
typedef int supermini_checksum_visitor(void *context, const char *path,
                                       const uint8_t checksum[SUPERMINI_CHECKSUM_SIZE],
                                       struct supermini_error *err);

/* The same, with a checksum of the bytes as they came from the volume. */
int supermini_get_with_checksums(struct supermini *volume, struct supermini_paths sources,
                                 const char *destination, uint32_t flags,
                                 supermini_checksum_visitor *visit, void *context,
                                 const struct supermini_observer *observer,
                                 struct supermini_error *err);

int supermini_copy(struct supermini *volume, struct supermini_paths sources,
                   const char *destination, uint32_t flags,
                   const struct supermini_observer *observer, struct supermini_error *err);

/* As supermini_copy, to another volume of any format. */
int supermini_copy_to(struct supermini *volume, struct supermini_paths sources,
                      struct supermini *target, const char *destination, uint32_t flags,
                      const struct supermini_observer *observer, struct supermini_error *err);

int supermini_move(struct supermini *volume, struct supermini_paths sources,
                   const char *destination, uint32_t flags,
                   const struct supermini_observer *observer, struct supermini_error *err);

int supermini_remove(struct supermini *volume, struct supermini_paths paths, uint32_t flags,
                     const struct supermini_observer *observer, struct supermini_error *err);

/* Writes the files' contents to `fd`, one after the other. */
int supermini_cat(struct supermini *volume, struct supermini_paths paths, int fd,
                  const struct supermini_observer *observer, struct supermini_error *err);

/* Valid only during the call that receives it. */
struct supermini_entry {
    const char *path;
    const char *name; /* at depth 0, the path as it was given */
    uint32_t depth;
    struct supermini_stat stat;
    const char *target; /* of a symbolic link if the visitor asked for it, else NULL */
};

struct supermini_visitor {
    /* Returns 0, or -1 after filling in *err to end the walk. It must not change the volume. */
    int (*visit)(void *context, const struct supermini_entry *entry, struct supermini_error *err);
    void *context;
    uint32_t max_depth; /* 0 visits only the given paths */
    bool extents;       /* fill in blocks and extents, which reads every chain */
    bool targets;       /* read each symbolic link */
    bool follow;        /* follow the given paths where they are symbolic links */
    bool as_owner;      /* enter the creator's own directories whatever their modes, as chmod may */
};

/* Visits each path and what lies under it: a directory, then its entries in the volume's order. */
int supermini_walk(struct supermini *volume, struct supermini_paths paths,
                   const struct supermini_visitor *visitor,
                   const struct supermini_observer *observer, struct supermini_error *err);

/* Visits the entries of one directory, without "." and "..". Ignores visitor->max_depth. */
int supermini_list(struct supermini *volume, const char *path,
                   const struct supermini_visitor *visitor, struct supermini_error *err);

/* ---- Nodes ----
 *
 * For a front end that is handed one name at a time, as a FUSE server is. A function that gives a
 * node adds a reference to it, and gives the same node for the same file. A name has no slash. No
 * link is followed, and messages name no path.
 */

int supermini_node_root(struct supermini *volume, struct supermini_node **root,
                        struct supermini_error *err);

int supermini_node_find(struct supermini_node *directory, const char *name,
                        struct supermini_node **handle, struct supermini_error *err);

/* For file handles: gives the file that has this number, or ESTALE if there is none or it has been
 * deleted. Compare the generation too. The first call for a file that is not held may read every
 * directory, and keeps about 80 bytes for each file until the volume is closed. Only root may call
 * it while permissions are enforced. */
int supermini_node_by_number(struct supermini *volume, uint64_t number,
                             struct supermini_node **handle, struct supermini_error *err);

void supermini_node_release(struct supermini_node *handle, uint64_t references);

/* Without extents, and with blocks only where the entry records them. */
struct supermini_stat supermini_node_stat(const struct supermini_node *handle);
struct supermini_statx supermini_node_statx(const struct supermini_node *handle);

/* Calls visitor->visit for each entry of a directory, and tells the observer of damaged ones. */
int supermini_node_list(struct supermini_node *handle, const struct supermini_visitor *visitor,
                        const struct supermini_observer *observer, struct supermini_error *err);

/* As supermini_list_next. */
int supermini_node_list_next(struct supermini_node *directory, uint64_t *cursor,
                             struct supermini_dirent *dirent, struct supermini_error *err);

/* Of any kind, from the mode and the device numbers in `kind`; the umask does not apply. `target`
 * is for a symbolic link, and else NULL. A NULL name makes a regular file without one, as O_TMPFILE
 * does, which lasts while it is held or open unless supermini_node_link names it. */
int supermini_node_create(struct supermini_node *directory, const char *name,
                          const struct supermini_attributes *kind, const char *target,
                          struct supermini_node **handle, struct supermini_error *err);

/* The same, but `umask` applies unless the directory has a default ACL, as in open(2). */
int supermini_node_create_with_umask(struct supermini_node *directory, const char *name,
                                     const struct supermini_attributes *kind, const char *target,
                                     uint32_t umask, struct supermini_node **handle,
                                     struct supermini_error *err);

/* Gives a file one more name, or the first to one that has none and is not retained. */
int supermini_node_link(struct supermini_node *handle, struct supermini_node *directory,
                        const char *name, struct supermini_error *err);

int supermini_node_remove(struct supermini_node *directory, const char *name, bool is_directory,
                          struct supermini_error *err);

enum supermini_rename {
    SUPERMINI_RENAME_REPLACE,
    SUPERMINI_RENAME_NO_REPLACE,
    SUPERMINI_RENAME_EXCHANGE, /* needs an extended or a BSFS volume, to be atomic */
};

int supermini_node_rename(struct supermini_node *from_directory, const char *from_name,
                          struct supermini_node *to_directory, const char *to_name,
                          enum supermini_rename how, struct supermini_error *err);

int supermini_node_readlink(struct supermini_node *handle, char target[SUPERMINI_TARGET_MAX + 1],
                            struct supermini_error *err);

/* On a plain volume the mode and the times last only while the node is held. */
int supermini_node_set_attributes(struct supermini_node *handle,
                                  const struct supermini_attributes *attributes, uint32_t changes,
                                  struct supermini_error *err);

/* As supermini_getxattr and its kin. */
int64_t supermini_node_getxattr(struct supermini_node *handle, const char *name, void *value,
                                size_t size, struct supermini_error *err);
int64_t supermini_node_listxattr(struct supermini_node *handle, char *names, size_t size,
                                 struct supermini_error *err);
int supermini_node_setxattr(struct supermini_node *handle, const char *name, const void *value,
                            size_t size, uint32_t flags, struct supermini_error *err);
int supermini_node_removexattr(struct supermini_node *handle, const char *name,
                               struct supermini_error *err);

int supermini_node_open(struct supermini_node *handle, uint32_t flags, struct supermini_file **file,
                        struct supermini_error *err);

/* ---- Deleted files ----
 *
 * An extended volume retains what is removed or replaced. It gives the oldest up when they expire,
 * when they take more than their share of the space that live files leave, or when a write needs
 * their blocks. A BSFS volume does the same with files, but not with directories.
 */

/* `share` is in percent. With 0 seconds nothing is retained. */
int supermini_set_retention(struct supermini *volume, uint64_t seconds, uint32_t share,
                            struct supermini_error *err);

/* Valid only during the call that receives it. */
struct supermini_deleted {
    uint64_t id;
    const char *path; /* only its last 4000 bytes are kept */
    int64_t deleted_at, expires_at;
    struct supermini_stat stat;
};

typedef int supermini_deleted_visitor(void *context, const struct supermini_deleted *deleted,
                                      struct supermini_error *err);

/* Visits them, oldest first. The visitor returns 0 or -1, and must not change the volume. */
int supermini_list_deleted(struct supermini *volume, supermini_deleted_visitor *visit,
                           void *context, struct supermini_error *err);

/* Brings a file back, or a directory with its tree: to its old path if `destination` is NULL, else
 * as mv would place it. It creates missing parents and never replaces anything. Returns as work on
 * many files does. */
int supermini_restore(struct supermini *volume, uint64_t id, const char *destination,
                      const struct supermini_observer *observer, struct supermini_error *err);

/* The same for a directory that has no record, as after an interrupted removal or restore: brings
 * back the last version of all that was deleted under `path`, written as the listing writes it. */
int supermini_restore_under(struct supermini *volume, const char *path, const char *destination,
                            const struct supermini_observer *observer, struct supermini_error *err);

enum supermini_purge {
    SUPERMINI_PURGE_EXPIRED,
    SUPERMINI_PURGE_ID,     /* `number` is the id; a directory takes its tree along */
    SUPERMINI_PURGE_OLDEST, /* `number` is how many */
    SUPERMINI_PURGE_ALL,
};

int supermini_purge(struct supermini *volume, enum supermini_purge which, uint64_t number,
                    uint64_t *purged, struct supermini_error *err);

/* ---- Defragmenting ---- */

/* The files are those in the tree, of any kind but directories. Runs are counted in blocks. */
struct supermini_layout {
    uint64_t files, fragmented_files;
    uint64_t oversized_files; /* fragmented, and larger than all the free space */
    uint64_t extents;
    uint64_t free_blocks, free_runs, longest_free_run;
    uint64_t reserved[5];
};

struct supermini_defrag_report {
    struct supermini_layout before, after;
    uint64_t moved_bytes;
    uint64_t reserved[7];
};

/* Rewrites fragmented files into single extents and joins the free space, as far as there is room
 * for copies; what is left is no failure. Checks the volume first, and refuses a damaged one. Open
 * files and held nodes stay valid. The work is durable on return, also after ECANCELED, and then
 * the report tells how far it came. */
int supermini_defrag(struct supermini *volume, const struct supermini_observer *observer,
                     struct supermini_defrag_report *report, struct supermini_error *err);

/* ---- Making, growing and checking volumes ---- */

struct supermini_format_options {
    const char *format;  /* NULL is "supermini"; or "bsfs", "cumulo" or "contig" */
    const char *label;   /* may be NULL */
    uint64_t size;       /* 0 takes the whole device; else an image file is created or extended */
    uint32_t block_size; /* 0 leaves it to the format */
    bool plain;          /* nothing beyond the SuperMini specification */
    bool force;          /* overwrite a filesystem or partition table */
    const uint8_t *uuid; /* NULL draws one */
    /* Unless NULL, the seconds at which the clock stands while the volume is made and stays open.
     * Put then stores no later time, so the same tree gives the same image. */
    const int64_t *fixed_time;
    uint32_t partition;       /* 0 takes the whole disk; a partition is never extended */
    uint64_t needs;           /* SUPERMINI_RETAINS refuses to make a volume that would not */
    uint64_t silence_seconds; /* as for opening */
    uint64_t version;         /* of an extended volume: 1 or 2; 0 is the latest */
    uint64_t reserved[2];
};

/* The new volume is durable on return, and a refusal changes nothing. Unless `volume` is NULL it
 * stays open there, writable. */
int supermini_format(const char *location, const struct supermini_format_options *options,
                     struct supermini **volume, struct supermini_error *err);

struct supermini_resize_options {
    const char *format; /* NULL detects it */
    uint64_t size;      /* 0 takes the whole device; else an image file is extended if need be */
    bool is_increase;   /* `size` is added to the volume's */
    uint64_t partition; /* as for opening; a partition is never extended */
    uint64_t silence_seconds; /* as for opening */
    uint64_t reserved[4];
};

struct supermini_resize_report {
    uint64_t old_size, new_size; /* in bytes, of whole blocks */
    uint64_t moved_bytes;
    uint64_t reserved[5];
};

/* Grows a volume that is not open. Checks it first, and refuses a damaged one. The new size is
 * durable on return, and a refusal changes nothing. After any interruption the volume is whole at
 * one of the two sizes; a plain one may have leaked blocks. */
int supermini_resize(const char *location, const struct supermini_resize_options *options,
                     const struct supermini_observer *observer,
                     struct supermini_resize_report *report, struct supermini_error *err);

struct supermini_check_report {
    uint64_t problems;
    uint64_t remaining; /* problems that the volume still has */
    uint64_t files, directories;
    uint64_t used_blocks, blocks;
    uint64_t leaks; /* of the problems, those that are only leaked blocks, or as harmless */
    uint64_t reserved[7];
};

/* Tells the observer of each problem, and repairs it if options->writable. Finding problems is
 * no failure: -1 means that the check could not be finished. */
int supermini_check(const char *location, const struct supermini_options *options,
                    const struct supermini_observer *observer,
                    struct supermini_check_report *report, struct supermini_error *err);

#ifdef __cplusplus
}
#endif

#endif

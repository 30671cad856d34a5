/* The interface that an on-disk format implements.
 *
 * A format knows its bytes, and nothing of paths. It tells where a file's data lies and leaves
 * moving that data to the volume layer. It keeps changed metadata in memory, and writes it when a
 * commit asks. A function that changes something is called within an operation (operation.h), and
 * leaves everything as it was if it fails for lack of space. Those marked "reserves" may ask for a
 * restart, which they do before their first change. */
#ifndef VFS_FORMAT_H
#define VFS_FORMAT_H

#include <string.h>
#include <sys/stat.h>

#include "fs/device/device.h"
#include "fs/vfs/xattrs.h"

/* Holes begin and end at multiples of this, except where a file's earlier storage ends. */
#define HOLE_UNIT (4 * KIB)

struct extents;
struct fs;
struct inode;
struct mover;
struct run;
struct trash;

/* A format may move an inode that needs it to a table, in a hidden directory. */
enum entry_role {
    ROLE_INODE, /* the entry describes its file */
    ROLE_HOME,  /* likewise, but it is the inode's entry in the table */
    ROLE_LINK,  /* it has only the disk_number of an inode in the table */
};

/* One name in a directory, with what the volume records of the file that it leads to. */
struct dir_entry {
    uint64_t position;        /* identifies it within the directory until it is removed */
    enum supermini_kind kind; /* a directory, or else a file: the mode tells which kind */
    uint32_t flags;
    struct supermini_attributes attributes;
    bool has_attributes; /* stored with it; else they are defaults */
    uint64_t size;
    uint64_t first_block;
    uint64_t blocks;      /* where the format records them with the entry; else 0 */
    uint64_t disk_number; /* the inode's number, in a format that has inodes of its own; else 0 */
    uint32_t links;       /* 0 in a format without hard links */
    enum entry_role role;
    bool has_extra;  /* it records more, which format->load reads */
    uint64_t xattrs; /* 0 if the file has no extended attributes; else the format's to choose */
    struct supermini_time birth; /* 0 if it is not recorded */
    uint32_t generation;         /* likewise */
    char name[SUPERMINI_NAME_MAX + 1];
};

/* Zeroes the fields from disk_number to generation, which most formats lack. */
static inline void entry_clear_optional(struct dir_entry *entry)
{
    memset(&entry->disk_number, 0,
           offsetof(struct dir_entry, name) - offsetof(struct dir_entry, disk_number));
}

/* What a new inode is expected to hold. */
struct size_hint {
    uint64_t bytes; /* of a file's data, or of all the names in a directory */
    uint64_t names;
};

enum mapping_kind {
    MAPPED_ON_DEVICE, /* the only kind for writing */
    MAPPED_IN_MEMORY,
    MAPPED_NOWHERE, /* a hole */
};

/* Where a contiguous part of a file lies. It may reach past the file's size. */
struct mapping {
    enum mapping_kind kind;
    uint64_t offset, length;
    const uint8_t *bytes; /* if it is in memory; they last as long as the inode */
};

/* The steps of a commit. Each is durable before the next begins, so that nothing on the medium
 * ever refers to what is not there yet, or is free. With a journal, all but the first are one. */
enum stage {
    STAGE_ALLOCATE, /* whatever nothing refers to yet, beside file data and the bitmap */
    STAGE_EXTEND,   /* a file's storage grows before its size does */
    STAGE_LINK,     /* directory entries */
    STAGE_SHORTEN,  /* a file's size shrinks before its storage does */
    STAGE_RELEASE,  /* the bitmap, without what was given up; no inode has a share in it */
};

enum next_result {
    NEXT_FAILED = -1,
    NEXT_END,
    NEXT_ENTRY,
    NEXT_BROKEN, /* *err names one bad entry, and *entry is undefined; the listing can go on */
};

/* A read-only format leaves out all that writes, and `make`, `check` and `mover` too. */
struct format {
    const char *name;
    const char *const *aliases; /* may be NULL; NULL ends them */
    const char *tools;          /* for a read-only format, the programs that make and check it */
    const char *checker;        /* the program that repairs it; NULL is ours */
    const struct trash *trash;  /* for volumes with FS_CAP_TRASH */
    const struct mover *mover;
    uint64_t largest_file; /* in bytes; 0 is no limit but the volume */
    uint32_t largest_id;   /* of an owner or a group; 0 is no limit */

    /* Returns 1 if the device holds this format, even damaged, 0 if not, or -1. */
    int (*recognise)(struct device *device, struct supermini_error *err);
    /* Checks that a volume of options->size bytes can be made, before anything is touched. */
    int (*plan)(const struct supermini_format_options *options, struct supermini_error *err);
    /* Writes that volume, empty. */
    int (*make)(struct device *device, const struct supermini_format_options *options,
                struct supermini_error *err);
    /* Fills in the geometry of *fs, its capabilities, its space, its state and its root. */
    int (*open)(struct fs *fs, struct supermini_error *err);
    void (*close)(struct fs *fs);
    /* Fills in the variant, the label and what only some volumes have. */
    int (*describe)(struct fs *fs, struct supermini_info *info, struct supermini_error *err);
    /* Fills in space.used, which is clear. NULL if the bitmap lies at space.bitmap_offset. */
    int (*read_bitmap)(struct fs *fs, struct supermini_error *err);
    /* Writes the bitmap's changes. NULL leaves that to space_write. */
    int (*write_bitmap)(struct fs *fs, struct supermini_error *err);
    /* Counts and reports problems. With `repair` it commits their repair; open the volume anew
     * before using it further. */
    int (*check)(struct fs *fs, bool repair, const struct supermini_observer *observer,
                 struct supermini_check_report *report, struct supermini_error *err);

    /* Takes the volume to the latest version, and commits. No inode may be in use. */
    int (*upgrade)(struct fs *fs, struct supermini_error *err);
    /* Makes all earlier writes durable, then the patches, all or nothing. */
    int (*log)(struct fs *fs, struct patches *patches, struct supermini_error *err);
    /* May be NULL. Reserves, as each operation begins, what committing it may take. */
    int (*reserve_credits)(struct fs *fs, struct supermini_error *err);

    /* May be NULL. Completes each operation that is not aborted, also before a restart. */
    int (*end_operation)(struct fs *fs, struct supermini_error *err);

    /* Refuses a name that the format cannot hold. */
    int (*check_name)(const struct inode *directory, const char *name, struct supermini_error *err);
    /* Returns 1 with the entry, 0 if there is none, or -1. */
    int (*find)(struct inode *directory, const char *name, struct dir_entry *entry,
                struct supermini_error *err);
    /* Lists from *cursor, which starts at 0 and survives changes. It gives only names that pass
     * name_is_valid, and each only once: `get` hands them to the host as they are. Any other
     * entry but "." and ".." is NEXT_BROKEN. */
    enum next_result (*next)(struct inode *directory, uint64_t *cursor, struct dir_entry *entry,
                             struct supermini_error *err);
    /* Reserves. Adds an entry for the inode, which may still have one elsewhere. */
    int (*insert)(struct inode *directory, const char *name, struct inode *inode,
                  uint64_t *position, struct supermini_error *err);
    /* Points an entry at the inode as it is now, atomically. It reserves if the entry is another
     * inode's. A root that has an inode on the volume comes without a directory. */
    int (*assign)(struct inode *directory, uint64_t position, struct inode *inode,
                  struct supermini_error *err);
    /* Needs no space. It reserves only where the removal is the operation's first change. */
    int (*remove)(struct inode *directory, uint64_t position, struct supermini_error *err);

    /* Sets inode->extra for an entry with has_extra, or for ROLE_HOME. */
    int (*load)(struct inode *inode, struct inode *directory, const struct dir_entry *entry,
                struct supermini_error *err);
    /* Returns a reference to the inode of a ROLE_LINK, or NULL. */
    struct inode *(*follow)(struct fs *fs, uint64_t disk_number, struct supermini_error *err);
    /* Reserves, and is complete by itself. Gives a file with a name a home, after which `insert`
     * adds a name to it and the format keeps inode->links. */
    int (*share)(struct inode *file, struct supermini_error *err);

    /* The next two are for FS_CAP_XATTRS. The first fills an empty set. The second reserves. */
    int (*get_xattrs)(struct inode *inode, xattr_set *set, struct supermini_error *err);
    int (*set_xattrs)(struct inode *inode, const xattr_set *set, struct supermini_error *err);

    /* The next five are for writing with FS_CAP_HOLES, where `map` gives a hole past the storage.
     */
    /* Whether the storage has a gap, or ends before the file. Then `allocate` must not be used. */
    bool (*is_sparse)(struct inode *file);
    /* Reserves, and is complete by itself. It comes before a file may become sparse. */
    int (*permit_holes)(struct inode *file, struct supermini_error *err);
    /* Reserves. Allocates a range within one hole, all of which the caller has to overwrite. */
    int (*fill_hole)(struct inode *file, uint64_t offset, uint64_t end,
                     struct supermini_error *err);
    /* Reserves, and may restart with part of the work done. The ends are multiples of HOLE_UNIT. */
    int (*punch_hole)(struct inode *file, uint64_t offset, uint64_t end,
                      struct supermini_error *err);
    /* Reserves. Simplifies the storage of a file that was written and is closed, if there is room.
     */
    int (*compact)(struct inode *file, struct supermini_error *err);

    /* Reserves. Gives a new orphan its first storage. */
    int (*create)(struct inode *inode, struct size_hint hint, struct supermini_error *err);
    /* Reserves. Makes a file's storage hold at least `bytes`, and may move an empty file. */
    int (*allocate)(struct inode *file, uint64_t bytes, struct supermini_error *err);
    /* The most blocks that `bytes` more can take, however scattered the free space is. */
    uint64_t (*worst_case_blocks)(const struct fs *fs, uint64_t bytes);
    /* Reserves. Lowers a file's size and frees the storage past it. */
    int (*shorten)(struct inode *file, uint64_t size, struct supermini_error *err);
    /* Maps the file from `offset` on. New storage is first written from its start to its end. */
    int (*map)(struct inode *file, uint64_t offset, bool writing, struct mapping *mapping,
               struct supermini_error *err);
    int (*measure)(struct inode *inode, uint64_t *blocks, uint64_t *extents,
                   struct supermini_error *err);
    /* Gives the nth run of an inode's blocks. Returns 1, 0 past the last, or -1. */
    int (*run_at)(struct inode *inode, size_t index, struct run *run, struct supermini_error *err);
    /* Only for a format that leaves `measure` and `run_at` to extents.h. NULL is failure. */
    const struct extents *(*extents)(struct inode *inode, struct supermini_error *err);
    /* Hints what using the inode will read first, including `bytes` of its contents. */
    void (*prefetch)(struct inode *inode, uint64_t bytes);
    /* Frees inode->state, and the storage of an orphan too. */
    void (*forget)(struct inode *inode, bool is_orphan);
    /* Defers freeing the storage that begins at `first_block`, after fs_free_later. */
    int (*free_storage)(struct fs *fs, uint64_t first_block, struct supermini_error *err);

    /* A format has one of these: to write a dirty inode's share of a stage, or all of the stage. */
    int (*write_stage)(struct inode *inode, enum stage stage, struct supermini_error *err);
    int (*write_volume)(struct fs *fs, enum stage stage, struct supermini_error *err);
};

static inline bool format_is_read_only(const struct format *format)
{
    return !format->make;
}

/* Fails with EROFS for a read-only format. */
int format_require_writable(const struct format *format, struct supermini_error *err);

/* The program to name in fail_damaged_for. */
const char *format_checker(const struct format *format);

/* These fail past the format's limits, with EFBIG, EFBIG and EOVERFLOW. */
int format_check_size(const struct format *format, uint64_t bytes, struct supermini_error *err);
int format_check_directory(uint64_t bytes, struct supermini_error *err);
int format_check_owner(const struct format *format, uint32_t uid, uint32_t gid,
                       struct supermini_error *err);

/* The entry flags that a mode implies. */
static inline uint32_t flags_for_mode(uint32_t mode)
{
    return S_ISDIR(mode) || mode & S_IWUSR ? 0 : SUPERMINI_READ_ONLY;
}

#endif

/* Cumulo and contig differ in how an inode gets its blocks, and in where an entry has its fields.
 * All else they share: directories that are arrays of 32-byte slots, names with an extension, a
 * bitmap, and no journal. This folder is that common part, and a layout is what a format adds to
 * it. */
#ifndef COMMON_SLOTTED_LAYOUT_H
#define COMMON_SLOTTED_LAYOUT_H

#include "fs/vfs/dentry.h"

#define SLOT_SIZE UINT64_C(32)

enum {
    SLOT_EXTENSION = 13, /* where the name ends, too */
    SLOT_EXTENSION_SIZE = 4,
    SLOT_NAME_SIZE = SLOT_EXTENSION + SLOT_EXTENSION_SIZE + 2, /* with the dot and the end */
};

enum slot_use {
    SLOT_FREE,
    SLOT_FILE,
    SLOT_DIRECTORY,
    SLOT_INVALID,
};

struct slot {
    enum slot_use use;
    uint64_t size, first_block;
    uint64_t blocks; /* these two are 0 where the format lacks them */
    int64_t mtime;
    char name[SLOT_NAME_SIZE];
};

struct slotted_layout {
    size_t name_offset;
    uint8_t removed;     /* the first byte of a slot that has been given up */
    uint32_t link_size;  /* of the next block's number, with which every block ends; or 0 */
    uint64_t fixed_bits; /* in a bitmap of one size, whose geometry nothing confirms; or 0 */
    bool has_dots;       /* a directory starts with "." and ".." */

    /* Both leave out the name. A new slot is all zeros but for that. */
    void (*decode)(const uint8_t bytes[SLOT_SIZE], struct slot *slot);
    void (*encode)(uint8_t bytes[SLOT_SIZE], const struct slot *slot);

    /* Finds the inode's blocks until it has so many, or all. What it has found stays after damage.
     */
    int (*load_blocks)(struct inode *inode, uint64_t blocks, struct supermini_error *err);
    /* Gives an inode, all of whose blocks are known, so many in all. May commit first. */
    int (*grow)(struct inode *inode, uint64_t blocks, struct supermini_error *err);

    /* Writes the boot record for a volume of so many blocks, or refuses them. */
    int (*write_boot)(struct fs *fs, uint64_t blocks, struct supermini_error *err);
    bool counts_entries; /* there, with the root's blocks */
};

/* A format's state starts with this. */
struct slotted_volume {
    const struct slotted_layout *layout;
    uint64_t entries;
    struct inode *latest_written; /* a file, or NULL */
};

static inline struct slotted_volume *slotted_volume(const struct fs *fs)
{
    return fs->state;
}

static inline const struct slotted_layout *slotted_layout(const struct fs *fs)
{
    return slotted_volume(fs)->layout;
}

/* The bytes of a block that are not its link. */
static inline uint64_t slotted_payload(const struct fs *fs)
{
    return fs->block_size - slotted_layout(fs)->link_size;
}

#endif

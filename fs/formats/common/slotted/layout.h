/* The interface between the slotted code and its two formats, Cumulo and contig. They differ in how
 * an inode gets its blocks, and in where an entry has its fields. They share all else: directories
 * of 32-byte slots, names with an extension, a bitmap, and no journal. */
#ifndef COMMON_SLOTTED_LAYOUT_H
#define COMMON_SLOTTED_LAYOUT_H

#include "fs/vfs/dentry.h"

#define SLOT_SIZE UINT64_C(32)

enum {
    SLOT_EXTENSION = 13, /* the extension's offset, where the name's stem ends */
    SLOT_EXTENSION_SIZE = 4,
    SLOT_NAME_SIZE = SLOT_EXTENSION + SLOT_EXTENSION_SIZE + 2, /* with the dot and a zero */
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
    uint64_t blocks; /* this and mtime are 0 if the format lacks them */
    int64_t mtime;
    char name[SLOT_NAME_SIZE];
};

struct slotted_layout {
    size_t name_offset;
    uint8_t removed;     /* the first byte of a slot whose entry was removed */
    uint32_t link_size;  /* bytes of the next block's number, which ends each block; or 0 */
    uint64_t fixed_bits; /* the bitmap's size if that is independent of the volume's; or 0 */
    bool has_dots;       /* a directory starts with "." and ".." */

    /* Both handle every field but the name. `encode` gets a new slot zeroed except for its name. */
    void (*decode)(const uint8_t bytes[SLOT_SIZE], struct slot *slot);
    void (*encode)(uint8_t bytes[SLOT_SIZE], const struct slot *slot);

    /* Loads the inode's blocks until `blocks` are known, or all. Those before any damage stay. */
    int (*load_blocks)(struct inode *inode, uint64_t blocks, struct supermini_error *err);
    /* Grows a fully loaded inode to `blocks` in all. May ask for a restart. */
    int (*grow)(struct inode *inode, uint64_t blocks, struct supermini_error *err);

    /* Writes the boot record for a volume of `blocks` blocks, or refuses that size. */
    int (*write_boot)(struct fs *fs, uint64_t blocks, struct supermini_error *err);
    bool counts_entries; /* the boot record counts all entries, and the root's blocks */
};

/* The start of each slotted format's fs->state. */
struct slotted_volume {
    const struct slotted_layout *layout;
    uint64_t entries;
    struct inode *latest_written; /* the file that was last mapped for writing, or NULL */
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

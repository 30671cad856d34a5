/* Changes the bytes of a BSFS image as another program would, by the tables in docs/bsfs.md. */
#ifndef SUPPORT_BSFS_IMAGE_H
#define SUPPORT_BSFS_IMAGE_H

#include "tests/unit/support/bsfs_reader.h"
#include "tests/unit/support/volumes.h"

#define BSFS_BLOCK UINT64_C(4096)

enum {
    AT_INODE_ROOT = 28,
    AT_RECOVERY_ROOT = 32,
    AT_TRAILER = 64,
    AT_SIZE = 4, /* these are in an inode */
    AT_BLOCKS = 12,
    AT_SLOTS = 36,
    AT_ROOT = 228,
};

/* The block whose number is stored there. */
uint8_t *block_named_at(struct disk *disk, const uint8_t *number);

uint8_t *inode_bytes(struct disk *disk, const char *path);
uint8_t *entry_at(struct disk *disk, const char *directory, const char *name);
uint8_t *recovery_at(struct disk *disk, uint32_t id);

/* Of a file whose tree is one leaf. */
uint8_t *span_at(struct disk *disk, const char *path, size_t index);
void store_span(uint8_t *span, uint64_t logical, uint64_t start, uint64_t length);

/* Takes a record out of a leaf. */
void erase_from_leaf(struct disk *disk, const struct tree_layout *layout, uint8_t *record);

/* For a bitmap as the formatter makes it. */
bool is_marked(const struct disk *disk, uint64_t block);
void mark_blocks(struct disk *disk, uint64_t start, uint64_t count, bool used);

/* So that nothing shows that we have written to it. */
void drop_trailer(struct disk *disk);

#endif

/* The four kinds of record in the trees of BSFS, decoded. */
#ifndef BSFS_ONDISK_RECORDS_H
#define BSFS_ONDISK_RECORDS_H

#include "fs/formats/bsfs/ondisk/btree.h"
#include "fs/formats/common/extents.h"

enum {
    BSFS_INODE_SIZE = 268,
    BSFS_ENTRY_SIZE = 268,
    BSFS_SPAN_SIZE = 12,
    BSFS_RECOVERY_SIZE = 504,

    BSFS_NAME_MAX = 254,
    BSFS_SPAN_MAX = UINT16_MAX, /* blocks */
    BSFS_SLOTS = 16,
    BSFS_FORMER_NAME_SIZE = 256,
};

#define BSFS_FILE_MAX UINT32_MAX
#define BSFS_FILE_BLOCKS bsfs_blocks_for(BSFS_FILE_MAX)

enum bsfs_type {
    BSFS_DIRECTORY = 1,
    BSFS_FILE = 2,
};

extern const struct btree_kind bsfs_inodes, bsfs_entries, bsfs_spans, bsfs_recoveries;

struct bsfs_inode {
    uint32_t number, size, blocks;
    uint8_t type; /* an enum bsfs_type, unless it is damaged */
    uint16_t uid, gid, permissions;
    uint32_t created, modified, accessed;
    uint64_t root;                             /* of a file's spans, or a directory's entries */
    uint8_t slots[BSFS_SLOTS][BSFS_SPAN_SIZE]; /* direct spans, which only other programs write */
};

struct bsfs_entry {
    uint32_t inode;
    uint8_t type;
    char name[BTREE_NAME_SIZE + 1];
};

struct bsfs_recovery {
    uint32_t id, parent;
    int64_t deleted_at, kept_until;
    struct bsfs_inode file; /* without its times */
    char name[BSFS_FORMER_NAME_SIZE + 1];
    /* Only in entries that we wrote: the parent's path, or as many components as fit. */
    char folder[BSFS_FORMER_NAME_SIZE];
    bool folder_is_whole;
};

void bsfs_inode_decode(const uint8_t *record, struct bsfs_inode *inode);
void bsfs_inode_encode(const struct bsfs_inode *inode, uint8_t *record);

void bsfs_entry_decode(const uint8_t *record, struct bsfs_entry *entry);
void bsfs_entry_encode(const char *name, uint32_t inode, uint8_t type, uint8_t *record);

/* An unused slot gives an extent of no blocks. */
struct extent bsfs_span_decode(const uint8_t *record);
void bsfs_span_encode(struct extent span, uint8_t *record);

void bsfs_recovery_decode(const uint8_t *record, struct bsfs_recovery *recovery);
void bsfs_recovery_encode(const struct bsfs_recovery *recovery, uint8_t *record);

struct btree_key bsfs_name_key(const char *name);

/* Like name_is_valid, but also checks the length. */
bool bsfs_name_is_valid(const char *name);

/* Sets the name and the folder, from a path without a leading slash. */
void bsfs_recovery_set_path(struct bsfs_recovery *recovery, const char *path);

bool bsfs_has_slots(const struct bsfs_inode *inode);

/* Clears only the lengths of the direct spans. No length crosses a sector, so none can tear. */
void bsfs_clear_slots(struct bsfs_inode *inode);

/* Clamps a time to the range that BSFS can store: 1970 to 2106. */
uint32_t bsfs_time(int64_t seconds);

#endif

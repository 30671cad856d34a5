/* A directory in memory: a copy of its blocks, and an index of its names. */
#ifndef SUPERMINI_CORE_DIRECTORY_H
#define SUPERMINI_CORE_DIRECTORY_H

#include "fs/formats/common/name_index.h"
#include "fs/formats/supermini/core/state.h"

#define SM_SECTOR_SLOTS (SECTOR_SIZE / SM_SLOT_SIZE)

/* Slots are numbered from the start of the image, where an extent's header counts as one slot and
 * the boot record as two. An entry's position is the number of its head slot. */
struct sm_directory {
    uint8_t *image; /* the directory's extents, concatenated */
    uint64_t slots;
    uint64_t stored_slots; /* later slots are in new blocks, which nothing on disk refers to */
    bool *changed;         /* per sector */
    struct name_index names;
    struct sm_gaps *gaps; /* NULL until the first insertion */
};

enum sm_record_type {
    SM_RECORD_ENTRY,
    SM_RECORD_DOT, /* "." or ".." */
    SM_RECORD_LABEL,
    SM_RECORD_BAD_NAME,   /* an entry whose name is empty, too long or invalid */
    SM_RECORD_STRAY_NAME, /* name slots without a head */
    SM_RECORD_STRAY_MARK, /* the first slot of a hidden entry whose others are invalid */
};

/* A head slot with its name and attribute slots, from entry.position up to `end`. */
struct sm_record {
    enum sm_record_type type;
    uint8_t flags;
    uint64_t end;
    bool is_hidden;               /* from a plain reader */
    struct sm_inode_record inode; /* only its tag is set unless the entry has one */
};

static inline uint8_t *sm_slot(const struct sm_directory *directory, uint64_t slot)
{
    return directory->image + slot * SM_SLOT_SIZE;
}

static inline uint64_t sm_slots_in(const struct fs *fs, uint64_t blocks)
{
    return blocks * (fs->block_size / SM_SLOT_SIZE);
}

/* Returns the directory, which is read on first use; or NULL on failure. */
struct sm_directory *sm_directory_load(struct inode *inode, struct supermini_error *err);

/* Drops the directory from memory, with any uncommitted change. The chain stays. */
void sm_directory_unload(struct inode *inode);

/* Extends the image to `blocks` with unused slots, or creates it. */
int sm_directory_resize(struct inode *inode, uint64_t blocks, struct supermini_error *err);

/* The rest need the directory to be loaded. */

static inline struct name_index *sm_names(const struct inode *inode)
{
    return &sm_inode(inode)->directory->names;
}

/* The first slot from `slot` on that is not a header. */
uint64_t sm_skip_header(const struct inode *inode, uint64_t slot);

/* Reads the first record at or after *cursor, and moves the cursor past it. False at the end. */
bool sm_next_record(const struct inode *inode, uint64_t *cursor, struct sm_record *record,
                    struct dir_entry *entry);

/* Reads the entry at a position of a directory, which it loads. Fails with ENOENT without one. */
int sm_read_entry(struct inode *inode, uint64_t position, struct sm_record *record,
                  struct dir_entry *entry, struct supermini_error *err);

/* Operations of struct format. They load the directory, and do not hide the system directory. */
int sm_find(struct inode *inode, const char *name, struct dir_entry *entry,
            struct supermini_error *err);
enum next_result sm_next(struct inode *inode, uint64_t *cursor, struct dir_entry *entry,
                         struct supermini_error *err);

#endif

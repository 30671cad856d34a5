/* An inode's blocks, and the links between them if the format has any. */
#ifndef COMMON_SLOTTED_STORAGE_H
#define COMMON_SLOTTED_STORAGE_H

#include "fs/formats/common/extents.h"
#include "fs/formats/common/slotted/layout.h"
#include "fs/vfs/mover.h"

#define ALL_BLOCKS UINT64_MAX

struct storage {
    struct extents extents; /* without holes */
    bool is_whole;          /* all its blocks are known */
    /* So many blocks are on the medium with their links, and a directory's with their slots.
     * Nothing there leads to the others. */
    uint64_t stored;
    ARRAY(uint64_t) relinked; /* the indices of stored blocks whose links have changed */

    struct {
        struct bitmap seen;
        struct run hinted;
    } search;                            /* for the format, until it is whole */
    struct slotted_directory *directory; /* NULL until it is read */
};

/* With so many of its blocks known, or all that it has. NULL is failure. */
struct storage *storage_load(struct inode *inode, uint64_t blocks, struct supermini_error *err);

/* Its directory must be gone. */
void storage_free(struct storage *storage);

/* Those known so far. */
static inline uint64_t storage_blocks(const struct storage *storage)
{
    return storage->extents.blocks;
}

/* From a known block to the end of its extent. */
static inline struct run storage_run_from(const struct storage *storage, uint64_t index)
{
    return extents_run_from(&storage->extents, index);
}

/* What that block's link holds. */
uint64_t storage_link_of(const struct storage *storage, uint64_t index);

/* For `reach`: these blocks come next on the medium. */
int storage_add_loaded(struct storage *storage, struct run run, struct supermini_error *err);

/* Takes free blocks, and adds them to the inode's. */
int storage_extend(struct inode *inode, struct run run, struct supermini_error *err);

/* Leaves the inode so many blocks. With `frees` the others are given up. */
int storage_cut(struct inode *inode, uint64_t blocks, bool frees, struct supermini_error *err);

/* Gives up all of them, for an inode that is about to be forgotten. */
int storage_free_blocks(struct inode *inode, struct supermini_error *err);

/* Copies blocks, from the one at `index`, to a run that the caller has taken. */
int storage_copy(struct inode *inode, uint64_t index, struct run to, const struct meter *meter,
                 struct supermini_error *err);

/* Gives up the extents of a move for its run. Not for several, unless they are all. */
int storage_replace(struct inode *inode, struct move move, struct supermini_error *err);

/* Writes the links of the blocks before `end` that are not stored. */
int storage_write_new_links(struct inode *inode, uint64_t end, struct supermini_error *err);
int storage_write_changed_links(struct inode *inode, struct supermini_error *err);

#define fail_too_short(err) fail_damaged(err, "the file is longer than its blocks")

/* As in struct format. */
int slotted_measure(struct inode *inode, uint64_t *blocks, uint64_t *extents,
                    struct supermini_error *err);
const struct extents *slotted_extents(struct inode *inode, struct supermini_error *err);

#endif

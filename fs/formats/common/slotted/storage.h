/* An inode's blocks in memory, and the links between them if the format has any. Blocks are loaded
 * on demand, since following a chain takes a read for each. An index counts blocks within the
 * inode. */
#ifndef COMMON_SLOTTED_STORAGE_H
#define COMMON_SLOTTED_STORAGE_H

#include "fs/formats/common/extents.h"
#include "fs/formats/common/slotted/layout.h"
#include "fs/vfs/mover.h"

#define ALL_BLOCKS UINT64_MAX

struct storage {
    struct extents extents; /* without holes */
    bool is_whole;          /* all the inode's blocks are loaded */
    /* The number of leading blocks that are on disk with their links and, in a directory, their
     * slots. Nothing on disk leads to the later ones. */
    uint64_t stored;
    ARRAY(uint64_t) relinked; /* the indices of stored blocks whose links have changed */

    struct {
        struct bitmap seen;
        struct run hinted;
    } search;                            /* the format's own, while it follows a chain */
    struct slotted_directory *directory; /* NULL until it is read */
};

/* Returns the storage with at least `blocks` loaded, or all if there are fewer; NULL on failure. */
struct storage *storage_load(struct inode *inode, uint64_t blocks, struct supermini_error *err);

/* Frees the memory only. Free storage->directory first. */
void storage_free(struct storage *storage);

/* The number of blocks that are loaded so far. */
static inline uint64_t storage_blocks(const struct storage *storage)
{
    return storage->extents.blocks;
}

/* The blocks from a loaded one to the end of its extent. */
static inline struct run storage_run_from(const struct storage *storage, uint64_t index)
{
    return extents_run_from(&storage->extents, index);
}

/* The value for that block's link: the next block's number, or 0 after the last. */
uint64_t storage_link_of(const struct storage *storage, uint64_t index);

/* For the layout's `load_blocks`: appends blocks that the inode has on disk. */
int storage_add_loaded(struct storage *storage, struct run run, struct supermini_error *err);

/* Allocates the run, which must be free, and appends it to the inode's blocks. */
int storage_extend(struct inode *inode, struct run run, struct supermini_error *err);

/* Keeps the first `blocks`. Without `frees` the rest stay allocated, as they may be another's. */
int storage_cut(struct inode *inode, uint64_t blocks, bool frees, struct supermini_error *err);

/* Frees all the blocks of an orphan that is about to be forgotten. */
int storage_free_blocks(struct inode *inode, struct supermini_error *err);

/* Copies blocks, starting at `index`, into a run that the caller has allocated. */
int storage_copy(struct inode *inode, uint64_t index, struct run to, const struct meter *meter,
                 struct supermini_error *err);

/* Frees the move's extents, and puts its run in their place. They must be one extent, or all. */
int storage_replace(struct inode *inode, struct move move, struct supermini_error *err);

/* Writes the links of the blocks that are not yet stored, up to the index `end`. */
int storage_write_new_links(struct inode *inode, uint64_t end, struct supermini_error *err);
int storage_write_changed_links(struct inode *inode, struct supermini_error *err);

#define fail_too_short(err) fail_damaged(err, "the file is longer than its blocks")

/* Operations of struct format. */
int slotted_measure(struct inode *inode, uint64_t *blocks, uint64_t *extents,
                    struct supermini_error *err);
const struct extents *slotted_extents(struct inode *inode, struct supermini_error *err);

#endif

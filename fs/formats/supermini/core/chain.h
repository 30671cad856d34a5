/* The chain of extents that holds a file or a directory. */
#ifndef SUPERMINI_CORE_CHAIN_H
#define SUPERMINI_CORE_CHAIN_H

#include "fs/formats/supermini/ondisk/layout.h"
#include "fs/vfs/fs.h"

enum sm_header_state {
    SM_HEADER_STORED,
    SM_HEADER_UNWRITTEN, /* a new extent, whose header is written with its first data */
    SM_HEADER_CHANGED,
};

struct sm_extent {
    struct run run;
    uint64_t blocks_before; /* in the chain's earlier extents */
    enum sm_header_state header;
};

/* A zeroed chain is empty. The root's first extent is block 0, whose header is the boot record. */
typedef ARRAY(struct sm_extent) sm_chain;

enum sm_chain_fault {
    SM_CHAIN_SOUND,
    SM_CHAIN_BAD_START,  /* a link leads outside the data blocks */
    SM_CHAIN_BAD_LENGTH, /* an extent has no blocks, or runs past the end */
    SM_CHAIN_LOOP,       /* an extent overlaps an earlier one */
};

struct sm_chain_break {
    enum sm_chain_fault fault;
    uint64_t block; /* the start of the faulty extent */
};

/* Leaves the chain empty, and its blocks allocated. */
void sm_chain_destroy(sm_chain *chain);

#define AUTO_CHAIN __attribute__((cleanup(sm_chain_destroy)))

/* Appends the extents from block `next` on, up to any damage. Damage is described in *found, and is
 * not a failure. */
int sm_chain_follow(struct fs *fs, uint64_t next, sm_chain *chain, struct sm_chain_break *found,
                    struct supermini_error *err);

/* Describes the damage in a phrase. */
void sm_chain_explain(struct sm_chain_break found, struct supermini_error *description);

uint64_t sm_chain_blocks(const sm_chain *chain);

/* The bytes of payload, without headers, in the whole chain and before one extent. */
uint64_t sm_chain_capacity(const struct fs *fs, const sm_chain *chain);
uint64_t sm_chain_payload_before(const struct fs *fs, const sm_chain *chain, size_t index);

/* The number of blocks that a single extent needs to hold `bytes`. */
uint64_t sm_blocks_for(const struct fs *fs, uint64_t bytes);

/* The index of the extent that holds a byte of payload, or the chain's nth block. The first is
 * for extents that begin with that many bytes other than payload. */
size_t sm_chain_find(const struct fs *fs, const sm_chain *chain, uint64_t offset,
                     uint64_t header_size);
size_t sm_chain_find_byte(const struct fs *fs, const sm_chain *chain, uint64_t offset);
size_t sm_chain_find_block(const struct fs *fs, const sm_chain *chain, uint64_t block);

/* How many of the chain's blocks a file of `size` bytes needs. The chain must hold that much. */
uint64_t sm_chain_blocks_needed(const struct fs *fs, const sm_chain *chain, uint64_t size);

struct sm_header sm_chain_header(const sm_chain *chain, size_t index);

/* Appends an extent without touching the bitmap. */
int sm_chain_append(sm_chain *chain, struct run run, enum sm_header_state header,
                    struct supermini_error *err);

/* Notes that the last extent's header no longer matches the medium. */
void sm_chain_dirty_end(sm_chain *chain);

/* The block after the last extent; for an empty chain, the end of the volume. */
uint64_t sm_chain_end(const struct fs *fs, const sm_chain *chain);

/* Allocates a free run, which extends the last extent if they touch, or else becomes a new one. */
int sm_chain_take(struct fs *fs, sm_chain *chain, struct run run, struct supermini_error *err);

/* Grows the chain to hold `bytes` and to have at least one block, or leaves it unchanged. It grows
 * in place, else in one run that the policy picks, else over the longest runs. Up to `window` bytes
 * after the chain become its reservation window. */
int sm_chain_grow(struct fs *fs, sm_chain *chain, uint64_t bytes, uint64_t window,
                  struct supermini_error *err);

enum sm_disposal {
    SM_RELEASE,    /* free now: nothing on the medium refers to the blocks */
    SM_DEFER_FREE, /* free after the next commit */
    SM_DISOWN,     /* leave allocated: they may be another file's */
};

/* Keeps the first `blocks`, and disposes of the others. A failure goes to fs_absorb. */
void sm_chain_cut(struct fs *fs, sm_chain *chain, uint64_t blocks, enum sm_disposal disposal);

#endif

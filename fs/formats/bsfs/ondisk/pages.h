/* The copy-on-write cache of B-tree nodes. A page moves to a new block before it is changed, so the
 * trees on disk stay intact until the superblock points to the new roots. */
#ifndef BSFS_ONDISK_PAGES_H
#define BSFS_ONDISK_PAGES_H

#include "fs/formats/bsfs/ondisk/layout.h"
#include "fs/vfs/fs.h"

struct page {
    uint64_t block;
    bool is_dirty; /* a dirty page is in a block that nothing on disk refers to */
    struct page *next_in_bucket;
    TAILQ_ENTRY(page) link;
    uint8_t bytes[BSFS_BLOCK_SIZE];
};

TAILQ_HEAD(page_list, page);

struct pages {
    struct fs *fs;
    struct page **buckets;
    struct page_list clean; /* the least recently used first */
    struct page_list dirty, dropped;
    uint64_t clean_count, dirty_count;
    bool has_overflowed;
    uint64_t zone; /* new pages go into this many blocks at the volume's end */
    uint64_t cursor;
};

/* *pages must not move. Destroy it whatever the result. */
int pages_init(struct pages *pages, struct fs *fs, struct supermini_error *err);
void pages_destroy(struct pages *pages);

/* Evicts clean pages over the limit. Until it is called, every page handed out stays valid. */
void pages_trim(struct pages *pages);

void pages_hint(struct pages *pages, uint64_t block);

/* These two return NULL on failure. A new page is dirty, and all zeros. */
struct page *pages_get(struct pages *pages, uint64_t block, struct supermini_error *err);
struct page *pages_new(struct pages *pages, struct supermini_error *err);

/* Call before changing the page's bytes. It may move the page to another block. */
int pages_change(struct pages *pages, struct page *page, struct supermini_error *err);

/* Frees a block of a tree, whether or not its page is cached. */
int pages_free(struct pages *pages, uint64_t block, struct supermini_error *err);

/* Writes the dirty pages. */
int pages_write(struct pages *pages, struct supermini_error *err);

#endif

/* The blocks of the B-trees, in memory. A page that changes moves to a new block first, so the
 * trees on the medium stay whole until the superblock names the new ones. */
#ifndef BSFS_ONDISK_PAGES_H
#define BSFS_ONDISK_PAGES_H

#include "fs/formats/bsfs/ondisk/layout.h"
#include "fs/vfs/fs.h"

struct page {
    uint64_t block;
    bool is_dirty; /* and so in a block to which nothing on the medium refers */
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
    uint64_t zone; /* so many blocks at the volume's end take the new pages */
    uint64_t cursor;
};

/* Destroy them whatever the result. *pages must stay in place. */
int pages_init(struct pages *pages, struct fs *fs, struct supermini_error *err);
void pages_destroy(struct pages *pages);

/* Frees what is too much. Until it is called, every page that was handed out stays in memory. */
void pages_trim(struct pages *pages);

void pages_hint(struct pages *pages, uint64_t block);

/* These two return NULL on failure. A new page is dirty, and all zeros. */
struct page *pages_get(struct pages *pages, uint64_t block, struct supermini_error *err);
struct page *pages_new(struct pages *pages, struct supermini_error *err);

/* Call before changing its bytes. Its block may be another afterwards. */
int pages_change(struct pages *pages, struct page *page, struct supermini_error *err);

/* Gives up a block of a tree, whether or not it is in memory. */
int pages_free(struct pages *pages, uint64_t block, struct supermini_error *err);

/* Writes the dirty ones. */
int pages_write(struct pages *pages, struct supermini_error *err);

#endif

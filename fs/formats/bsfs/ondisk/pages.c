#include "fs/formats/bsfs/ondisk/pages.h"

#include <inttypes.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"

enum {
    MOST_CLEAN = 16384,
    BUCKETS = 2 * MOST_CLEAN,
    NEIGHBOURS = 32, /* blocks that are read ahead together */
    FIRST_ZONE = 64,
};

static struct page **bucket_of(const struct pages *pages, uint64_t block)
{
    return &pages->buckets[block % BUCKETS];
}

static struct page *look_up(const struct pages *pages, uint64_t block)
{
    struct page *page = *bucket_of(pages, block);

    while (page && page->block != block)
        page = page->next_in_bucket;
    return page;
}

static void cache_insert(struct pages *pages, struct page *page, uint64_t block, bool is_dirty)
{
    page->block = block;
    page->is_dirty = is_dirty;
    page->next_in_bucket = *bucket_of(pages, block);
    *bucket_of(pages, block) = page;
    TAILQ_INSERT_TAIL(is_dirty ? &pages->dirty : &pages->clean, page, link);
    ++*(is_dirty ? &pages->dirty_count : &pages->clean_count);
    pages->fs->dirty_bytes += is_dirty ? BSFS_BLOCK_SIZE : 0;
}

static void cache_remove(struct pages *pages, struct page *page)
{
    struct page **place = bucket_of(pages, page->block);

    while (*place != page)
        place = &(*place)->next_in_bucket;
    *place = page->next_in_bucket;
    TAILQ_REMOVE(page->is_dirty ? &pages->dirty : &pages->clean, page, link);
    --*(page->is_dirty ? &pages->dirty_count : &pages->clean_count);
    pages->fs->dirty_bytes -= page->is_dirty ? BSFS_BLOCK_SIZE : 0;
}

/* Accepts NULL. The page is not freed until pages_trim: a damaged tree can lead to it twice. */
static void drop(struct pages *pages, struct page *page)
{
    if (!page)
        return;
    cache_remove(pages, page);
    TAILQ_INSERT_TAIL(&pages->dropped, page, link);
}

static void free_all(struct page_list *list)
{
    for (struct page *page = TAILQ_FIRST(list), *next; page; page = next) {
        next = TAILQ_NEXT(page, link);
        free(page);
    }
    TAILQ_INIT(list);
}

int pages_init(struct pages *pages, struct fs *fs, struct supermini_error *err)
{
    *pages = (struct pages){
        .fs = fs, .buckets = calloc(BUCKETS, sizeof(struct page *)), .zone = FIRST_ZONE};
    TAILQ_INIT(&pages->clean);
    TAILQ_INIT(&pages->dirty);
    TAILQ_INIT(&pages->dropped);
    return pages->buckets ? 0 : fail_code(err, ENOMEM);
}

void pages_destroy(struct pages *pages)
{
    free_all(&pages->clean);
    free_all(&pages->dirty);
    free_all(&pages->dropped);
    free(pages->buckets);
}

void pages_trim(struct pages *pages)
{
    while (pages->clean_count > MOST_CLEAN) {
        drop(pages, TAILQ_FIRST(&pages->clean));
        pages->has_overflowed = true;
    }
    free_all(&pages->dropped);
}

static bool is_in_range(const struct pages *pages, uint64_t block)
{
    return block >= pages->fs->first_data_block && block < pages->fs->space.blocks;
}

void pages_hint(struct pages *pages, uint64_t block)
{
    if (is_in_range(pages, block) && !look_up(pages, block))
        device_hint(pages->fs->device, block * BSFS_BLOCK_SIZE, BSFS_BLOCK_SIZE);
}

/* Reads ahead, since pages that were written together are mostly read together. That stops once the
 * trees outgrow the cache, when a neighbour is seldom used before it is evicted. */
static struct page *read_page(struct pages *pages, uint64_t block, struct supermini_error *err)
{
    struct device *device = pages->fs->device;
    struct page *page = allocated(malloc(sizeof *page), err);

    if (!page)
        return NULL;
    if (!pages->has_overflowed)
        device_hint(device, round_down(block, NEIGHBOURS) * BSFS_BLOCK_SIZE,
                    NEIGHBOURS * BSFS_BLOCK_SIZE);
    if (device_read(device, block * BSFS_BLOCK_SIZE, page->bytes, BSFS_BLOCK_SIZE, err) < 0) {
        free(page);
        return NULL;
    }
    cache_insert(pages, page, block, false);
    return page;
}

struct page *pages_get(struct pages *pages, uint64_t block, struct supermini_error *err)
{
    struct page *page = look_up(pages, block);

    if (!is_in_range(pages, block)) {
        (void)fail_damaged(err, "a tree leads to block %" PRIu64 ", which is out of range", block);
        return NULL;
    }
    if (!page)
        return read_page(pages, block, err);
    if (!page->is_dirty) {
        TAILQ_REMOVE(&pages->clean, page, link);
        TAILQ_INSERT_TAIL(&pages->clean, page, link);
    }
    return page;
}

/* Pages are allocated at the end of the volume, so that a commit writes them in a few requests and
 * they do not fragment the files' space. The zone for them doubles whenever it is full. */
static uint64_t find_block(struct pages *pages)
{
    const struct space *space = &pages->fs->space;
    uint64_t block = pages->cursor ? space_next_untargeted(space, pages->cursor) : space->blocks;

    while (block == space->blocks) {
        block = space_next_untargeted(space, space->blocks - min_u64(pages->zone, space->blocks));
        if (block == space->blocks && pages->zone >= space->blocks)
            return NO_RUN;
        pages->zone *= block == space->blocks ? 2 : 1;
    }
    pages->cursor = block + 1;
    return block;
}

/* Preserves the next-fit cursor, so that file data continues where the last file ended. */
static int place(struct pages *pages, uint64_t *block, struct supermini_error *err)
{
    struct space *space = &pages->fs->space;
    const uint64_t cursor = space->cursor;

    *block = find_block(pages);
    if (*block == NO_RUN)
        return fail_no_space(err);
    if (space_take(space, (struct run){*block, 1}, err) < 0)
        return -1;
    space->cursor = cursor;
    drop(pages, look_up(pages, *block));
    return 0;
}

struct page *pages_new(struct pages *pages, struct supermini_error *err)
{
    struct page *page = calloc(1, sizeof *page);
    uint64_t block;

    if ((page ? place(pages, &block, err) : fail_code(err, ENOMEM)) < 0) {
        free(page);
        return NULL;
    }
    cache_insert(pages, page, block, true);
    return page;
}

int pages_change(struct pages *pages, struct page *page, struct supermini_error *err)
{
    const struct run old = {page->block, 1};
    uint64_t block;

    if (look_up(pages, page->block) != page || !bitmap_all(&pages->fs->space.used, old, true))
        return fail_damaged(err, "block %" PRIu64 " of a tree is marked free", page->block);
    if (page->is_dirty)
        return 0;
    if (place(pages, &block, err) < 0 || space_defer_free(&pages->fs->space, old, err) < 0)
        return -1;
    cache_remove(pages, page);
    cache_insert(pages, page, block, true);
    return 0;
}

int pages_free(struct pages *pages, uint64_t block, struct supermini_error *err)
{
    struct page *page = look_up(pages, block);
    const bool is_unwritten = page && page->is_dirty;

    drop(pages, page);
    return (is_unwritten ? space_release : space_defer_free)(&pages->fs->space,
                                                             (struct run){block, 1}, err);
}

static int compare_blocks(const void *left, const void *right)
{
    return compare_u64((*(struct page *const *)left)->block, (*(struct page *const *)right)->block);
}

int pages_write(struct pages *pages, struct supermini_error *err)
{
    AUTO_FREE struct page **sorted = calloc(pages->dirty_count + 1, sizeof(struct page *));
    struct page *page;
    size_t count = 0;

    if (!sorted)
        return fail_code(err, ENOMEM);
    TAILQ_FOREACH (page, &pages->dirty, link)
        sorted[count++] = page;
    qsort(sorted, count, sizeof(struct page *), compare_blocks);
    for (size_t i = 0; i < count; i++) {
        page = sorted[i];
        if (device_write(pages->fs->device, page->block * BSFS_BLOCK_SIZE, page->bytes,
                         BSFS_BLOCK_SIZE, err) < 0)
            return -1;
        cache_remove(pages, page);
        cache_insert(pages, page, page->block, false);
    }
    return 0;
}

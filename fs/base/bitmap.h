/* A large set of bits. A page that is full, or has never had a bit set, takes no memory, so the
 * bitmap of a huge volume costs only as much as its mixed regions. */
#ifndef BASE_BITMAP_H
#define BASE_BITMAP_H

#include "fs/base/numbers.h"
#include "fs/supermini.h"

/* A page is one sector of a bitmap on disk. */
#define BITMAP_PAGE_BITS (8 * SECTOR_SIZE)

#define NO_RUN UINT64_MAX

struct run {
    uint64_t start, count;
};

static inline uint64_t run_end(struct run run)
{
    return run.start + run.count;
}

struct bitmap {
    uint64_t bits;
    uint64_t ones;
    uint64_t **words; /* per page; NULL where all its bits equal uniform[page] */
    bool *uniform;
};

/* All bits start clear. A zeroed or destroyed bitmap may be destroyed again. */
int bitmap_init(struct bitmap *bitmap, uint64_t bits, struct supermini_error *err);
void bitmap_destroy(struct bitmap *bitmap);

uint64_t bitmap_pages(const struct bitmap *bitmap);

/* Changes all of the run or, without memory, none of it. */
int bitmap_fill(struct bitmap *bitmap, struct run run, bool value, struct supermini_error *err);

/* The first bit in [from, limit) that equals `value`, else `limit`. */
uint64_t bitmap_next(const struct bitmap *bitmap, bool value, uint64_t from, uint64_t limit);

bool bitmap_all(const struct bitmap *bitmap, struct run run, bool value);

/* Replaces *run with the next whole run of `value` between its end and `limit`; false if there is
 * none. Start from {from, 0}. */
bool bitmap_next_run(const struct bitmap *bitmap, bool value, uint64_t limit, struct run *run);

/* The lowest start of `count` clear bits within [from, limit), or NO_RUN: a linear scan, a word
 * at a time. */
uint64_t bitmap_scan(const struct bitmap *bitmap, uint64_t from, uint64_t limit, uint64_t count);

/* Starts to bring a page into the processor's cache. */
void bitmap_prefetch(const struct bitmap *bitmap, uint64_t page);

/* The clear bits that a span begins with, those it ends with, and its longest run of them. */
struct run_summary {
    uint64_t head, tail, longest;
};

/* Bits past the end of the bitmap count as set. */
struct run_summary bitmap_summarise(const struct bitmap *bitmap, uint64_t page);

/* Pages as stored: most significant bit first. Import takes a page that is still clear and
 * ignores the bits past the end; export sets them. */
int bitmap_import(struct bitmap *bitmap, uint64_t page, const uint8_t bytes[SECTOR_SIZE],
                  struct supermini_error *err);
void bitmap_export(const struct bitmap *bitmap, uint64_t page, uint8_t bytes[SECTOR_SIZE]);

#endif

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

/* Sets every bit of the run to `value`. If memory runs out, no bit changes. */
int bitmap_fill(struct bitmap *bitmap, struct run run, bool value, struct supermini_error *err);

/* The first bit in [from, limit) that equals `value`, else `limit`. */
uint64_t bitmap_next(const struct bitmap *bitmap, bool value, uint64_t from, uint64_t limit);

bool bitmap_all(const struct bitmap *bitmap, struct run run, bool value);

/* Advances *run to the next maximal run of `value` between its own end and `limit`. Returns false
 * if there is none. Start the iteration with {from, 0}. */
bool bitmap_next_run(const struct bitmap *bitmap, bool value, uint64_t limit, struct run *run);

/* The lowest start of `count` clear bits within [from, limit), or NO_RUN: a linear scan, a word
 * at a time. */
uint64_t bitmap_scan(const struct bitmap *bitmap, uint64_t from, uint64_t limit, uint64_t count);

void bitmap_prefetch(const struct bitmap *bitmap, uint64_t page);

/* The lengths of a span's leading, trailing and longest runs of clear bits. */
struct run_summary {
    uint64_t head, tail, longest;
};

/* Bits past the end of the bitmap count as set. */
struct run_summary bitmap_summarise(const struct bitmap *bitmap, uint64_t page);

/* Convert a page from and to its on-disk form, most significant bit first. Import needs a page that
 * is still clear, and ignores the bits past the end of the bitmap; export sets those bits. */
int bitmap_import(struct bitmap *bitmap, uint64_t page, const uint8_t bytes[SECTOR_SIZE],
                  struct supermini_error *err);
void bitmap_export(const struct bitmap *bitmap, uint64_t page, uint8_t bytes[SECTOR_SIZE]);

#endif

#include "fs/base/bitmap.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"

/* Bit 0 is a word's most significant, so a page differs from its stored form only in byte order. */
#define WORD_BITS UINT64_C(64)
#define PAGE_WORDS (BITMAP_PAGE_BITS / WORD_BITS)
#define CACHE_LINE 64

uint64_t bitmap_pages(const struct bitmap *bitmap)
{
    return divide_up(bitmap->bits, BITMAP_PAGE_BITS);
}

int bitmap_init(struct bitmap *bitmap, uint64_t bits, struct supermini_error *err)
{
    const uint64_t pages = max_u64(divide_up(bits, BITMAP_PAGE_BITS), 1);

    *bitmap = (struct bitmap){.words = calloc(pages, sizeof *bitmap->words),
                              .uniform = calloc(pages, sizeof *bitmap->uniform)};
    if (!bitmap->words || !bitmap->uniform) {
        bitmap_destroy(bitmap);
        return fail_code(err, ENOMEM);
    }
    bitmap->bits = bits;
    return 0;
}

void bitmap_destroy(struct bitmap *bitmap)
{
    for (uint64_t page = 0; bitmap->words && page < bitmap_pages(bitmap); page++)
        free(bitmap->words[page]);
    free(bitmap->words);
    free(bitmap->uniform);
    *bitmap = (struct bitmap){0};
}

/* A mask of the bits from `bit` to the end of a word; 0 if `bit` is past the end. */
static uint64_t mask_from(uint64_t bit)
{
    return bit < WORD_BITS ? UINT64_MAX >> bit : 0;
}

/* The bits of a page's word that lie past the end of the bitmap. */
static uint64_t padding_mask(const struct bitmap *bitmap, uint64_t page, uint64_t word)
{
    const uint64_t first = page * BITMAP_PAGE_BITS + word * WORD_BITS;

    return mask_from(bitmap->bits - min_u64(first, bitmap->bits));
}

static uint64_t count_ones(const uint64_t *words)
{
    uint64_t ones = 0;

    for (uint64_t i = 0; i < PAGE_WORDS; i++)
        ones += words[i] ? (uint64_t)__builtin_popcountll(words[i]) : 0;
    return ones;
}

static int expand_page(struct bitmap *bitmap, uint64_t page, struct supermini_error *err)
{
    if (bitmap->words[page])
        return 0;
    bitmap->words[page] = malloc(SECTOR_SIZE);
    if (!bitmap->words[page])
        return fail_code(err, ENOMEM);
    memset(bitmap->words[page], bitmap->uniform[page] ? 0xff : 0, SECTOR_SIZE);
    return 0;
}

static void fill_whole_page(struct bitmap *bitmap, uint64_t page, bool value)
{
    if (bitmap->words[page])
        bitmap->ones -= count_ones(bitmap->words[page]);
    else if (bitmap->uniform[page])
        bitmap->ones -= BITMAP_PAGE_BITS;
    free(bitmap->words[page]);
    bitmap->words[page] = NULL;
    bitmap->uniform[page] = value;
    bitmap->ones += value ? BITMAP_PAGE_BITS : 0;
}

static void fill_within_page(struct bitmap *bitmap, uint64_t from, uint64_t to, bool value)
{
    uint64_t *words = bitmap->words[from / BITMAP_PAGE_BITS];

    for (uint64_t base = round_down(from, WORD_BITS); base < to; base += WORD_BITS) {
        uint64_t *word = &words[base % BITMAP_PAGE_BITS / WORD_BITS];
        const uint64_t mask = mask_from(max_u64(from, base) - base) & ~mask_from(to - base);
        const uint64_t flipped = mask & (value ? ~*word : *word);
        const uint64_t count = (uint64_t)__builtin_popcountll(flipped);

        *word ^= flipped;
        bitmap->ones = value ? bitmap->ones + count : bitmap->ones - count;
    }
}

/* Frees the words of the page that holds `bit`, which was just set, if the page is now full. Empty
 * pages keep theirs, or each allocation and release in fresh space would call malloc. */
static void collapse_if_full(struct bitmap *bitmap, uint64_t bit)
{
    const uint64_t page = bit / BITMAP_PAGE_BITS;
    const uint64_t *words = bitmap->words[page];

    if (words && words[bit % BITMAP_PAGE_BITS / WORD_BITS] == UINT64_MAX &&
        memcmp(words, words + 1, SECTOR_SIZE - sizeof *words) == 0)
        fill_whole_page(bitmap, page, true);
}

int bitmap_fill(struct bitmap *bitmap, struct run run, bool value, struct supermini_error *err)
{
    const uint64_t end = run_end(run);

    if (run.count == 0)
        return 0;
    if (expand_page(bitmap, run.start / BITMAP_PAGE_BITS, err) < 0 ||
        expand_page(bitmap, (end - 1) / BITMAP_PAGE_BITS, err) < 0)
        return -1;
    for (uint64_t from = run.start, to; from < end; from = to) {
        to = min_u64(end, round_down(from, BITMAP_PAGE_BITS) + BITMAP_PAGE_BITS);
        if (to - from == BITMAP_PAGE_BITS)
            fill_whole_page(bitmap, from / BITMAP_PAGE_BITS, value);
        else
            fill_within_page(bitmap, from, to, value);
        if (value)
            collapse_if_full(bitmap, from);
    }
    return 0;
}

uint64_t bitmap_next(const struct bitmap *bitmap, bool value, uint64_t from, uint64_t limit)
{
    const uint64_t invert = value ? 0 : UINT64_MAX;

    while (from < limit) {
        const uint64_t page = from / BITMAP_PAGE_BITS;
        const uint64_t *words = bitmap->words[page];

        if (!words) {
            if (bitmap->uniform[page] == value)
                return from;
            from = (page + 1) * BITMAP_PAGE_BITS;
            continue;
        }

        const uint64_t base = round_down(from, WORD_BITS);
        const uint64_t matches =
            (words[from % BITMAP_PAGE_BITS / WORD_BITS] ^ invert) & mask_from(from - base);

        if (matches)
            return min_u64(limit, base + (uint64_t)__builtin_clzll(matches));
        from = base + WORD_BITS;
    }
    return limit;
}

bool bitmap_all(const struct bitmap *bitmap, struct run run, bool value)
{
    return bitmap_next(bitmap, !value, run.start, run_end(run)) == run_end(run);
}

bool bitmap_next_run(const struct bitmap *bitmap, bool value, uint64_t limit, struct run *run)
{
    run->start = bitmap_next(bitmap, value, run_end(*run), limit);
    run->count = bitmap_next(bitmap, !value, run->start, limit) - run->start;
    return run->count > 0;
}

uint64_t bitmap_scan(const struct bitmap *bitmap, uint64_t from, uint64_t limit, uint64_t count)
{
    for (;;) {
        const uint64_t start = bitmap_next(bitmap, false, from, limit);

        if (limit - start < count)
            return NO_RUN;
        from = bitmap_next(bitmap, true, start, start + count);
        if (from == start + count)
            return start;
    }
}

void bitmap_prefetch(const struct bitmap *bitmap, uint64_t page)
{
    const uint64_t *words = bitmap->words[page];

    for (uint64_t i = 0; words && i < PAGE_WORDS; i += CACHE_LINE / sizeof *words)
        __builtin_prefetch(&words[i]);
}

/* Whether the word has `count` (1 to 64) clear bits in a row. */
static bool has_clear_run(uint64_t word, uint64_t count)
{
    uint64_t starts = ~word; /* bit n is set if `length` clear bits start at n */
    uint64_t length = 1;

    for (; 2 * length < count; length *= 2)
        starts &= starts << length;
    return (starts & starts << (count - length)) != 0;
}

/* Works a word at a time, not a run at a time: the ends of runs defeat branch prediction. */
struct run_summary bitmap_summarise(const struct bitmap *bitmap, uint64_t page)
{
    const uint64_t start = page * BITMAP_PAGE_BITS;
    const uint64_t end = min_u64(start + BITMAP_PAGE_BITS, bitmap->bits);
    const uint64_t *words = bitmap->words[page];
    const uint64_t head = bitmap_next(bitmap, true, start, end) - start;
    uint64_t longest = head;
    uint64_t tail = words ? 0 : head;

    for (uint64_t i = 0; words && i < PAGE_WORDS; i++) {
        const uint64_t word =
            end - start < BITMAP_PAGE_BITS ? words[i] | padding_mask(bitmap, page, i) : words[i];

        if (word == 0) {
            tail += WORD_BITS;
            continue;
        }
        longest = max_u64(longest, tail + (uint64_t)__builtin_clzll(word));
        tail = (uint64_t)__builtin_ctzll(word);
        while (longest < WORD_BITS && has_clear_run(word, longest + 1))
            longest++;
    }
    return (struct run_summary){head, tail, max_u64(longest, tail)};
}

int bitmap_import(struct bitmap *bitmap, uint64_t page, const uint8_t bytes[SECTOR_SIZE],
                  struct supermini_error *err)
{
    const bool alike = memcmp(bytes, bytes + 1, SECTOR_SIZE - 1) == 0;

    if (alike && bytes[0] == 0)
        return 0;
    if (alike && bytes[0] == 0xff && (page + 1) * BITMAP_PAGE_BITS <= bitmap->bits) {
        fill_whole_page(bitmap, page, true);
        return 0;
    }
    if (expand_page(bitmap, page, err) < 0)
        return -1;

    uint64_t *words = memcpy(bitmap->words[page], bytes, SECTOR_SIZE);

    for (uint64_t i = 0; i < PAGE_WORDS; i++)
        words[i] = be64toh(words[i]) & ~padding_mask(bitmap, page, i);
    bitmap->ones += count_ones(words);
    return 0;
}

void bitmap_export(const struct bitmap *bitmap, uint64_t page, uint8_t bytes[SECTOR_SIZE])
{
    const uint64_t *words = bitmap->words[page];
    const uint64_t uniform = bitmap->uniform[page] ? UINT64_MAX : 0;

    for (uint64_t i = 0; i < PAGE_WORDS; i++) {
        const uint64_t word = htobe64((words ? words[i] : uniform) | padding_mask(bitmap, page, i));

        memcpy(bytes + i * sizeof word, &word, sizeof word);
    }
}

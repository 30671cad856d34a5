#include "fs/formats/bsfs/core/bitmap_chain.h"

#include <inttypes.h>
#include <string.h>
#include <xxhash.h>

#include "fs/base/error.h"
#include "fs/formats/bsfs/core/state.h"
#include "fs/space/enlarge.h"

#define END_OF_CHAIN UINT32_MAX

/* BSFS puts the first block in the lowest bit of a byte, and struct bitmap in the highest. */
static void mirror_bits(uint8_t page[SECTOR_SIZE])
{
    for (size_t at = 0; at < SECTOR_SIZE; at += sizeof(uint64_t)) {
        uint64_t word;

        memcpy(&word, page + at, sizeof word);
        word = (word & 0x0f0f0f0f0f0f0f0f) << 4 | (word >> 4 & 0x0f0f0f0f0f0f0f0f);
        word = (word & 0x3333333333333333) << 2 | (word >> 2 & 0x3333333333333333);
        word = (word & 0x5555555555555555) << 1 | (word >> 1 & 0x5555555555555555);
        memcpy(page + at, &word, sizeof word);
    }
}

static struct bsfs_bitmap_part part_at(uint64_t block, const uint8_t *bytes)
{
    return (struct bsfs_bitmap_part){
        (uint32_t)block, (uint32_t)XXH3_64bits_withSeed(bytes, BSFS_BITMAP_PART, block)};
}

struct chain_reader {
    struct fs *fs;
    struct bitmap seen;
    uint8_t page[SECTOR_SIZE]; /* a page can span two blocks of the chain */
    uint64_t bytes;            /* of the bitmap, read so far */
};

static int import_part(struct chain_reader *reader, const uint8_t *part,
                       struct supermini_error *err)
{
    struct bitmap *used = &reader->fs->space.used;
    const uint64_t total = divide_up(used->bits, 8);

    for (uint64_t left = min_u64(BSFS_BITMAP_PART, total - reader->bytes); left > 0;) {
        const uint64_t within = reader->bytes % SECTOR_SIZE;
        const uint64_t length = min_u64(left, SECTOR_SIZE - within);

        memcpy(reader->page + within, part, length);
        part += length;
        left -= length;
        reader->bytes += length;
        if (within + length < SECTOR_SIZE && reader->bytes < total)
            continue;
        mirror_bits(reader->page);
        if (bitmap_import(used, (reader->bytes - 1) / SECTOR_SIZE, reader->page, err) < 0)
            return -1;
    }
    return 0;
}

/* The bitmap blocks from mkfs lie before the first data block, and those from growing the volume
 * after it. An interrupted resize leaves the last link pointing at the volume's end. */
static bool is_sound_link(const struct chain_reader *reader, uint64_t next)
{
    const struct fs *fs = reader->fs;
    const uint64_t count = bsfs_volume(fs)->bitmap_chain.count;

    if (count == bsfs_bitmap_blocks(fs->space.blocks))
        return next == END_OF_CHAIN || next == fs->space.blocks;
    return next > 0 && next < fs->space.blocks &&
           (next < fs->first_data_block) == (count + 1 < fs->first_data_block) &&
           bitmap_all(&reader->seen, (struct run){next, 1}, false);
}

static int follow(struct chain_reader *reader, uint64_t *block, uint64_t next,
                  struct supermini_error *err)
{
    struct fs *fs = reader->fs;
    const uint64_t count = bsfs_volume(fs)->bitmap_chain.count;
    const bool is_guessable =
        min_u64(count + 1, bsfs_bitmap_blocks(fs->space.blocks)) < fs->first_data_block;

    if (!is_sound_link(reader, next)) {
        if (!is_guessable)
            return fail(err, EUCLEAN,
                        "the bitmap's chain breaks at block %" PRIu64
                        ", beyond repair; 'supermini convert' can still copy the files",
                        *block);
        if (!fs->checking)
            return fail_damaged(err, "the bitmap's chain breaks at block %" PRIu64, *block);
        bsfs_volume(fs)->chain_is_broken = true;
        next = bitmap_next(&reader->seen, false, 1, fs->first_data_block);
    }
    *block = next;
    return 0;
}

static int read_chain(struct chain_reader *reader, struct supermini_error *err)
{
    struct fs *fs = reader->fs;
    const uint64_t count = bsfs_bitmap_blocks(fs->space.blocks);
    uint8_t bytes[BSFS_BLOCK_SIZE];

    for (uint64_t i = 0, block = 1, previous = UINT64_MAX; i < count; i++) {
        if (block != previous + 1 || i % (MIB / BSFS_BLOCK_SIZE) == 0)
            device_hint(fs->device, block * BSFS_BLOCK_SIZE, (count - i) * BSFS_BLOCK_SIZE);
        previous = block;
        if (device_read(fs->device, block * BSFS_BLOCK_SIZE, bytes, sizeof bytes, err) < 0 ||
            import_part(reader, bytes, err) < 0 ||
            array_push(&bsfs_volume(fs)->bitmap_chain, part_at(block, bytes), err) < 0 ||
            bitmap_fill(&reader->seen, (struct run){block, 1}, true, err) < 0 ||
            follow(reader, &block, load_le(bytes + BSFS_BITMAP_PART, 4), err) < 0)
            return -1;
    }
    return 0;
}

int bsfs_read_bitmap(struct fs *fs, struct supermini_error *err)
{
    struct chain_reader reader = {.fs = fs};

    bsfs_volume(fs)->bitmap_chain.count = 0;

    const bool failed =
        bitmap_init(&reader.seen, fs->space.blocks, err) < 0 || read_chain(&reader, err) < 0;

    bitmap_destroy(&reader.seen);
    return failed ? -1 : 0;
}

/* The bits past the volume's end are clear. */
static void export_part(const struct bitmap *used, uint64_t index, uint8_t *part)
{
    const uint64_t start = index * BSFS_BITMAP_PART;
    const uint64_t end = min_u64(start + BSFS_BITMAP_PART, divide_up(used->bits, 8));
    uint8_t page[SECTOR_SIZE];

    memset(part, 0, BSFS_BITMAP_PART);
    for (uint64_t at = start, length; at < end; at += length) {
        length = min_u64(end - at, SECTOR_SIZE - at % SECTOR_SIZE);
        bitmap_export(used, at / SECTOR_SIZE, page);
        mirror_bits(page);
        memcpy(part + (at - start), page + at % SECTOR_SIZE, length);
    }
    if (8 * end > used->bits)
        part[end - start - 1] &= (uint8_t)(UINT8_MAX >> (8 * end - used->bits));
}

static int write_part(struct device *device, const struct bitmap *used, uint64_t index,
                      struct bsfs_bitmap_part *part, uint64_t next, struct supermini_error *err)
{
    uint8_t bytes[BSFS_BLOCK_SIZE];

    export_part(used, index, bytes);
    store_le(bytes + BSFS_BITMAP_PART, 4, next);
    *part = part_at(part->block, bytes);
    return device_write(device, part->block * BSFS_BLOCK_SIZE, bytes, sizeof bytes, err);
}

int bsfs_write_bitmap(struct fs *fs, struct supermini_error *err)
{
    const typeof(bsfs_volume(fs)->bitmap_chain) *chain = &bsfs_volume(fs)->bitmap_chain;
    struct bitmap *changed = &fs->space.changed_pages;
    uint64_t index = 0;

    for (struct run pages = {0}; bitmap_next_run(changed, true, changed->bits, &pages);) {
        const uint64_t end = divide_up(run_end(pages) * SECTOR_SIZE, BSFS_BITMAP_PART);

        for (index = max_u64(index, pages.start * SECTOR_SIZE / BSFS_BITMAP_PART);
             index < min_u64(end, chain->count); index++)
            if (write_part(fs->device, &fs->space.used, index, &chain->items[index],
                           index + 1 < chain->count ? chain->items[index + 1].block : END_OF_CHAIN,
                           err) < 0)
                return -1;
        if (bitmap_fill(changed, pages, false, err) < 0)
            return -1;
    }
    return 0;
}

int bsfs_make_bitmap(struct device *device, uint64_t blocks, uint64_t used,
                     struct supermini_error *err)
{
    const uint64_t count = bsfs_bitmap_blocks(blocks);
    struct bitmap bits;
    int result = bitmap_init(&bits, blocks, err) < 0
                     ? -1
                     : bitmap_fill(&bits, (struct run){0, used}, true, err);

    for (uint64_t i = 0; result == 0 && i < count; i++)
        result =
            write_part(device, &bits, i, &(struct bsfs_bitmap_part){.block = (uint32_t)(1 + i)},
                       i + 1 < count ? 2 + i : END_OF_CHAIN, err);
    bitmap_destroy(&bits);
    return result;
}

int bsfs_grow_bitmap(struct fs *fs, uint64_t blocks, struct supermini_error *err)
{
    struct bsfs_volume *volume = bsfs_volume(fs);
    uint64_t block = fs->space.blocks;

    if (space_grow(&fs->space, blocks, err) < 0)
        return -1;
    for (; volume->bitmap_chain.count < bsfs_bitmap_blocks(blocks); block++)
        if (array_push(&volume->bitmap_chain, (struct bsfs_bitmap_part){.block = (uint32_t)block},
                       err) < 0 ||
            space_take(&fs->space, (struct run){block, 1}, err) < 0)
            return -1;
    return 0;
}

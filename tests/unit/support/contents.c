#include "tests/unit/support/contents.h"

#include <xxhash.h>

#include "fs/base/cleanup.h"
#include "fs/volume/core/content.h"

static const uint8_t zeros[CONTENTS_PAGE];

/* The part of a range that lies in one page. */
struct part {
    uint8_t *bytes;
    uint64_t offset, length;
};

void contents_release(struct contents *contents)
{
    for (size_t i = 0; i < contents->pages.count; i++)
        free(contents->pages.items[i].bytes);
    free(contents->pages.items);
    *contents = (struct contents){0};
}

/* The index of the first page that ends after `offset`. */
static size_t page_from(const struct contents *contents, uint64_t offset)
{
    size_t low = 0;

    for (size_t high = contents->pages.count; low < high;) {
        const size_t middle = (low + high) / 2;

        if (contents->pages.items[middle].offset + CONTENTS_PAGE <= offset)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Moves *part, which starts empty at the range's offset, to the next page before `end`. */
static bool next_part(const struct contents *contents, uint64_t end, struct part *part)
{
    const uint64_t from = part->offset + part->length;
    const size_t index = page_from(contents, from);

    if (from >= end || index == contents->pages.count || contents->pages.items[index].offset >= end)
        return false;

    const struct contents_page *page = &contents->pages.items[index];

    part->offset = max_u64(from, page->offset);
    part->length = min_u64(end, page->offset + CONTENTS_PAGE) - part->offset;
    part->bytes = page->bytes + (part->offset - page->offset);
    return true;
}

void contents_read(const struct contents *contents, void *buffer, uint64_t length, uint64_t offset)
{
    memset(buffer, 0, length);
    for (struct part part = {.offset = offset}; next_part(contents, offset + length, &part);)
        memcpy((uint8_t *)buffer + (part.offset - offset), part.bytes, part.length);
}

static void add_page(struct contents *contents, uint64_t offset)
{
    const size_t index = page_from(contents, offset);

    if (index < contents->pages.count && contents->pages.items[index].offset == offset)
        return;
    assert_ok(array_reserve(&contents->pages, contents->pages.count + 1, &error));

    struct contents_page *page = &contents->pages.items[index];

    memmove(page + 1, page, (contents->pages.count++ - index) * sizeof *page);
    *page = (struct contents_page){offset, allocate(CONTENTS_PAGE)};
}

void contents_write(struct contents *contents, const void *buffer, uint64_t length, uint64_t offset)
{
    const uint64_t end = offset + length;

    for (uint64_t at = round_down(offset, CONTENTS_PAGE); at < end; at += CONTENTS_PAGE)
        add_page(contents, at);
    for (struct part part = {.offset = offset}; next_part(contents, end, &part);)
        memcpy(part.bytes, (const uint8_t *)buffer + (part.offset - offset), part.length);
    contents->size = max_u64(contents->size, end);
}

void contents_clear(struct contents *contents, uint64_t offset, uint64_t end)
{
    for (struct part part = {.offset = offset}; next_part(contents, end, &part);)
        memset(part.bytes, 0, part.length);
}

void contents_resize(struct contents *contents, uint64_t size)
{
    const size_t kept = page_from(contents, round_up(size, CONTENTS_PAGE));

    while (contents->pages.count > kept)
        free(contents->pages.items[--contents->pages.count].bytes);
    contents_clear(contents, size, UINT64_MAX);
    contents->size = size;
}

bool contents_are_zero(const struct contents *contents, uint64_t offset, uint64_t end)
{
    for (struct part part = {.offset = offset}; next_part(contents, end, &part);)
        if (memcmp(part.bytes, zeros, part.length) != 0)
            return false;
    return true;
}

uint64_t contents_hash(const struct contents *contents)
{
    uint64_t hash = contents->size;

    for (struct part part = {0}; next_part(contents, UINT64_MAX, &part);)
        if (memcmp(part.bytes, zeros, part.length) != 0)
            hash = XXH3_64bits_withSeed(part.bytes, part.length, hash + part.offset);
    return hash;
}

static int load_range(struct contents *contents, struct supermini_file *file, uint64_t offset,
                      uint64_t length)
{
    AUTO_FREE uint8_t *bytes = allocate(length);

    if (supermini_file_read(file, bytes, length, offset, &error) != (int64_t)length)
        return -1;
    contents_write(contents, bytes, length, offset);
    return 0;
}

static int load_data(struct contents *contents, struct supermini_file *file)
{
    contents->size = supermini_file_size(file);
    for (int64_t data, hole = 0;;) {
        if ((data = supermini_file_seek(file, (uint64_t)hole, SUPERMINI_SEEK_DATA, &error)) < 0)
            return error.code == ENXIO ? 0 : -1;
        if ((hole = supermini_file_seek(file, (uint64_t)data, SUPERMINI_SEEK_HOLE, &error)) < 0)
            return -1;
        require(hole > data, "a hole begins where data does");
        if (load_range(contents, file, (uint64_t)data, (uint64_t)(hole - data)) < 0)
            return -1;
    }
}

int contents_load(struct contents *contents, struct supermini *volume, const char *path)
{
    struct supermini_file *file;

    if (supermini_file_open(volume, path, 0, &file, &error) < 0)
        return -1;

    const int result = load_data(contents, file);

    assert_ok(supermini_file_close(file, &error));
    return result;
}

static int append_bytes(void *context, const void *bytes, size_t length,
                        struct supermini_error *err)
{
    struct contents *contents = context;

    (void)err;
    contents_write(contents, bytes, length, contents->size);
    return 0;
}

static int append_hole(void *contents, uint64_t length, struct supermini_error *err)
{
    (void)err;
    ((struct contents *)contents)->size += length;
    return 0;
}

int contents_load_inode(struct contents *contents, struct inode *inode, struct supermini_error *err)
{
    const struct sink sink = {.drain = append_bytes, .skip = append_hole, .context = contents};

    return content_read(inode, 0, inode->size, sink, err);
}

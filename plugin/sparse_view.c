#include "plugin/sparse_view.h"

#include <string.h>

#include "fs/base/error.h"

enum {
    PAGES_PER_READ = 128
};

/* A block counts as used if it is used either before or after the journal's replay. */
static int import_page(struct sparse_view *view, uint64_t page, uint8_t bytes[SECTOR_SIZE],
                       const struct patches *pending, struct supermini_error *err)
{
    uint8_t replayed[SECTOR_SIZE] = {0};

    patches_apply(pending, view->block_size + page * SECTOR_SIZE, replayed, SECTOR_SIZE);
    for (size_t i = 0; i < SECTOR_SIZE; i++)
        bytes[i] |= replayed[i];
    return bitmap_import(&view->used, page, bytes, err);
}

static int read_bitmap(struct sparse_view *view, const struct patches *pending,
                       struct supermini_error *err)
{
    const uint64_t pages = bitmap_pages(&view->used);
    uint8_t bytes[PAGES_PER_READ][SECTOR_SIZE];

    for (uint64_t page = 0; page < pages; page++) {
        if (page % PAGES_PER_READ == 0 &&
            image_read(view->image, bytes, min_u64(pages - page, PAGES_PER_READ) * SECTOR_SIZE,
                       view->block_size + page * SECTOR_SIZE, err) < 0)
            return -1;
        if (import_page(view, page, bytes[page % PAGES_PER_READ], pending, err) < 0)
            return -1;
    }
    return 0;
}

int sparse_view_load(struct sparse_view *view, struct image *image, const struct sm_boot *boot,
                     struct supermini_error *err)
{
    *view = (struct sparse_view){.image = image, .block_size = boot->block_size};

    struct patches pending = {0};
    const bool failed = volume_read_journal(image, boot, &pending, err) < 0 ||
                        bitmap_init(&view->used, boot->blocks, err) < 0 ||
                        read_bitmap(view, &pending, err) < 0;

    patches_destroy(&pending);
    if (failed)
        return -1;
    if (!bitmap_all(&view->used, (struct run){0, sm_first_data_block(boot)}, true))
        return fail_damaged(err, "the bitmap marks its own blocks free");
    return 0;
}

void sparse_view_destroy(struct sparse_view *view)
{
    bitmap_destroy(&view->used);
}

/* Bytes of the image past the end of the volume count as used, so they are never hidden. */
static struct image_extent extent_in_bitmap(const struct sparse_view *view, uint64_t offset,
                                            uint64_t limit)
{
    const uint64_t block = offset / view->block_size;

    if (block >= view->used.bits)
        return (struct image_extent){limit, false};

    const bool is_free = bitmap_all(&view->used, (struct run){block, 1}, false);
    const uint64_t last = min_u64(divide_up(limit, view->block_size), view->used.bits);
    const uint64_t end = bitmap_next(&view->used, is_free, block, last) * view->block_size;

    return (struct image_extent){min_u64(end, limit), is_free};
}

int sparse_view_read(const struct sparse_view *view, void *buffer, uint64_t length, uint64_t offset,
                     struct supermini_error *err)
{
    for (uint64_t at = offset; at < offset + length;) {
        const struct image_extent extent = extent_in_bitmap(view, at, offset + length);
        uint8_t *part = (uint8_t *)buffer + (at - offset);

        if (extent.is_hole)
            memset(part, 0, extent.end - at);
        else if (image_read(view->image, part, extent.end - at, at, err) < 0)
            return -1;
        at = extent.end;
    }
    return 0;
}

struct image_extent sparse_view_extent_at(const struct sparse_view *view, uint64_t offset,
                                          uint64_t limit)
{
    const struct image_extent in_bitmap = extent_in_bitmap(view, offset, limit);

    if (in_bitmap.is_hole)
        return in_bitmap;

    const struct image_extent in_image = image_extent_at(view->image, offset);

    return (struct image_extent){min_u64(in_image.end, in_bitmap.end), in_image.is_hole};
}

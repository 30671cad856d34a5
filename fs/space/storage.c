/* Reading and writing the bitmap. The rest of the layer works without a device. */
#include "fs/space/space.h"

static int read_bitmap(void *context, struct supermini_error *err)
{
    struct space *space = context;
    const uint64_t length = bitmap_pages(&space->used) * SECTOR_SIZE;
    uint8_t bytes[SECTOR_SIZE];

    for (uint64_t done = 0; done < length; done += SECTOR_SIZE) {
        if (done % MIB == 0)
            device_hint(space->device, space->bitmap_offset + done, length - done);
        if (device_read(space->device, space->bitmap_offset + done, bytes, SECTOR_SIZE, err) < 0 ||
            bitmap_import(&space->used, done / SECTOR_SIZE, bytes, err) < 0)
            return -1;
    }
    return 0;
}

int space_load_with(struct space *space, bitmap_reader *read, void *context,
                    struct supermini_error *err)
{
    if (space->loaded)
        return 0;
    if (bitmap_init(&space->used, space->blocks, err) < 0 || read(context, err) < 0 ||
        space_start(space, err) < 0) {
        space_destroy(space);
        return -1;
    }
    return 0;
}

int space_load(struct space *space, struct supermini_error *err)
{
    return space_load_with(space, read_bitmap, space, err);
}

int space_write(struct space *space, struct supermini_error *err)
{
    struct bitmap *changed = &space->changed_pages;
    uint8_t bytes[SECTOR_SIZE];

    for (struct run pages = {0}; bitmap_next_run(changed, true, changed->bits, &pages);) {
        for (uint64_t page = pages.start; page < run_end(pages); page++) {
            bitmap_export(&space->used, page, bytes);
            if (device_write(space->device, space->bitmap_offset + page * SECTOR_SIZE, bytes,
                             SECTOR_SIZE, err) < 0)
                return -1;
        }
        if (bitmap_fill(changed, pages, false, err) < 0)
            return -1;
    }
    return 0;
}

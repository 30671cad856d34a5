#include "fs/formats/common/extents.h"

struct extent *extents_last(const struct extents *extents)
{
    return extents->list.count ? &extents->list.items[extents->list.count - 1] : NULL;
}

uint64_t extents_end(const struct extents *extents)
{
    return extents->list.count ? extent_end(extents_last(extents)) : 0;
}

int extents_append(struct extents *extents, struct extent extent, struct supermini_error *err)
{
    struct extent *last = extents_last(extents);

    if (last && extent.logical == extent_end(last) && extent.run.start == run_end(last->run) &&
        extent.is_unwritten == last->is_unwritten)
        last->run.count += extent.run.count;
    else if (array_push(&extents->list, extent, err) < 0)
        return -1;
    extents->blocks += extent.run.count;
    return 0;
}

struct run extents_pop(struct extents *extents, uint64_t end)
{
    struct extent *last = extents_last(extents);
    const uint64_t count = min_u64(last->run.count, extent_end(last) - end);

    last->run.count -= count;
    extents->blocks -= count;
    extents->list.count -= last->run.count == 0;
    return (struct run){run_end(last->run), count};
}

/* The first extent that ends after the logical block, or NULL. */
static const struct extent *extent_from(const struct extents *extents, uint64_t logical)
{
    size_t low = 0;

    for (size_t high = extents->list.count; low < high;) {
        const size_t middle = low + (high - low) / 2;

        if (extent_end(&extents->list.items[middle]) <= logical)
            low = middle + 1;
        else
            high = middle;
    }
    return low < extents->list.count ? &extents->list.items[low] : NULL;
}

struct run extents_run_from(const struct extents *extents, uint64_t logical)
{
    const struct extent *extent = extent_from(extents, logical);

    return (struct run){extent->run.start + logical - extent->logical,
                        extent_end(extent) - logical};
}

struct mapping extents_map(const struct extents *extents, uint64_t block_size, uint64_t offset)
{
    const struct extent *extent = extent_from(extents, offset / block_size);
    const uint64_t start = extent ? extent->logical * block_size : INT64_MAX;

    if (!extent || offset < start)
        return (struct mapping){.kind = MAPPED_NOWHERE, .length = start - offset};
    return (struct mapping){.kind = extent->is_unwritten ? MAPPED_NOWHERE : MAPPED_ON_DEVICE,
                            .offset = extent->run.start * block_size + offset - start,
                            .length = extent_end(extent) * block_size - offset};
}

int extents_measure(struct inode *inode, uint64_t *blocks, uint64_t *count,
                    struct supermini_error *err)
{
    const struct extents *extents = inode->fs->format->extents(inode, err);

    if (!extents)
        return -1;
    *blocks = extents->blocks;
    *count = extents->list.count;
    return 0;
}

int extents_run_at(struct inode *inode, size_t index, struct run *run, struct supermini_error *err)
{
    const struct extents *extents = inode->fs->format->extents(inode, err);

    if (!extents || index >= extents->list.count)
        return extents ? 0 : -1;
    *run = extents->list.items[index].run;
    return 1;
}

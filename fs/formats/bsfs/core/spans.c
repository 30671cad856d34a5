#include "fs/formats/bsfs/core/spans.h"

#include <inttypes.h>
#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/formats/bsfs/core/inodes.h"

bool bsfs_span_is_in_range(const struct fs *fs, struct extent span)
{
    return span.run.start >= fs->first_data_block && run_end(span.run) <= fs->space.blocks &&
           extent_end(&span) <= BSFS_FILE_BLOCKS;
}

int bsfs_add_slots(span_list *spans, const struct bsfs_inode *inode, struct supermini_error *err)
{
    const size_t before = spans->count;

    for (size_t i = 0; i < BSFS_SLOTS; i++) {
        const struct extent span = bsfs_span_decode(inode->slots[i]);

        if (span.run.count > 0 && array_push(spans, span, err) < 0)
            return -1;
    }
    if (spans->count > before)
        array_sort(spans, compare_leading_u64);
    return 0;
}

static int note_span(void *spans, const uint8_t *record, struct supermini_error *err)
{
    const struct extent span = bsfs_span_decode(record);

    return span.run.count > 0 ? array_push((span_list *)spans, span, err) : 0;
}

static int join_spans(const struct inode *file, const span_list *spans, struct extents *extents,
                      struct supermini_error *err)
{
    for (size_t i = 0; i < spans->count; i++) {
        const struct extent span = spans->items[i];

        if (!bsfs_span_is_in_range(file->fs, span) || span.logical < extents_end(extents))
            return fail_damaged(err, "the bspan at block %" PRIu64 " is out of range, or overlaps",
                                span.run.start);
        if (extents_append(extents, span, err) < 0)
            return -1;
    }
    return 0;
}

static int load_file(struct inode *file, struct bsfs_storage *storage, struct supermini_error *err)
{
    struct bsfs_inode record = {0};
    span_list spans = {0};
    const bool failed =
        (inode_parent(file) && bsfs_read_record(file, &record, err) < 0) ||
        btree_visit(bsfs_tree_of(file),
                    &(struct btree_visitor){.record = note_span, .context = &spans}, err) < 0 ||
        bsfs_add_slots(&spans, &record, err) < 0 ||
        join_spans(file, &spans, &storage->extents, err) < 0;

    storage->has_slots = bsfs_has_slots(&record);
    free(spans.items);
    return failed ? -1 : 0;
}

static int note_node(void *context, uint64_t block, struct supermini_error *err)
{
    struct extents *extents = context;
    const struct extent extent = {.logical = extents->blocks, .run = {block, 1}};

    return extents_append(extents, extent, err) < 0 ? -1 : 1;
}

static int load(struct inode *inode, struct bsfs_storage *storage, struct supermini_error *err)
{
    const struct btree_visitor visitor = {.node = note_node, .context = &storage->extents};

    return inode_is_directory(inode) ? btree_visit(bsfs_tree_of(inode), &visitor, err)
                                     : load_file(inode, storage, err);
}

struct bsfs_storage *bsfs_storage(struct inode *inode, struct supermini_error *err)
{
    if (inode->state)
        return inode->state;
    inode->state = calloc(1, sizeof(struct bsfs_storage));
    if ((inode->state ? load(inode, inode->state, err) : fail_code(err, ENOMEM)) < 0)
        bsfs_storage_forget(inode);
    return inode->state;
}

void bsfs_storage_forget(struct inode *inode)
{
    struct bsfs_storage *storage = inode->state;

    if (storage)
        free(storage->extents.list.items);
    free(storage);
    inode->state = NULL;
}

static int put_span(struct btree tree, struct extent span, struct supermini_error *err)
{
    uint8_t record[BSFS_SPAN_SIZE];

    bsfs_span_encode(span, record);
    return btree_put(tree, record, err);
}

/* If the tree is empty, *span has no blocks. */
static int find_last(struct btree tree, struct extent *span, struct supermini_error *err)
{
    uint8_t record[BSFS_SPAN_SIZE] = {0};
    const int found = btree_last(tree, record, err);

    *span = bsfs_span_decode(record);
    return found < 0 ? -1 : 0;
}

int bsfs_spans_add(struct btree tree, struct extent extent, struct supermini_error *err)
{
    struct extent last;

    if (find_last(tree, &last, err) < 0)
        return -1;
    if (extent_end(&last) == extent.logical && run_end(last.run) == extent.run.start) {
        last.run.count += extent.run.count;
        extent = last;
    }
    for (uint64_t done = 0; done < extent.run.count; done += BSFS_SPAN_MAX) {
        const struct run run = {extent.run.start + done,
                                min_u64(extent.run.count - done, BSFS_SPAN_MAX)};

        if (put_span(tree, (struct extent){.logical = extent.logical + done, .run = run}, err) < 0)
            return -1;
    }
    return 0;
}

int bsfs_spans_remove(struct btree tree, struct run blocks, struct supermini_error *err)
{
    uint8_t record[BSFS_SPAN_SIZE];

    for (uint64_t from = blocks.start; from < run_end(blocks);) {
        const int found = btree_read(tree, btree_number((uint32_t)from), record, 1, err);

        if (found <= 0)
            return found;
        from = bsfs_span_decode(record).logical;
        if (from < run_end(blocks) && btree_remove(tree, btree_number((uint32_t)from++), err) < 0)
            return -1;
    }
    return 0;
}

int bsfs_spans_cut(struct btree tree, uint64_t end, struct supermini_error *err)
{
    struct extent last;

    if (end == 0)
        return btree_free(tree, err);
    if (bsfs_spans_remove(tree, (struct run){end, BSFS_FILE_BLOCKS - end}, err) < 0 ||
        find_last(tree, &last, err) < 0)
        return -1;
    if (last.logical >= end || extent_end(&last) <= end)
        return 0;
    last.run.count = end - last.logical;
    return put_span(tree, last, err);
}

int bsfs_copy_slots(struct inode *file, const struct bsfs_inode *record,
                    struct supermini_error *err)
{
    if (inode_is_directory(file) || !bsfs_has_slots(record))
        return 0;

    struct bsfs_storage *storage = bsfs_storage(file, err);

    if (!storage)
        return -1;
    for (size_t i = 0; storage->has_slots && i < BSFS_SLOTS; i++) {
        const struct extent span = bsfs_span_decode(record->slots[i]);

        if (span.run.count > 0 && put_span(bsfs_tree_of(file), span, err) < 0)
            return -1;
    }
    storage->has_slots = false;
    return 0;
}

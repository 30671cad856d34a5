/* fsck: checks the spans (extents) of files, and claims the blocks that they map. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/formats/bsfs/fsck/checker.h"

static uint64_t spans_end(const span_list *spans)
{
    return spans->count ? extent_end(&spans->items[spans->count - 1]) : 0;
}

/* Drops spans that are out of range; of two that overlap, the later loses its start. Returns
 * whether all the spans were sound. */
static bool keep_sound_spans(const struct fs *fs, span_list *spans)
{
    const size_t count = spans->count;
    bool are_sound = true;

    spans->count = 0;
    for (size_t i = 0; i < count; i++) {
        struct extent span = spans->items[i];
        const uint64_t overlap = spans_end(spans) - min_u64(spans_end(spans), span.logical);

        are_sound &= overlap == 0 && bsfs_span_is_in_range(fs, span);
        if (!bsfs_span_is_in_range(fs, span) || (overlap > 0 && overlap >= span.run.count))
            continue;
        span.logical += overlap;
        span.run = (struct run){span.run.start + overlap, span.run.count - overlap};
        spans->items[spans->count++] = span;
    }
    return are_sound;
}

static int collect_spans(struct item *item, const struct scan *scan, const struct bsfs_inode *inode,
                         struct supermini_error *err)
{
    for (size_t i = 0; i < scan_count(scan); i++)
        if (array_push(&item->spans, bsfs_span_decode(scan_record(scan, i)), err) < 0)
            return -1;
    return bsfs_add_slots(&item->spans, inode, err);
}

/* A damaged file is truncated after its last surviving span, so that zeros do not pass for its lost
 * end. Earlier losses become holes. Returns 1 if the inode has changed, else 0 or -1. */
static int read_spans(struct bsfs_checker *checker, size_t index, struct bsfs_inode *inode,
                      struct supermini_error *err)
{
    struct item *item = &checker->items.items[index];
    struct scan scan;
    const bool failed = checker_scan(checker, index, &scan, &bsfs_spans, inode->root, err) < 0 ||
                        collect_spans(item, &scan, inode, err) < 0;

    scan_destroy(&scan);
    if (failed)
        return -1;

    const bool are_sound = keep_sound_spans(checker->audit.fs, &item->spans);
    const uint64_t left = spans_end(&item->spans) * BSFS_BLOCK_SIZE;

    if (scan.state == BTREE_INCOMPLETE && item->spans.count == 0 &&
        inode->root < checker->audit.fs->space.blocks)
        item->overwritten = (struct run){inode->root, bsfs_blocks_for(inode->size)};
    if (!are_sound)
        checker_note(checker, index, HARMFUL, "drop them", "bspans are out of range, or overlap");
    if ((!are_sound || scan.state == BTREE_INCOMPLETE) && left < inode->size) {
        checker_note(checker, index, HARMFUL, "shorten it",
                     "only %" PRIu64 " of its %" PRIu32 " bytes can be found", left, inode->size);
        inode->size = (uint32_t)left;
        inode->blocks = (uint32_t)spans_end(&item->spans);
    }
    checker->data_is_missing |= !are_sound;
    item->needs_spans = !are_sound || scan.is_changed;
    inode->root = scan.root;
    return item->needs_spans;
}

static int check_file(struct bsfs_checker *checker, size_t index, struct supermini_error *err)
{
    struct bsfs_inode inode = checker_inode(checker, index);
    const int is_changed = inode.type == BSFS_FILE ? read_spans(checker, index, &inode, err) : 0;
    const uint64_t blocks = bsfs_blocks_for(inode.size);
    const bool is_miscounted = inode.type == BSFS_FILE && inode.blocks != blocks;

    if (is_changed < 0)
        return -1;
    if (is_miscounted)
        checker_note(checker, index, HARMLESS, "correct it", "its count of blocks is wrong");
    inode.blocks = (uint32_t)blocks;
    if (is_changed || is_miscounted)
        checker_set_inode(checker, index, &inode);
    return 0;
}

/* Drops a recovery entry whose spans are all lost: it would only restore an empty file. */
static int judge_recovery(void *context, uint8_t *record, struct supermini_error *err)
{
    struct bsfs_checker *checker = context;
    const size_t index = checker->items.count;
    struct bsfs_recovery recovery;
    char *name;

    bsfs_recovery_decode(record, &recovery);
    if (array_push(&checker->items, (struct item){.parent = NO_ITEM}, err) < 0)
        return -1;
    if (asprintf(&name, "deleted file %" PRIu32 " (%s)", recovery.id, recovery.name) < 0)
        return fail_code(err, ENOMEM);
    checker->items.items[index].name = name;

    const int is_changed = read_spans(checker, index, &recovery.file, err);

    if (is_changed > 0)
        bsfs_recovery_encode(&recovery, record);
    if (is_changed <= 0 || checker->items.items[index].spans.count > 0 || recovery.file.root)
        return is_changed < 0 ? -1 : 1;
    free(name);
    free(checker->items.items[--checker->items.count].spans.items);
    return 0;
}

/* Claims the unclaimed blocks of a span, and lists the cross-linked rest in item->shared. */
static int claim_span(struct bsfs_checker *checker, struct item *item, struct extent span,
                      struct supermini_error *err)
{
    struct bitmap *claimed = &checker->audit.claimed;

    if (span.run.count == 0)
        return array_push(&item->spans, span, err);
    for (const uint64_t end = run_end(span.run); span.run.start < end;) {
        const bool is_shared = bitmap_all(claimed, (struct run){span.run.start, 1}, true);

        span.run.count = bitmap_next(claimed, !is_shared, span.run.start, end) - span.run.start;
        if (bitmap_fill(claimed, span.run, true, err) < 0 ||
            array_push(is_shared ? &item->shared : &item->spans, span, err) < 0)
            return -1;
        span.logical += span.run.count;
        span.run.start += span.run.count;
    }
    return 0;
}

/* There is no telling which owner of a cross-linked block wrote last, so both keep its contents. */
static int claim_file(struct bsfs_checker *checker, size_t index, struct supermini_error *err)
{
    struct item *item = &checker->items.items[index];
    const span_list spans = item->spans;
    uint64_t shared = 0;
    int result = 0;

    item->spans = (span_list){0};
    for (size_t i = 0; result == 0 && i < spans.count; i++)
        result = claim_span(checker, item, spans.items[i], err);
    free(spans.items);
    for (size_t i = 0; i < item->shared.count; i++)
        shared += item->shared.items[i].run.count;
    if (shared > 0)
        checker_note(checker, index, HARMFUL, "give it copies, which may hold the other's data",
                     "%" PRIu64 " of its blocks also belong to something else", shared);
    item->needs_spans |= shared > 0;
    return result < 0 ? -1 : audit_progress(&checker->audit, err);
}

/* Tree nodes are claimed before any data: a node can be validated, and data cannot. */
int check_contents(struct bsfs_checker *checker, struct supermini_error *err)
{
    return checker_for_each(checker, check_file, err) < 0 ||
                   scan_filter(&checker->recoveries, judge_recovery, checker, err) < 0
               ? -1
               : checker_for_each(checker, claim_file, err);
}

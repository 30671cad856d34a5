/* fsck: recovers data that is still on the volume, though nothing refers to it any more. */
#include <inttypes.h>

#include "fs/formats/bsfs/fsck/checker.h"

/* The original BSFS program truncates the length of a longer run to 16 bits. */
#define LENGTH_MODULUS (BSFS_SPAN_MAX + UINT64_C(1))

/* Salvaging leaves an eighth of the free blocks for the repairs. */
#define LEFT_FREE_DIVISOR 8

static uint64_t blocks_of(const struct bsfs_checker *checker, size_t index)
{
    const struct bsfs_inode inode = checker_inode(checker, index);

    return inode.type == BSFS_FILE ? bsfs_blocks_for(inode.size) : 0;
}

/* A hole is legal, but may be a sign of lost spans. */
static bool has_hole(const struct bsfs_checker *checker, size_t index)
{
    const struct item *item = &checker->items.items[index];
    uint64_t mapped = 0;

    for (size_t i = 0; i < item->spans.count; i++)
        mapped += item->spans.items[i].run.count;
    return mapped < blocks_of(checker, index) && item->shared.count == 0;
}

static int restore_lengths(struct bsfs_checker *checker, size_t index, struct supermini_error *err)
{
    struct item *item = &checker->items.items[index];

    for (size_t i = 0; i < item->spans.count; i++) {
        struct extent *span = &item->spans.items[i];
        const uint64_t next =
            i + 1 < item->spans.count ? span[1].logical : blocks_of(checker, index);
        const struct run rest = {run_end(span->run), next - min_u64(next, extent_end(span))};

        if (rest.count == 0 || rest.count % LENGTH_MODULUS != 0 ||
            !audit_is_leaked(&checker->audit, rest))
            continue;
        checker_note(checker, index, HARMFUL, "restore it",
                     "the length of a bspan was cut to 16 bits");
        if (bitmap_fill(&checker->audit.claimed, rest, true, err) < 0)
            return -1;
        span->run.count += rest.count;
        item->needs_spans = true;
    }
    return 0;
}

/* Adopts the scanned spans that fill the file's holes. Both lists are sorted, so one pass does. */
static int adopt_spans(struct bsfs_checker *checker, struct item *item, const struct scan *scan,
                       struct supermini_error *err)
{
    const size_t known = item->spans.count;
    size_t next = 0;
    uint64_t adopted_end = 0;

    for (size_t i = 0; i < scan_count(scan); i++) {
        const struct extent span = bsfs_span_decode(scan_record(scan, i));

        while (next < known && extent_end(&item->spans.items[next]) <= span.logical)
            next++;
        if (span.run.count == 0 || span.logical < adopted_end ||
            (next < known && item->spans.items[next].logical < extent_end(&span)) ||
            !bsfs_span_is_in_range(checker->audit.fs, span) ||
            !audit_is_leaked(&checker->audit, span.run))
            continue;
        if (bitmap_fill(&checker->audit.claimed, span.run, true, err) < 0 ||
            array_push(&item->spans, span, err) < 0)
            return -1;
        adopted_end = extent_end(&span);
    }
    array_sort(&item->spans, compare_leading_u64);
    item->needs_spans = true;
    return 0;
}

/* A file that has a hole, keyed by the root block of its spans. */
struct holed_file {
    uint64_t key;
    size_t item;
};

/* The original program can split a root and fail to record the new root in the inode. So a leaked
 * node whose first child is the recorded root of a file with holes is that file's true root. */
static int try_as_root(struct bsfs_checker *checker, const struct number_map *files, uint64_t block,
                       struct supermini_error *err)
{
    const struct btree tree = {&bsfs_volume(checker->audit.fs)->pages, &bsfs_spans, &block};
    struct scan scan;
    uint64_t child;
    const int has_child = btree_first_child(tree, &child, err);

    if (has_child < 0)
        return err->code == EUCLEAN ? audit_progress(&checker->audit, err) : -1;

    const struct holed_file *file = has_child ? number_map_find(files, child) : NULL;

    if (!file)
        return 0;
    checker_note(checker, file->item, HARMFUL, "join its bspans again",
                 "the root of its bspans was not stored after a split");

    const bool failed =
        scan_read(&scan, &checker->audit, &bsfs_spans, block, &checker->obsolete, err) < 0 ||
        adopt_spans(checker, &checker->items.items[file->item], &scan, err) < 0;

    scan_destroy(&scan);
    return failed ? -1 : 0;
}

static int search_roots(struct bsfs_checker *checker, struct number_map *files,
                        struct supermini_error *err)
{
    for (size_t i = 0; i < checker->items.count; i++) {
        const uint64_t root = has_hole(checker, i) ? checker_inode(checker, i).root : 0;
        struct holed_file *file = root ? number_map_put(files, root, sizeof *file, err) : NULL;

        if (root && !file)
            return -1;
        if (file)
            file->item = i;
    }
    /* Finding a root claims blocks, perhaps later ones of this run, so test each block again. */
    for (struct run run = {0}; files->tree && audit_next_leaked(&checker->audit, &run);)
        for (uint64_t block = run.start; block < run_end(run); block++)
            if (audit_is_leaked(&checker->audit, (struct run){block, 1}) &&
                try_as_root(checker, files, block, err) < 0)
                return -1;
    return 0;
}

static int salvage(struct bsfs_checker *checker, struct run run, struct supermini_error *err)
{
    return array_push(&checker->salvaged, run, err) < 0
               ? -1
               : bitmap_fill(&checker->audit.claimed, run, true, err);
}

/* When a write takes several runs, the original program marks only the first as used. The file's
 * node then lands on the second run, where the data overwrites it and continues in the free blocks
 * above. This salvages those blocks. */
static int salvage_unmarked(struct bsfs_checker *checker, size_t index, struct supermini_error *err)
{
    const struct run lost = checker->items.items[index].overwritten;
    const struct bitmap *claimed = &checker->audit.claimed;
    const uint64_t unclaimed = claimed->bits - claimed->ones;
    uint64_t left = min_u64(lost.count, unclaimed - unclaimed / LEFT_FREE_DIVISOR);

    if (left == 0 || !audit_is_leaked(&checker->audit, (struct run){lost.start, 1}))
        return 0;
    checker_note(checker, index, HARMFUL, "make them files in /lost+found",
                 "the blocks from %" PRIu64 " on may hold its end", lost.start);
    for (struct run run = {lost.start, 0};
         left > 0 && bitmap_next_run(claimed, false, claimed->bits, &run); left -= run.count) {
        run.count = min_u64(run.count, left);
        if (salvage(checker, run, err) < 0)
            return -1;
    }
    return 0;
}

/* Nothing tells which file the remaining leaked blocks belonged to, so each run becomes a file. */
static int salvage_leaked(struct bsfs_checker *checker, struct supermini_error *err)
{
    uint64_t blocks = 0;

    for (size_t i = 0; i < checker->items.count; i++)
        checker->data_is_missing |= has_hole(checker, i);
    for (struct run run = {0}; checker->data_is_missing && audit_next_leaked(&checker->audit, &run);
         blocks += run.count)
        if (salvage(checker, run, err) < 0)
            return -1;
    if (blocks == 0)
        return 0;
    for (size_t i = 0; i < checker->items.count; i++)
        if (has_hole(checker, i))
            checker_note(checker, i, HARMLESS, "none", "a part of it has no blocks");
    checker_note(checker, NO_ITEM, HARMLESS, "make them files in /lost+found",
                 "%" PRIu64 " leaked blocks may hold what is missing", blocks);
    return 0;
}

int check_leaks(struct bsfs_checker *checker, struct supermini_error *err)
{
    struct number_map files = {0};
    const bool failed = checker_for_each(checker, restore_lengths, err) < 0 ||
                        search_roots(checker, &files, err) < 0 ||
                        checker_for_each(checker, salvage_unmarked, err) < 0 ||
                        salvage_leaked(checker, err) < 0;

    number_map_destroy(&files);
    return failed ? -1 : 0;
}

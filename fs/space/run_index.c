#include "fs/space/run_index.h"

#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"

/* A node and the bits under it. Node n has the children 2n and 2n + 1. */
struct span {
    uint64_t node, start, width;
};

struct query {
    uint64_t from, count;
    uint64_t carried; /* clear bits right before the span being looked at */
};

static struct span root_span(const struct run_index *index)
{
    return (struct span){1, 0, index->width};
}

static struct span half(struct span span, uint64_t side)
{
    return (struct span){2 * span.node + side, span.start + side * span.width / 2, span.width / 2};
}

static uint64_t span_length(const struct run_index *index, struct span span)
{
    return min_u64(span.width, index->bitmap->bits - min_u64(span.start, index->bitmap->bits));
}

/* Nodes hold how far each figure falls short of the span's length. Zeros thus mean "all clear",
 * and the nodes over empty space never leave the kernel's zero page. */
static struct run_summary complement(struct run_summary summary, uint64_t length)
{
    return (struct run_summary){length - summary.head, length - summary.tail,
                                length - summary.longest};
}

static struct run_summary summary_of(const struct run_index *index, struct span span)
{
    return complement(index->nodes[span.node], span_length(index, span));
}

static struct run_summary summarise_halves(const struct run_index *index, struct span span)
{
    const struct run_summary left = summary_of(index, half(span, 0));
    const struct run_summary right = summary_of(index, half(span, 1));
    const bool left_clear = left.head == span_length(index, half(span, 0));
    const bool right_clear = right.head == span_length(index, half(span, 1));

    return (struct run_summary){
        .head = left.head + (left_clear ? right.head : 0),
        .tail = right.tail + (right_clear ? left.tail : 0),
        .longest = max_u64(max_u64(left.longest, right.longest), left.tail + right.head),
    };
}

/* Returns whether the node has changed. */
static bool refresh(struct run_index *index, struct span span)
{
    const struct run_summary summary =
        complement(span.width == BITMAP_PAGE_BITS
                       ? bitmap_summarise(index->bitmap, span.start / BITMAP_PAGE_BITS)
                       : summarise_halves(index, span),
                   span_length(index, span));

    if (memcmp(&summary, &index->nodes[span.node], sizeof summary) == 0)
        return false;
    index->nodes[span.node] = summary;
    return true;
}

void run_index_prefetch(const struct run_index *index, uint64_t bit)
{
    const uint64_t leaf = (index->width + bit) / BITMAP_PAGE_BITS;

    for (uint64_t node = leaf; node > leaf / 16; node /= 2)
        __builtin_prefetch(&index->nodes[node]);
    bitmap_prefetch(index->bitmap, bit / BITMAP_PAGE_BITS);
}

/* Updates from the leaves upwards, until a level is unchanged: usually after one or two. */
void run_index_update(struct run_index *index, struct run changed)
{
    uint64_t first = changed.start / BITMAP_PAGE_BITS;
    uint64_t end = divide_up(run_end(changed), BITMAP_PAGE_BITS);
    uint64_t row = index->width / BITMAP_PAGE_BITS; /* the level's first node */

    for (uint64_t width = BITMAP_PAGE_BITS; row > 0; width *= 2, row /= 2) {
        bool any = false;

        for (uint64_t i = first; i < end; i++)
            any |= refresh(index, (struct span){row + i, i * width, width});
        if (!any)
            return;
        first /= 2;
        end = divide_up(end, 2);
    }
}

int run_index_init(struct run_index *index, const struct bitmap *bitmap,
                   struct supermini_error *err)
{
    uint64_t leaves = 1;

    while (leaves < bitmap_pages(bitmap))
        leaves *= 2;
    *index = (struct run_index){.bitmap = bitmap,
                                .width = leaves * BITMAP_PAGE_BITS,
                                .nodes = calloc(2 * leaves, sizeof *index->nodes)};
    if (!index->nodes)
        return fail_code(err, ENOMEM);
    /* Zeroed nodes already describe clear bits, so only regions with set bits are visited. */
    for (struct run part = {0};
         (part.start = bitmap_next(bitmap, true, run_end(part), bitmap->bits)) < bitmap->bits;) {
        part.count = min_u64(64 * BITMAP_PAGE_BITS, bitmap->bits - part.start);
        run_index_update(index, part);
    }
    return 0;
}

void run_index_destroy(struct run_index *index)
{
    free(index->nodes);
    *index = (struct run_index){0};
}

static uint64_t search(const struct run_index *index, struct span span, struct query *query)
{
    const uint64_t length = span_length(index, span);
    const uint64_t end = span.start + length;
    const struct run_summary summary = summary_of(index, span);

    if (end <= query->from)
        return NO_RUN;
    if (span.start >= query->from) {
        if (query->carried + summary.head >= query->count)
            return span.start - query->carried;
        if (summary.longest < query->count) {
            query->carried = summary.head == length ? query->carried + length : summary.tail;
            return NO_RUN;
        }
    }
    if (span.width == BITMAP_PAGE_BITS) {
        const uint64_t from = max_u64(span.start, query->from);

        bitmap_prefetch(index->bitmap, span.start / BITMAP_PAGE_BITS);
        query->carried = min_u64(summary.tail, end - from);
        return bitmap_scan(index->bitmap, from, end, query->count);
    }

    const uint64_t found = search(index, half(span, 0), query);

    return found != NO_RUN ? found : search(index, half(span, 1), query);
}

uint64_t run_index_find(const struct run_index *index, uint64_t from, uint64_t count)
{
    return search(index, root_span(index), &(struct query){.from = from, .count = count});
}

/* Finds the first set bit. `from` is page-aligned, so the summaries suffice to answer. */
static uint64_t search_set(const struct run_index *index, struct span span, uint64_t from)
{
    const uint64_t length = span_length(index, span);
    const uint64_t head = summary_of(index, span).head;

    if (span.start + length <= from || head == length)
        return NO_RUN;
    if (span.start >= from)
        return span.start + head;

    const uint64_t found = search_set(index, half(span, 0), from);

    return found != NO_RUN ? found : search_set(index, half(span, 1), from);
}

uint64_t run_index_next_set(const struct run_index *index, uint64_t from)
{
    const uint64_t bits = index->bitmap->bits;
    const uint64_t page_end = min_u64(round_down(from, BITMAP_PAGE_BITS) + BITMAP_PAGE_BITS, bits);
    const uint64_t near = bitmap_next(index->bitmap, true, from, page_end);

    return near < page_end ? near : min_u64(search_set(index, root_span(index), page_end), bits);
}

uint64_t run_index_longest(const struct run_index *index)
{
    return summary_of(index, root_span(index)).longest;
}

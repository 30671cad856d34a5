#include "fs/device/reader.h"

#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/device/hints.h"

/* Room for the hints of a walk, for those of the file being read, and for some slack. */
#define MAX_WINDOW_BYTES (5 * DEVICE_READ_AHEAD)
#define MAX_WINDOWS (3 * DEVICE_READ_AHEAD / DEVICE_MERGE_GAP)

struct window {
    SLIST_ENTRY(window) link;
    struct request request;
    uint8_t bytes[];
};

void reader_init(struct reader *reader, struct transport *transport, struct writer *writer,
                 uint64_t window_size)
{
    *reader = (struct reader){.transport = transport, .writer = writer, .window_size = window_size};
}

void reader_destroy(struct reader *reader)
{
    for (size_t i = 0; i < reader->windows.count; i++)
        free(reader->windows.items[i].window);
    free(reader->windows.items);
    for (struct window *spare = SLIST_FIRST(&reader->spares), *next; spare; spare = next) {
        next = SLIST_NEXT(spare, link);
        free(spare);
    }
}

/* Long windows are rounded up to the full size, so that their buffers can be reused. */
static uint64_t capacity_for(const struct reader *reader, uint64_t length)
{
    return length > reader->window_size / 2 ? reader->window_size : length;
}

static uint64_t window_end(const struct window *window)
{
    return window->request.offset + window->request.length;
}

/* The index of the first window from `index` on that overlaps the range; else the count. */
static size_t find_overlap(const struct reader *reader, size_t index, uint64_t start, uint64_t end)
{
    const struct window_range *ranges = reader->windows.items;

    while (index < reader->windows.count &&
           (ranges[index].start >= end || start >= ranges[index].end))
        index++;
    return index;
}

/* NULL if no window holds the offset. */
static const struct window_range *find_range(const struct reader *reader, uint64_t offset)
{
    const size_t index = find_overlap(reader, 0, offset, offset + 1);

    return index < reader->windows.count ? &reader->windows.items[index] : NULL;
}

static void drop_window(struct reader *reader, struct window *window)
{
    const uint64_t capacity = capacity_for(reader, window->request.length);
    struct window_range *range = reader->windows.items;
    const struct window_range *last = range + --reader->windows.count;

    while (range->window != window)
        range++;
    memmove(range, range + 1, (size_t)(last - range) * sizeof *range);
    transport_wait(reader->transport, &window->request);
    if (reader->streaming == window)
        reader->streaming = NULL;
    reader->window_bytes -= capacity;
    if (capacity == reader->window_size)
        SLIST_INSERT_HEAD(&reader->spares, window, link);
    else
        free(window);
}

static struct window *allocate_window(struct reader *reader, uint64_t capacity)
{
    while (reader->windows.count >= MAX_WINDOWS ||
           reader->window_bytes + capacity > MAX_WINDOW_BYTES)
        drop_window(reader, reader->windows.items[0].window);

    struct window *spare = SLIST_FIRST(&reader->spares);

    if (!spare || capacity != reader->window_size)
        return malloc(sizeof *spare + capacity);
    SLIST_REMOVE_HEAD(&reader->spares, link);
    return spare;
}

/* The range is aligned and no longer than a window. */
static struct window *open_window(struct reader *reader, uint64_t start, uint64_t end,
                                  struct supermini_error *err)
{
    const uint64_t capacity = capacity_for(reader, end - start);

    if ((reader->writer && writer_settle(reader->writer, start, end - start, err) < 0) ||
        array_reserve(&reader->windows, reader->windows.count + 1, err) < 0)
        return NULL;

    struct window *window = allocate_window(reader, capacity);

    if (!window) {
        error_set_code(err, ENOMEM);
        return NULL;
    }
    reader->windows.items[reader->windows.count++] = (struct window_range){start, end, window};
    reader->window_bytes += capacity;
    transport_start(
        reader->transport, &window->request,
        (struct request){
            .kind = REQUEST_READ, .offset = start, .length = end - start, .buffer = window->bytes});
    return window;
}

static void send_plan(struct reader *reader)
{
    struct supermini_error ignored;

    if (reader->planned_start < reader->planned_end)
        open_window(reader, reader->planned_start, reader->planned_end, &ignored);
    reader->planned_start = reader->planned_end = 0;
}

static bool plan_reaches(const struct reader *reader, uint64_t offset)
{
    return reader->planned_start < reader->planned_end && reader->planned_start <= offset &&
           offset <= reader->planned_end + DEVICE_MERGE_GAP &&
           offset < reader->planned_start + reader->window_size;
}

void reader_hint(struct reader *reader, uint64_t offset, uint64_t length)
{
    const uint64_t end = round_up(offset + length, reader->transport->alignment);

    offset = round_down(offset, reader->transport->alignment);
    while (offset < end) {
        const struct window_range *known = find_range(reader, offset);

        if (known) {
            offset = known->end;
            continue;
        }
        if (!plan_reaches(reader, offset)) {
            send_plan(reader);
            reader->planned_start = offset;
        }
        offset = min_u64(end, reader->planned_start + reader->window_size);
        reader->planned_end = max_u64(reader->planned_end, offset);
    }
}

/* A merged request may have failed on a neighbouring bad sector, so only a request for exactly the
 * wanted range decides that the range is unreadable. */
static struct window *read_exactly(struct reader *reader, uint64_t offset, uint64_t length,
                                   struct supermini_error *err)
{
    const uint64_t start = round_down(offset, reader->transport->alignment);
    const uint64_t end = round_up(offset + length, reader->transport->alignment);
    struct window *window =
        open_window(reader, start, min_u64(end, start + reader->window_size), err);

    if (!window || transport_wait(reader->transport, &window->request) == 0)
        return window;
    transport_explain(reader->transport, &window->request, err);
    drop_window(reader, window);
    return NULL;
}

/* Detects sequential reads that nobody hinted, such as of the headers of neighbouring files. From
 * the third such read on, it reads ahead by as much as the sequence has covered so far. */
static void detect_sequential(struct reader *reader, uint64_t offset, uint64_t length)
{
    if (offset - reader->misses.end > DEVICE_MERGE_GAP)
        reader->misses = (struct misses){.start = offset};
    if (++reader->misses.count >= 3) {
        reader_forget(reader, reader->misses.start, offset - reader->misses.start);
        length = min_u64(offset - reader->misses.start + DEVICE_MERGE_GAP, reader->window_size);
        length = min_u64(length, reader->transport->size - offset);
        reader_hint(reader, offset, length);
    }
    reader->misses.end = offset + length;
}

static bool is_planned(const struct reader *reader, uint64_t offset)
{
    return reader->planned_start <= offset && offset < reader->planned_end;
}

static struct window *await_window(struct reader *reader, uint64_t offset, uint64_t length,
                                   struct supermini_error *err)
{
    const struct window_range *range = find_range(reader, offset);

    if (!range) {
        if (!is_planned(reader, offset))
            detect_sequential(reader, offset, length);
        if (is_planned(reader, offset))
            send_plan(reader);
        range = find_range(reader, offset);
    }
    if (range && transport_wait(reader->transport, &range->window->request) == 0)
        return range->window;
    if (range)
        drop_window(reader, range->window);
    return read_exactly(reader, offset, length, err);
}

/* Drop-behind: frees each window that a streaming read has passed, so a few buffers are reused. */
static void drop_behind(struct reader *reader, struct window *window, uint64_t end)
{
    if (reader->streaming && window_end(reader->streaming) <= window->request.offset)
        drop_window(reader, reader->streaming);
    reader->streaming = window;
    if (end == window_end(window))
        drop_window(reader, window);
}

int64_t reader_read(struct reader *reader, uint64_t offset, uint64_t length, struct sink sink,
                    struct supermini_error *err)
{
    struct window *window = await_window(reader, offset, length, err);

    if (!window)
        return -1;
    length = min_u64(length, window_end(window) - offset);
    if (sink.drain(sink.context, window->bytes + (offset - window->request.offset), length, err) <
        0)
        return -1;
    if (sink.reads_once)
        drop_behind(reader, window, offset + length);
    return (int64_t)length;
}

void reader_forget(struct reader *reader, uint64_t offset, uint64_t length)
{
    for (size_t i = 0;
         (i = find_overlap(reader, i, offset, offset + length)) < reader->windows.count;)
        drop_window(reader, reader->windows.items[i].window);
}

#include "bench/study/trace.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "bench/study/study.h"
#include "bench/workload.h"
#include "fs/base/error.h"
#include "fs/front/must.h"

#define WRITERS 16
#define WHOLE_PIECE MIB
#define LARGEST_APPEND (64 * KIB)

/* A prime, and more than any trace has files: no two start at the same place in the pool. */
#define POOL_STARTS UINT64_C(1048573)

struct file {
    uint32_t number;
    uint64_t size, written;
};

struct author {
    const struct trace_plan *plan;
    struct trace *trace;
    struct random random;
    struct file writers[WRITERS]; /* idle when all is written */
    ARRAY(struct file) finished;
    uint64_t live_bytes, written_bytes, synced_bytes;
    uint32_t samples;
};

struct trace_path trace_folder(uint32_t folder)
{
    struct trace_path path;

    snprintf(path.text, sizeof path.text, "%02" PRIu32, folder);
    return path;
}

struct trace_path trace_path(uint32_t file)
{
    struct trace_path path;

    snprintf(path.text, sizeof path.text, "%.2s/file-%06" PRIu32,
             trace_folder(file % TRACE_FOLDERS).text, file);
    return path;
}

const uint8_t *trace_contents(const struct trace *trace, uint32_t file)
{
    return trace->pool + file * UINT64_C(4099) % POOL_STARTS;
}

static int add(struct author *author, enum step_kind kind, uint32_t file, uint64_t length,
               struct supermini_error *err)
{
    const struct step step = {kind, file, (uint32_t)length};

    return array_push(&author->trace->steps, step, err);
}

static uint64_t room_for(uint64_t bytes)
{
    return round_up(bytes, STUDY_BLOCK_SIZE);
}

/* Deletes random files until so many more bytes keep within the level. */
static int make_room(struct author *author, uint64_t bytes, struct supermini_error *err)
{
    while (author->live_bytes + bytes > author->plan->live_bytes && author->finished.count > 0) {
        struct file *victim =
            &author->finished.items[random_below(&author->random, author->finished.count)];

        if (add(author, STEP_DELETE, victim->number, 0, err) < 0)
            return -1;
        author->live_bytes -= room_for(victim->size);
        *victim = author->finished.items[--author->finished.count];
    }
    return 0;
}

static int begin_file(struct author *author, struct file *file, struct supermini_error *err)
{
    *file = (struct file){.number = author->trace->files++,
                          .size = workload_draw_size(&author->random, author->plan->largest_file)};
    return author->plan->interleaved ? 0 : make_room(author, room_for(file->size), err);
}

/* Of interleaved files, half stay open as a download does, and half are opened for each piece as a
 * script's log is. */
static int write_piece(struct author *author, struct file *file, struct supermini_error *err)
{
    const bool interleaved = author->plan->interleaved;
    const bool reopens = interleaved && file->number % 2;
    const uint64_t piece =
        interleaved ? 1 + random_below(&author->random, LARGEST_APPEND) : WHOLE_PIECE;
    const uint64_t length = min_u64(piece, file->size - file->written);
    const uint64_t growth = room_for(file->written + length) - room_for(file->written);
    const bool is_last = file->written + length == file->size;

    if (make_room(author, growth, err) < 0 ||
        ((reopens || file->written == 0) && add(author, STEP_OPEN, file->number, 0, err) < 0) ||
        add(author, STEP_APPEND, file->number, length, err) < 0 ||
        ((reopens || is_last) && add(author, STEP_CLOSE, file->number, 0, err) < 0))
        return -1;
    file->written += length;
    author->live_bytes += growth;
    author->written_bytes += length;
    return is_last ? array_push(&author->finished, *file, err) : 0;
}

static int add_sync(struct author *author, bool with_sample, struct supermini_error *err)
{
    author->synced_bytes = author->written_bytes;
    author->samples += with_sample;
    if (add(author, STEP_SYNC, 0, 0, err) < 0)
        return -1;
    return with_sample ? add(author, STEP_SAMPLE, 0, 0, err) : 0;
}

/* The last sample is not among these: it waits until every file is finished. */
static int sync_if_due(struct author *author, struct supermini_error *err)
{
    const struct trace_plan *plan = author->plan;
    const uint64_t next = author->samples + 1;

    if (author->written_bytes - author->synced_bytes < plan->sync_bytes)
        return 0;
    return add_sync(author,
                    next < plan->samples &&
                        author->written_bytes >= plan->written_bytes / plan->samples * next,
                    err);
}

static int compose(struct author *author, struct supermini_error *err)
{
    const struct trace_plan *plan = author->plan;

    for (uint64_t busy = 0; busy > 0 || author->written_bytes < plan->written_bytes;) {
        struct file *file =
            &author->writers[random_below(&author->random, plan->interleaved ? WRITERS : 1)];

        if (file->written == file->size) {
            if (author->written_bytes >= plan->written_bytes)
                continue;
            if (begin_file(author, file, err) < 0)
                return -1;
            busy++;
        }
        if (write_piece(author, file, err) < 0)
            return -1;
        busy -= file->written == file->size;
        if ((plan->interleaved || busy == 0) && sync_if_due(author, err) < 0)
            return -1;
    }
    return add_sync(author, true, err);
}

int trace_make(struct trace *trace, const struct trace_plan *plan, struct supermini_error *err)
{
    const size_t pool_size = POOL_STARTS + plan->largest_file;
    struct author author = {.plan = plan, .trace = trace, .random = {plan->seed}};

    *trace = (struct trace){.pool = must_allocate(pool_size)};
    random_fill(&author.random, trace->pool, pool_size);

    const int result = compose(&author, err);

    free(author.finished.items);
    return result;
}

void trace_destroy(struct trace *trace)
{
    free(trace->steps.items);
    free(trace->pool);
    *trace = (struct trace){0};
}

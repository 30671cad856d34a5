#include "bench/study/trace.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "bench/common/workload.h"
#include "bench/study/study.h"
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

struct generator {
    const struct trace_plan *plan;
    struct trace *trace;
    struct random random;
    struct file writers[WRITERS]; /* a slot is idle when its file is fully written */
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

static int add(struct generator *generator, enum step_kind kind, uint32_t file, uint64_t length,
               struct supermini_error *err)
{
    const struct step step = {kind, file, (uint32_t)length};

    return array_push(&generator->trace->steps, step, err);
}

static uint64_t room_for(uint64_t bytes)
{
    return round_up(bytes, STUDY_BLOCK_SIZE);
}

/* Deletes random files until `bytes` more fit within the fill level. */
static int make_room(struct generator *generator, uint64_t bytes, struct supermini_error *err)
{
    while (generator->live_bytes + bytes > generator->plan->live_bytes &&
           generator->finished.count > 0) {
        struct file *victim =
            &generator->finished.items[random_below(&generator->random, generator->finished.count)];

        if (add(generator, STEP_DELETE, victim->number, 0, err) < 0)
            return -1;
        generator->live_bytes -= room_for(victim->size);
        *victim = generator->finished.items[--generator->finished.count];
    }
    return 0;
}

static int begin_file(struct generator *generator, struct file *file, struct supermini_error *err)
{
    *file = (struct file){
        .number = generator->trace->files++,
        .size = workload_draw_size(&generator->random, generator->plan->largest_file)};
    return generator->plan->interleaved ? 0 : make_room(generator, room_for(file->size), err);
}

/* Half of the interleaved files stay open, like a download. The others are reopened for each
 * append, like a script's log. */
static int write_piece(struct generator *generator, struct file *file, struct supermini_error *err)
{
    const bool interleaved = generator->plan->interleaved;
    const bool reopens = interleaved && file->number % 2;
    const uint64_t piece =
        interleaved ? 1 + random_below(&generator->random, LARGEST_APPEND) : WHOLE_PIECE;
    const uint64_t length = min_u64(piece, file->size - file->written);
    const uint64_t growth = room_for(file->written + length) - room_for(file->written);
    const bool is_last = file->written + length == file->size;

    if (make_room(generator, growth, err) < 0 ||
        ((reopens || file->written == 0) && add(generator, STEP_OPEN, file->number, 0, err) < 0) ||
        add(generator, STEP_APPEND, file->number, length, err) < 0 ||
        ((reopens || is_last) && add(generator, STEP_CLOSE, file->number, 0, err) < 0))
        return -1;
    file->written += length;
    generator->live_bytes += growth;
    generator->written_bytes += length;
    return is_last ? array_push(&generator->finished, *file, err) : 0;
}

static int add_sync(struct generator *generator, bool with_sample, struct supermini_error *err)
{
    generator->synced_bytes = generator->written_bytes;
    generator->samples += with_sample;
    if (add(generator, STEP_SYNC, 0, 0, err) < 0)
        return -1;
    return with_sample ? add(generator, STEP_SAMPLE, 0, 0, err) : 0;
}

/* The last sample is not taken here: it waits until every file is finished. */
static int sync_if_due(struct generator *generator, struct supermini_error *err)
{
    const struct trace_plan *plan = generator->plan;
    const uint64_t next = generator->samples + 1;

    if (generator->written_bytes - generator->synced_bytes < plan->sync_bytes)
        return 0;
    return add_sync(generator,
                    next < plan->samples &&
                        generator->written_bytes >= plan->written_bytes / plan->samples * next,
                    err);
}

static int generate(struct generator *generator, struct supermini_error *err)
{
    const struct trace_plan *plan = generator->plan;

    for (uint64_t busy = 0; busy > 0 || generator->written_bytes < plan->written_bytes;) {
        struct file *file =
            &generator->writers[random_below(&generator->random, plan->interleaved ? WRITERS : 1)];

        if (file->written == file->size) {
            if (generator->written_bytes >= plan->written_bytes)
                continue;
            if (begin_file(generator, file, err) < 0)
                return -1;
            busy++;
        }
        if (write_piece(generator, file, err) < 0)
            return -1;
        busy -= file->written == file->size;
        if ((plan->interleaved || busy == 0) && sync_if_due(generator, err) < 0)
            return -1;
    }
    return add_sync(generator, true, err);
}

int trace_make(struct trace *trace, const struct trace_plan *plan, struct supermini_error *err)
{
    const size_t pool_size = POOL_STARTS + plan->largest_file;
    struct generator generator = {.plan = plan, .trace = trace, .random = {plan->seed}};

    *trace = (struct trace){.pool = must_allocate(pool_size)};
    random_fill(&generator.random, trace->pool, pool_size);

    const int result = generate(&generator, err);

    free(generator.finished.items);
    return result;
}

void trace_destroy(struct trace *trace)
{
    free(trace->steps.items);
    free(trace->pool);
    *trace = (struct trace){0};
}

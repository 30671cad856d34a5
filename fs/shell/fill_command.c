/* fill: creating many files of one size. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/clock.h"
#include "fs/base/error.h"
#include "fs/base/random.h"
#include "fs/base/size.h"
#include "fs/cli/stopwatch.h"
#include "fs/front/files.h"
#include "fs/front/must.h"
#include "fs/front/notation.h"
#include "fs/shell/blocks.h"

enum pattern {
    PATTERN_INDEX,
    PATTERN_ZERO,
    PATTERN_RANDOM,
};

struct fill {
    uint64_t count, size, block_size;
    const char *prefix;
    enum pattern pattern;
    struct random random;
    uint8_t *chunk;
    struct supermini_progress done;
};

static int pattern_parse(const char *text, enum pattern *pattern, struct supermini_error *err)
{
    static const char *const names[] = {
        [PATTERN_INDEX] = "index", [PATTERN_ZERO] = "zero", [PATTERN_RANDOM] = "random"};

    for (*pattern = 0; *pattern < COUNT_OF(names); ++*pattern)
        if (strcmp(text, names[*pattern]) == 0)
            return 0;
    return fail(err, EINVAL, "unknown pattern '%.64s': give index, zero or random", text);
}

static int take_operand(struct fill *fill, const char *operand, struct supermini_error *err)
{
    const char *value;

    if ((value = operand_value(operand, "bs")))
        return block_size_parse(value, &fill->block_size, err);
    if ((value = operand_value(operand, "pattern")))
        return pattern_parse(value, &fill->pattern, err);
    if (fill->prefix || strchr(operand, '='))
        return fail(err, EINVAL, "unknown operand '%.64s'; see 'help fill'", operand);
    fill->prefix = operand;
    return 0;
}

static int parse(struct fill *fill, struct supermini_paths operands, struct supermini_error *err)
{
    *fill = (struct fill){.block_size = MIB, .random = {clock_now(NULL).nanoseconds}};
    if (!number_parse(operands.items[0], UINT32_MAX, &fill->count))
        return fail(err, EINVAL, "invalid count '%.64s'", operands.items[0]);
    if (size_parse(operands.items[1], &fill->size, err) < 0)
        return -1;
    for (size_t i = 2; i < operands.count; i++)
        if (take_operand(fill, operands.items[i], err) < 0)
            return -1;
    fill->block_size = min_u64(min_u64(fill->block_size, BLOCKS_MAX_CHUNK), max_u64(fill->size, 1));
    return 0;
}

static int fill_contents(struct fill *fill, struct supermini_file *file,
                         struct supermini_error *err)
{
    memset(fill->chunk, fill->pattern == PATTERN_INDEX ? (uint8_t)(fill->done.files + 1) : 0,
           fill->block_size);
    if (supermini_file_allocate(file, fill->size, err) < 0)
        return -1;
    for (uint64_t offset = 0, length; offset < fill->size; offset += length) {
        length = min_u64(fill->block_size, fill->size - offset);
        if (fill->pattern == PATTERN_RANDOM)
            random_fill(&fill->random, fill->chunk, length);
        if (supermini_file_write(file, fill->chunk, length, offset, err) < 0 ||
            blocks_advance(&fill->done, length, err) < 0)
            return -1;
    }
    return blocks_advance(&fill->done, 0, err);
}

static int check_room(const struct fill *fill, struct supermini *volume, const char *path,
                      struct supermini_error *err)
{
    struct supermini_stat old;
    struct supermini_info info;
    uint64_t blocks;

    if (supermini_stat(volume, path, &old, err) < 0)
        return 0;
    if (supermini_info(volume, &info, err) < 0 || supermini_available(volume, &blocks, err) < 0)
        return -1;
    if (fill->size / info.block_size < blocks + old.blocks)
        return 0;
    return fail_at(err, path, ENOSPC, "no space left on the volume to replace it");
}

/* A file of that name is removed rather than overwritten, so that it can be restored. */
static int fill_file(struct fill *fill, struct supermini *volume, struct supermini_error *err)
{
    AUTO_FREE char *path =
        must_format("%s%0*" PRIu64, fill->prefix ? fill->prefix : "file",
                    snprintf(NULL, 0, "%" PRIu64, fill->count), fill->done.files + 1);
    struct supermini_file *file;

    if (check_room(fill, volume, path, err) < 0 ||
        (supermini_unlink(volume, path, err) < 0 && err->code != ENOENT) ||
        supermini_file_open(volume, path, SUPERMINI_CREATE | SUPERMINI_EXCLUSIVE, &file, err) < 0)
        return -1;
    if (file_finish(file, fill_contents(fill, file, err), err) == 0)
        return 0;
    supermini_remove(volume, (struct supermini_paths){(const char *[]){path}, 1}, SUPERMINI_PURGE,
                     NULL, &(struct supermini_error){0});
    return -1;
}

static int run_fill(const struct call *call, struct supermini_error *err)
{
    const struct stopwatch stopwatch = stopwatch_start();
    struct fill fill;

    if (parse(&fill, call->operands, err) < 0)
        return blame_usage(err);

    AUTO_FREE uint8_t *chunk = must_allocate(fill.block_size);

    for (fill.chunk = chunk; fill.done.files < fill.count; fill.done.files++)
        if (fill_file(&fill, call->volume, err) < 0)
            return -1;
    return stopwatch_report(stopwatch, call, TOOK_WRITING, fill.done, err);
}

const struct command fill_command = {
    .name = "fill",
    .operands = "COUNT SIZE [PREFIX] [bs=SIZE] [pattern=index|zero|random]",
    .least = 2,
    .most = 5,
    .summary = "Create many files of one size, and time that.\nTheir names are PREFIX, or 'file', "
               "and a number from 1. With pattern=index each\nbyte is that number, modulo 256.",
    .traits = COMMAND_ONLY_IN_SHELL | COMMAND_WRITES | COMMAND_REPORTS,
    .sources = AS_TYPED,
    .run = run_fill,
};

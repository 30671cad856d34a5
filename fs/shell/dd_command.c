/* dd: copying blocks within the volume, or from a source of zeros or random bytes. */
#include <stdio.h>
#include <string.h>
#include <sys/random.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/base/size.h"
#include "fs/cli/stopwatch.h"
#include "fs/front/files.h"
#include "fs/front/must.h"
#include "fs/shell/blocks.h"

struct dd {
    const char *input, *output; /* NULL is standard output */
    uint64_t block_size, count, skip, seek;
    bool keeps_rest, is_quiet;
    struct supermini_file *from, *to; /* NULL for standard output and the /dev names */
};

static int take_operand(struct dd *dd, const char *operand, struct supermini_error *err)
{
    const char *value;

    if ((value = operand_value(operand, "bs")))
        return block_size_parse(value, &dd->block_size, err);
    if ((value = operand_value(operand, "count")))
        return size_parse(value, &dd->count, err);
    if ((value = operand_value(operand, "skip")))
        return size_parse(value, &dd->skip, err);
    if ((value = operand_value(operand, "seek")))
        return size_parse(value, &dd->seek, err);
    if ((value = operand_value(operand, "if")))
        dd->input = value;
    else if ((value = operand_value(operand, "of")))
        dd->output = value;
    else if (strcmp(operand, "conv=notrunc") == 0)
        dd->keeps_rest = true;
    else if (strcmp(operand, "status=none") == 0)
        dd->is_quiet = true;
    else
        return fail(err, EINVAL, "unknown operand '%.64s'; see 'help dd'", operand);
    return 0;
}

/* On return, count, skip and seek are in bytes rather than blocks. */
static int parse(struct dd *dd, struct supermini_paths operands, struct supermini_error *err)
{
    *dd = (struct dd){.block_size = SECTOR_SIZE, .count = UINT64_MAX};
    for (size_t i = 0; i < operands.count; i++)
        if (take_operand(dd, operands.items[i], err) < 0)
            return -1;
    if (!dd->input)
        return fail(err, EINVAL, "dd needs if=FILE");
    if ((dd->count != UINT64_MAX &&
         __builtin_mul_overflow(dd->count, dd->block_size, &dd->count)) ||
        __builtin_mul_overflow(dd->skip, dd->block_size, &dd->skip) ||
        __builtin_mul_overflow(dd->seek, dd->block_size, &dd->seek))
        return fail(err, EINVAL, "so many blocks of that size pass the limit of 2^64 bytes");
    return 0;
}

static bool is_random_device(const char *path)
{
    return strcmp(path, "/dev/urandom") == 0 || strcmp(path, "/dev/random") == 0;
}

static bool is_sink(const char *path)
{
    return strcmp(path, "/dev/null") == 0 || strcmp(path, "/dev/zero") == 0;
}

static int check_files_differ(const struct dd *dd, struct supermini_error *err)
{
    struct supermini_statx from, to;

    if (supermini_fstat(dd->from, &from, err) < 0 || supermini_fstat(dd->to, &to, err) < 0)
        return -1;
    return from.stat.number == to.stat.number
               ? fail(err, EINVAL, "the output is the input; that needs conv=notrunc")
               : 0;
}

static int open_both(struct dd *dd, struct supermini *volume, struct supermini_error *err)
{
    if (!is_sink(dd->input) && !is_random_device(dd->input) &&
        supermini_file_open(volume, dd->input, SUPERMINI_TO_READ, &dd->from, err) < 0)
        return -1;
    if (!dd->output || is_sink(dd->output))
        return 0;
    if (supermini_file_open(volume, dd->output, SUPERMINI_CREATE | SUPERMINI_TO_WRITE, &dd->to,
                            err) < 0)
        return -1;
    if (dd->from)
        dd->count = min_u64(dd->count, supermini_file_size(dd->from) -
                                           min_u64(dd->skip, supermini_file_size(dd->from)));
    if (dd->keeps_rest)
        return 0;
    if (dd->from && check_files_differ(dd, err) < 0)
        return -1;
    return supermini_file_truncate(dd->to, dd->seek, err);
}

/* Returns the number of bytes, 0 at the end, or -1. The chunk starts out as zeros. */
static int64_t read_chunk(const struct dd *dd, void *chunk, uint64_t length, uint64_t done,
                          struct supermini_error *err)
{
    if (dd->from)
        return supermini_file_read(dd->from, chunk, length, dd->skip + done, err);
    if (!is_random_device(dd->input))
        return strcmp(dd->input, "/dev/zero") == 0 ? (int64_t)length : 0;

    const ssize_t got = getrandom(chunk, length, 0);

    return got < 0 ? fail_errno(err, dd->input) : got;
}

static int write_chunk(const struct dd *dd, const void *chunk, uint64_t length, uint64_t done,
                       struct supermini_error *err)
{
    if (dd->to)
        return supermini_file_write(dd->to, chunk, length, dd->seek + done, err);
    return dd->output || fwrite(chunk, 1, length, stdout) == length
               ? 0
               : fail_errno(err, "write error");
}

static int copy(const struct dd *dd, struct supermini_progress *done, struct supermini_error *err)
{
    const uint64_t size = min_u64(dd->block_size, BLOCKS_MAX_CHUNK);
    AUTO_FREE uint8_t *chunk = must_allocate_zeroed(size, 1);

    while (done->bytes < dd->count) {
        const int64_t got =
            read_chunk(dd, chunk, min_u64(size, dd->count - done->bytes), done->bytes, err);

        if (got <= 0)
            return (int)got;
        if (write_chunk(dd, chunk, (uint64_t)got, done->bytes, err) < 0 ||
            blocks_advance(done, (uint64_t)got, err) < 0)
            return -1;
    }
    return 0;
}

static int run_dd(const struct call *call, struct supermini_error *err)
{
    const struct stopwatch stopwatch = stopwatch_start();
    struct supermini_progress done = {0};
    struct dd dd;

    if (parse(&dd, call->operands, err) < 0)
        return blame_usage(err);
    if (!dd.output && dd.count == UINT64_MAX &&
        (strcmp(dd.input, "/dev/zero") == 0 || is_random_device(dd.input)))
        return fail(err, EUSAGE, "%s has no end; give count= or of=", dd.input);

    const int result = open_both(&dd, call->volume, err) < 0 ? -1 : copy(&dd, &done, err);

    if (file_finish(dd.to, file_finish(dd.from, result, err), err) < 0)
        return -1;
    return dd.is_quiet ? 0 : stopwatch_report(stopwatch, call, TOOK_COPYING, done, err);
}

const struct command dd_command = {
    .name = "dd",
    .operands = "if=FILE [of=FILE] [bs=SIZE] [count=N] [skip=N] [seek=N]",
    .most = ANY_NUMBER,
    .summary = "Copy blocks of a file, or of /dev/zero or /dev/urandom, and time that.\n"
               "It also takes conv=notrunc and status=none.",
    .traits = COMMAND_ONLY_IN_SHELL | COMMAND_WRITES,
    .sources = AS_TYPED,
    .run = run_dd,
};

/* truncate: makes files shorter or longer. */
#include <string.h>

#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/base/size.h"
#include "fs/cli/command.h"
#include "fs/front/files.h"

struct resizing {
    char sign; /* the character before the amount, or 0 if that is the size itself */
    uint64_t amount;
    bool has_reference;
    uint64_t reference; /* the size that the sign applies to, instead of each file's own */
};

/* No sum can overflow, since sizes and amounts are at most INT64_MAX. */
static uint64_t new_size(const struct resizing *resizing, uint64_t own_size)
{
    const uint64_t size = resizing->has_reference ? resizing->reference : own_size;

    switch (resizing->sign) {
    case '+':
        return size + resizing->amount;
    case '-':
        return size - min_u64(size, resizing->amount);
    case '<':
        return min_u64(size, resizing->amount);
    case '>':
        return max_u64(size, resizing->amount);
    case '/':
        return round_down(size, resizing->amount);
    case '%':
        return round_up(size, resizing->amount);
    default:
        return resizing->amount;
    }
}

static int truncate_file(const struct call *call, const char *path, const void *resizing,
                         struct supermini_error *err)
{
    const uint32_t flags = SUPERMINI_TO_WRITE | (call_has(call, 'c') ? 0 : SUPERMINI_CREATE);
    struct supermini_file *file;

    if (supermini_file_open(call->volume, path, flags, &file, err) < 0)
        return err->code == ENOENT && call_has(call, 'c') ? 0 : -1;
    return file_finish(
        file, supermini_file_truncate(file, new_size(resizing, supermini_file_size(file)), err),
        err);
}

static int parse_size(const char *text, struct resizing *resizing, struct supermini_error *err)
{
    if (text[0] && strchr("+-<>/%", text[0]))
        resizing->sign = *text++;
    if (size_parse(text, &resizing->amount, err) < 0)
        return blame_usage(err);
    if (resizing->amount == 0 && (resizing->sign == '/' || resizing->sign == '%'))
        return fail(err, EUSAGE, "cannot round to a multiple of 0");
    if (resizing->has_reference && !resizing->sign)
        return fail(err, EUSAGE, "with --reference the size must be relative, such as +1K");
    return 0;
}

static int run_truncate(const struct call *call, struct supermini_error *err)
{
    const char *size = call->arguments->values['s'];
    const char *reference = call->arguments->values['r'];
    struct resizing resizing = {.has_reference = reference != NULL};
    struct supermini_statx statx = {0};

    if (!size && !reference)
        return fail(err, EUSAGE, "give --size or --reference");
    if (parse_size(size ? size : "+0", &resizing, err) < 0 ||
        (reference &&
         supermini_statx(call->volume, reference, SUPERMINI_STAT_FOLLOW, &statx, err) < 0))
        return -1;
    resizing.reference = statx.stat.size;
    return call_for_each(call, call->operands, truncate_file, &resizing, err);
}

const struct command truncate_command = {
    .name = "truncate",
    .operands = "FILE...",
    .least = 1,
    .most = ANY_NUMBER,
    .summary = "Set the size of files, creating those that do not exist.\n"
               "SIZE may start with + or - to add or subtract it, < for at most, > for at least,\n"
               "and / or % to round down or up to a multiple of it.",
    .traits = COMMAND_WRITES | COMMAND_ALLOCATES,
    .options =
        (const struct option_spec[]){
            {'s', "size", "SIZE", "in bytes, or with K, M, G, T or P", NULL},
            {'r', "reference", "FILE", "start from the size of this file on the volume", NULL},
            {'c', "no-create", NULL, "create nothing", NULL},
            {0},
        },
    .run = run_truncate,
};

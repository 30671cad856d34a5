/* The commands that copy contents: put, get, cat and cp. */
#include <string.h>
#include <unistd.h>

#include "fs/base/error.h"
#include "fs/cli/command.h"
#include "fs/front/console.h"
#include "fs/front/text.h"

#define ALWAYS_RECURSIVE_OPTION                                                                    \
    {                                                                                              \
        'r', "recursive", NULL, "no effect: directories are always copied", "Ra"                   \
    }

static int run_put(const struct call *call, struct supermini_error *err)
{
    return call_transfer(call, supermini_put, err);
}

static int cat(const struct call *call, struct supermini_paths paths, struct supermini_error *err)
{
    return supermini_cat(call->volume, paths, STDOUT_FILENO, &console_quiet_observer, err);
}

static int run_cat(const struct call *call, struct supermini_error *err)
{
    return cat(call, call->operands, err);
}

static void print_as_sha256sum(const char *path)
{
    for (; *path; path++) {
        if (strchr("\\\n\r", *path))
            putchar('\\');
        putchar(*path == '\n' ? 'n' : *path == '\r' ? 'r' : *path);
    }
}

/* As in sha256sum, a line with escapes starts with a backslash. On a terminal, all control
 * characters are escaped, not only those that sha256sum knows. */
static int print_checksum(void *is_terminal, const char *path,
                          const uint8_t checksum[SUPERMINI_CHECKSUM_SIZE],
                          struct supermini_error *err)
{
    (void)err;
    console_clear_status();
    fputs(strpbrk(path, "\\\n\r") ? "\\" : "", stdout);
    for (size_t i = 0; i < SUPERMINI_CHECKSUM_SIZE; i++)
        printf("%02x", checksum[i]);
    fputs("  ", stdout);
    if (*(const bool *)is_terminal)
        text_print(stdout, path);
    else
        print_as_sha256sum(path);
    putchar('\n');
    return 0;
}

int call_get(const struct call *call, struct supermini_paths sources, const char *destination,
             uint32_t flags, struct supermini_error *err)
{
    bool is_terminal = isatty(STDOUT_FILENO);

    return supermini_get_with_checksums(call->volume, sources, destination, flags,
                                        call_has(call, OPTION_CHECKSUM) ? print_checksum : NULL,
                                        &is_terminal, &console_observer, err);
}

static int run_get(const struct call *call, struct supermini_error *err)
{
    const struct supermini_paths sources = {call->operands.items, call->operands.count - 1};
    const char *destination = call->operands.items[sources.count];

    if (strcmp(destination, "-") != 0)
        return call_get(call, sources, destination,
                        call_has(call, 'n') ? SUPERMINI_KEEP_EXISTING : 0, err);
    if (call_has(call, OPTION_CHECKSUM))
        return fail(err, EUSAGE, "the checksums and the files cannot both go to standard output");
    return cat(call, sources, err);
}

static int run_cp(const struct call *call, struct supermini_error *err)
{
    return call_transfer(call, supermini_copy, err);
}

const struct command put_command = {
    .name = "put",
    .operands = "SOURCE... DEST",
    .least = 2,
    .most = ANY_NUMBER,
    .summary = "Copy files and directories from the host to the volume.\n"
               "The SOURCE '-' is standard input.",
    .traits = COMMAND_WRITES | COMMAND_ALLOCATES | COMMAND_CROSSES,
    .sources = ON_HOST,
    .options =
        (const struct option_spec[]){
            {'L', "dereference", NULL, "store what symbolic links point to", NULL},
            NO_CLOBBER_OPTION,
            ALWAYS_RECURSIVE_OPTION,
            {0},
        },
    .run = run_put,
};

const struct command get_command = {
    .name = "get",
    .operands = "SOURCE... DEST",
    .least = 2,
    .most = ANY_NUMBER,
    .summary = "Copy files and directories from the volume to the host.\n"
               "The DEST '-' is standard output.",
    .traits = COMMAND_CROSSES,
    .options =
        (const struct option_spec[]){
            NO_CLOBBER_OPTION, CHECKSUM_OPTION, ALWAYS_RECURSIVE_OPTION, {0}},
    .run = run_get,
};

const struct command cat_command = {
    .name = "cat",
    .operands = "FILE...",
    .least = 1,
    .most = ANY_NUMBER,
    .summary = "Write files to standard output.",
    .run = run_cat,
};

const struct command cp_command = {
    .name = "cp",
    .operands = "SOURCE... DEST",
    .least = 2,
    .most = ANY_NUMBER,
    .summary = "Copy within the volume.",
    .traits = COMMAND_WRITES | COMMAND_ALLOCATES,
    .options =
        (const struct option_spec[]){
            {'r', "recursive", NULL, "copy directories too, and symbolic links as they are", "R"},
            {OPTION_PRESERVE, "preserve", NULL, "keep owners, modes, times, hard links and xattrs",
             NULL},
            {'a', "archive", NULL, "both of these", NULL},
            NO_CLOBBER_OPTION,
            {0},
        },
    .run = run_cp,
};

/* mkfs.supermini: makes a volume, and optionally fills it from a directory. */
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>

#include "fs/base/array.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/size.h"
#include "fs/front/console.h"
#include "fs/front/mount_table.h"
#include "fs/front/notation.h"
#include "fs/front/options.h"
#include "fs/front/settings.h"
#include "fs/front/text.h"

enum {
    OPTION_PLAIN = OPTION_OWN,
    OPTION_FORMAT_VERSION,
    OPTION_DEREFERENCE
};

static const struct option_spec options[] = {
    {'t', "type", "FORMAT", "supermini (default), bsfs, cumulo or contig", NULL},
    PARTITION_OPTION("p"),
    {'b', "block-size", "BYTES", "for supermini 512, 1024, 2048 or 4096 (default)", NULL},
    {'L', "label", "LABEL", "name the volume", NULL},
    {OPTION_PLAIN, "plain", NULL, "no attributes, journal or undelete: only the specification",
     NULL},
    {OPTION_FORMAT_VERSION, "format-version", "N",
     "2 (default), or 1: no hard links, holes or xattrs", NULL},
    {'U', "uuid", "UUID", "instead of a random one", NULL},
    {'d', "directory", "DIR", "copy the contents of DIR into the volume", NULL},
    {OPTION_DEREFERENCE, "dereference", NULL, "with -d, store what symbolic links point to", NULL},
    {'f', "force", NULL, "overwrite a filesystem or a partition table", NULL},
    {'q', "quiet", NULL, "print only errors", NULL},
    TIMEOUT_OPTION,
    {0},
};

static const struct usage usage = {
    .name = "mkfs.supermini",
    .operands = "VOLUME [SIZE]",
    .summary = "Make a volume. SIZE is in bytes, or takes K, M, G or T; it creates or extends\n"
               "an image file. Without it the volume fills what is there.\n"
               "With SOURCE_DATE_EPOCH and -U, the same DIR gives the same image.",
    .least = 1,
    .most = 2,
    .options = {options, settings_options},
};

static int parse_sizes(const struct arguments *arguments, struct supermini_format_options *plan,
                       struct supermini_error *err)
{
    const char *block_size = arguments->values['b'];
    uint64_t bytes = 0;

    if (block_size && size_parse(block_size, &bytes, err) < 0)
        return -1;
    /* With -t, the format itself checks which block sizes it supports. */
    if (block_size &&
        (plan->format ? bytes == 0 || bytes > UINT32_MAX
                      : bytes != 512 && bytes != 1024 && bytes != 2048 && bytes != 4096))
        return fail(err, EINVAL, "the block size must be 512, 1024, 2048 or 4096%s",
                    plan->format ? ", or another that the format has" : "");
    plan->block_size = (uint32_t)bytes;
    if (arguments->operands.count < 2)
        return 0;
    if (size_parse(arguments->operands.items[1], &plan->size, err) < 0)
        return -1;
    return plan->size ? 0 : fail(err, EINVAL, "the size must not be 0");
}

static int parse_version(const struct arguments *arguments, struct supermini_format_options *plan,
                         struct supermini_error *err)
{
    const char *version = arguments->values[OPTION_FORMAT_VERSION];

    if (!version)
        return 0;
    if (!number_parse(version, 2, &plan->version) || plan->version == 0)
        return fail(err, EINVAL, "the format version must be 1 or 2");
    if (plan->plain || (plan->format && strcmp(plan->format, "supermini") != 0))
        return fail(err, EINVAL, "only an extended supermini volume has a format version");
    return 0;
}

/* Storage for the values that the plan points to, and the settings to apply after formatting. */
struct extras {
    uint8_t uuid[SUPERMINI_UUID_SIZE];
    int64_t epoch;
    struct settings settings;
};

static int parse_extras(const struct arguments *arguments, struct extras *extras,
                        struct supermini_format_options *plan, struct supermini_error *err)
{
    const char *epoch = getenv("SOURCE_DATE_EPOCH");
    const char *uuid = arguments->values['U'];
    uint64_t seconds = 0;

    if (settings_parse(arguments, &extras->settings, err) < 0 ||
        (uuid && uuid_parse(uuid, extras->uuid, err) < 0))
        return -1;
    plan->needs =
        extras->settings.has_seconds || extras->settings.has_share ? SUPERMINI_RETAINS : 0;
    if (plan->plain && (uuid || plan->needs))
        return fail(err, EINVAL, "a plain volume has no UUID and retains nothing");
    if (epoch && epoch[0] && !number_parse(epoch, INT64_MAX, &seconds))
        return fail(err, EINVAL, "SOURCE_DATE_EPOCH is not a number of seconds");
    extras->epoch = (int64_t)seconds;
    plan->fixed_time = epoch && epoch[0] ? &extras->epoch : NULL;
    plan->uuid = uuid ? extras->uuid : NULL;
    return 0;
}

static int parse_disk(const struct arguments *arguments, struct supermini_format_options *plan,
                      struct supermini_error *err)
{
    struct supermini_options disk = {0};

    if (volume_options_parse(arguments, &disk, err) < 0)
        return -1;
    plan->partition = disk.partition;
    plan->silence_seconds = disk.silence_seconds;
    return 0;
}

/* Checked before formatting, so that a mistyped directory does not destroy the old volume. */
static int check_directory(const char *path, struct supermini_error *err)
{
    AUTO_CLOSE const int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    return fd < 0 ? fail_errno(err, path) : 0;
}

static int announce(struct supermini *volume, const char *location, struct supermini_error *err)
{
    struct supermini_info info;

    if (supermini_info(volume, &info, err) < 0)
        return -1;
    text_print(stdout, location);
    printf(": %s %s volume of %s, in %" PRIu64 " blocks of %" PRIu32 " bytes\n", info.variant,
           info.format, size_format(info.blocks * info.block_size).text, info.blocks,
           info.block_size);
    fflush(stdout);
    return 0;
}

static int populate(struct supermini *volume, const struct arguments *arguments,
                    struct supermini_error *err)
{
    const uint32_t flags = has_option(arguments, OPTION_DEREFERENCE) ? SUPERMINI_FOLLOW_LINKS : 0;
    path_buffer contents = {0};
    int result = -1;

    console_catch_signals();
    if (path_buffer_join(&contents, arguments->values['d'], err) == 0 &&
        path_buffer_join(&contents, ".", err) == 0)
        result = supermini_put(volume, (struct supermini_paths){&(const char *){contents.items}, 1},
                               "/", flags, &console_observer, err);
    free(contents.items);
    return result;
}

static int make(const struct arguments *arguments)
{
    const char *location = arguments->operands.items[0];
    const char *directory = arguments->values['d'];
    struct supermini_format_options plan = {.format = arguments->values['t'],
                                            .label = arguments->values['L'],
                                            .plain = has_option(arguments, OPTION_PLAIN),
                                            .force = has_option(arguments, 'f')};
    struct supermini_error err;
    struct supermini *volume;
    struct extras extras;

    if (parse_sizes(arguments, &plan, &err) < 0 || parse_disk(arguments, &plan, &err) < 0 ||
        parse_version(arguments, &plan, &err) < 0 ||
        parse_extras(arguments, &extras, &plan, &err) < 0) {
        usage_error(&usage, "%s", err.message);
        return EXIT_USAGE;
    }
    console_outlive_pipes();
    if ((directory && check_directory(directory, &err) < 0) ||
        (supermini_format(location, &plan, &volume, &err) < 0 &&
         mounted_explain(location, &err) < 0)) {
        console_error("%s", err.message);
        return EXIT_FAILURE;
    }

    int result = has_option(arguments, 'q') ? 0 : announce(volume, location, &err);

    if (result == 0)
        result = settings_apply(volume, &extras.settings, &err);
    if (result == 0 && directory)
        result = populate(volume, arguments, &err);
    return console_close_volume(volume, result, &err);
}

int main(int argc, char **argv)
{
    return options_main(&usage, make, argc, argv);
}

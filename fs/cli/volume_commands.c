/* The commands on the volume as a whole: info, df, tune, upgrade and trim. */
#include <inttypes.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/base/size.h"
#include "fs/cli/command.h"
#include "fs/front/json.h"
#include "fs/front/notation.h"
#include "fs/front/settings.h"
#include "fs/front/text.h"

static void print_bytes(const char *heading, uint64_t bytes)
{
    printf("%s%" PRIu64 " bytes (%s)\n", heading, bytes, size_format(bytes).text);
}

static bool has_uuid(const struct supermini_info *info)
{
    static const uint8_t none[SUPERMINI_UUID_SIZE];

    return info->version > 0 || memcmp(info->uuid, none, sizeof none) != 0;
}

static void print_info(const struct supermini_info *info)
{
    printf("Format:          %s\n", info->format);
    printf("Variant:         %s\n", info->variant);
    printf("Label:           ");
    text_print(stdout, info->label[0] ? info->label : "<none>");
    printf("\nBlock size:      %" PRIu32 "\n", info->block_size);
    printf("Blocks:          %" PRIu64 "\n", info->blocks);
    printf("Overhead blocks: %" PRIu64 "\n", info->overhead_blocks);
    print_bytes("Size:            ", info->blocks * info->block_size);
    print_bytes("Device size:     ", info->device_size);
    if (info->version > 0)
        printf("Version:         %" PRIu32 "\n", info->version);
    if (has_uuid(info))
        printf("UUID:            %s\n", uuid_text(info->uuid).text);
    if (info->version > 0)
        print_bytes("Journal:         ", info->journal_size);
    if (info->traits & SUPERMINI_RETAINS)
        printf("Retention:       %s, in up to %" PRIu32 "%% of the unused space\n",
               period_text(info->retention_seconds).text, info->retention_share);
}

static json_t *info_to_json(const struct supermini_info *info)
{
    json_t *object = json_pack("{ssss}", "format", info->format, "variant", info->variant);

    text_to_json(object, "label", info->label);
    json_set_count(object, "block_size", info->block_size);
    json_set_count(object, "blocks", info->blocks);
    json_set_count(object, "overhead_blocks", info->overhead_blocks);
    json_set_count(object, "size", info->blocks * info->block_size);
    json_set_count(object, "device_size", info->device_size);
    if (has_uuid(info))
        text_to_json(object, "uuid", uuid_text(info->uuid).text);
    if (info->version > 0) {
        json_set_count(object, "version", info->version);
        json_set_count(object, "journal_size", info->journal_size);
    }
    if (!(info->traits & SUPERMINI_RETAINS))
        return object;
    json_set_count(object, "retention_seconds", info->retention_seconds);
    json_set_count(object, "retention_share", info->retention_share);
    return object;
}

static int run_info(const struct call *call, struct supermini_error *err)
{
    struct supermini_info info;

    if (supermini_info(call->volume, &info, err) < 0)
        return -1;
    if (call_has(call, OPTION_JSON))
        json_print(info_to_json(&info));
    else
        print_info(&info);
    return 0;
}

/* Retained blocks count as available, since any write can evict them. */
static uint64_t live_blocks(const struct supermini_usage *usage)
{
    return usage->used_blocks - usage->retained_blocks;
}

static void print_df(const struct call *call, const struct supermini_info *info,
                     const struct supermini_usage *usage)
{
    const uint64_t blocks[] = {info->blocks, live_blocks(usage), usage->retained_blocks,
                               info->blocks - live_blocks(usage)};
    const bool human = call_has(call, 'h');

    printf("%12s %12s %12s %12s Use%% Volume\n", human ? "Size" : "1K-blocks", "Used", "Retained",
           "Available");
    for (size_t i = 0; i < COUNT_OF(blocks); i++) {
        if (human)
            printf("%12s ", size_format(blocks[i] * info->block_size).text);
        else
            printf("%12" PRIu64 " ", divide_up(blocks[i] * info->block_size, KIB));
    }
    printf("%3" PRIu64 "%% ", divide_up(100 * live_blocks(usage), info->blocks));
    text_print(stdout, call->location);
    putchar('\n');
}

static json_t *df_to_json(const struct supermini_info *info, const struct supermini_usage *usage)
{
    json_t *object = json_object();

    json_set_count(object, "size", info->blocks * info->block_size);
    json_set_count(object, "used", live_blocks(usage) * info->block_size);
    json_set_count(object, "retained", usage->retained_blocks * info->block_size);
    json_set_count(object, "available", (info->blocks - live_blocks(usage)) * info->block_size);
    json_set_count(object, "block_size", info->block_size);
    json_set_count(object, "blocks", info->blocks);
    json_set_count(object, "used_blocks", live_blocks(usage));
    json_set_count(object, "retained_blocks", usage->retained_blocks);
    json_set_count(object, "retained_files", usage->retained_files);
    json_set_count(object, "free_blocks", usage->free_blocks);
    return object;
}

static int run_df(const struct call *call, struct supermini_error *err)
{
    struct supermini_usage usage;
    struct supermini_info info;

    if (supermini_info(call->volume, &info, err) < 0 ||
        supermini_usage(call->volume, &usage, err) < 0)
        return -1;
    if (call_has(call, OPTION_JSON))
        json_print(df_to_json(&info, &usage));
    else
        print_df(call, &info, &usage);
    return 0;
}

static int run_trim(const struct call *call, struct supermini_error *err)
{
    uint64_t bytes;

    if (supermini_trim(call->volume, &bytes, err) < 0)
        return -1;
    if (call_has(call, OPTION_JSON))
        json_print(json_pack("{sI}", "trimmed", (json_int_t)bytes));
    else
        print_bytes("Trimmed ", bytes);
    return 0;
}

static int run_upgrade(const struct call *call, struct supermini_error *err)
{
    return supermini_upgrade(call->volume, err);
}

static int run_tune(const struct call *call, struct supermini_error *err)
{
    struct settings settings;

    if (settings_parse(call->arguments, &settings, err) < 0)
        return blame_usage(err);
    if (!settings.has_seconds && !settings.has_share)
        return fail(err, EUSAGE, "give --retain or --retain-share; 'supermini info' shows them");
    return settings_apply(call->volume, &settings, err);
}

const struct command upgrade_command = {
    .name = "upgrade",
    .operands = "",
    .summary =
        "Take a plain or version 1 volume to version 2, in place.\n"
        "Version 2 adds hard links, holes and extended attributes; a plain volume also gains\n"
        "modes, a journal and undelete. Programs that know only version 1 then refuse it.",
    .traits = COMMAND_WRITES,
    .run = run_upgrade,
};

const struct command tune_command = {
    .name = "tune",
    .operands = "",
    .summary = "Change how long deleted files are retained, and in how much space.",
    .traits = COMMAND_WRITES,
    .options = settings_options,
    .run = run_tune,
};

const struct command info_command = {
    .name = "info",
    .operands = "",
    .summary = "Describe the volume.",
    .traits = COMMAND_REPORTS,
    .run = run_info,
};

const struct command df_command = {
    .name = "df",
    .operands = "",
    .summary = "Show used and free space.",
    .traits = COMMAND_REPORTS,
    .options =
        (const struct option_spec[]){
            {'h', "human-readable", NULL, "sizes such as 1.5 MiB", NULL},
            {0},
        },
    .run = run_df,
};

const struct command trim_command = {
    .name = "trim",
    .operands = "",
    .summary = "Give the free blocks back to the storage under the volume.",
    .traits = COMMAND_WRITES | COMMAND_REPORTS,
    .run = run_trim,
};

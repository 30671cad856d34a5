/* parts: a disk's partitions, and what each holds. */
#include <inttypes.h>
#include <string.h>

#include "fs/base/size.h"
#include "fs/cli/command.h"
#include "fs/front/json.h"
#include "fs/front/mount_table.h"
#include "fs/front/text.h"

static int add_to_json(void *list, const struct supermini_partition *part,
                       struct supermini_error *err)
{
    json_t *object = json_object();

    (void)err;
    json_set_count(object, "number", part->number);
    json_set_count(object, "start", part->start);
    json_set_count(object, "size", part->size);
    text_to_json(object, "scheme", part->scheme);
    text_to_json(object, "type", part->type);
    text_to_json(object, "name", part->name);
    text_to_json(object, "filesystem", part->filesystem);
    json_object_set_new(object, "extended", json_boolean(part->is_extended));
    json_object_set_new(object, "cut_off", json_boolean(part->is_cut_off));
    json_object_set_new(object, "usable", json_boolean(part->is_usable));
    json_list_add(list, object);
    return 0;
}

static const char *contents_of(const struct supermini_partition *part)
{
    if (part->is_cut_off)
        return "(cut off)";
    if (part->is_extended)
        return "(extended)";
    return part->filesystem[0] ? part->filesystem : "-";
}

static int print_partition(void *context, const struct supermini_partition *part,
                           struct supermini_error *err)
{
    bool *has_heading = context;
    const bool is_gpt = strcmp(part->scheme, "gpt") == 0;

    (void)err;
    if (!*has_heading)
        printf("%3s %15s %10s  %-12s%-8s%s\n", "No.", "Start (bytes)", "Size", "Holds", "Usable",
               is_gpt ? "Name (GPT)" : "Type (MBR)");
    *has_heading = true;
    printf("%3" PRIu32 " %15" PRIu64 " %10s  %-11s %-8s", part->number, part->start,
           size_format(part->size).text, contents_of(part), part->is_usable ? "yes" : "no");
    text_print(stdout, !is_gpt ? part->type : part->name[0] ? part->name : "-");
    putchar('\n');
    return 0;
}

static int visit_partitions(const struct call *call, supermini_partition_visitor *visit,
                            void *context, struct supermini_error *err)
{
    if (call->volume)
        return supermini_list_partitions_of(call->volume, visit, context, err);
    return supermini_list_partitions_with(call->location, call->options, visit, context, err) < 0
               ? mounted_explain(call->location, err)
               : 0;
}

static int run_parts(const struct call *call, struct supermini_error *err)
{
    struct json_list list = {0};
    bool has_heading = false;

    if (call_has(call, OPTION_JSON)) {
        const int result = visit_partitions(call, add_to_json, &list, err);

        if (result == 0 || list.started)
            json_list_finish(&list, NULL);
        return result;
    }
    if (visit_partitions(call, print_partition, &has_heading, err) < 0)
        return -1;
    if (!has_heading)
        puts("No partitions.");
    return 0;
}

const struct command parts_command = {
    .name = "parts",
    .operands = "",
    .summary = "List the disk's partitions, and what each holds.",
    .traits = COMMAND_REPORTS | COMMAND_OPENS_VOLUME | COMMAND_TAKES_DISK,
    .run = run_parts,
};

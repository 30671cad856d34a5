#include "fs/volume/admin/disk.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/base/arguments.h"
#include "fs/base/size.h"
#include "fs/device/partitions.h"
#include "fs/formats/table.h"
#include "fs/volume/admin/signatures.h"
#include "fs/volume/core/volume.h"

struct disk {
    struct device *device;
    struct partition_table table;
    bool is_for_writing;
};

static bool is_within_disk(const struct disk *disk, const struct partition *part)
{
    return part->span.start + part->span.size <= device_whole(disk->device).size;
}

static bool can_hold_volume(const struct disk *disk, const struct partition *part)
{
    return !part->is_extended && is_within_disk(disk, part);
}

/* Sets *format to what the span holds, or to NULL. Unless `wanted` is NULL only that counts. */
static int recognise(const struct disk *disk, struct device_span span, const struct format *wanted,
                     const struct format **format, struct supermini_error *err)
{
    device_confine(disk->device, span);
    *format = format_for(disk->device, NULL, err);
    device_confine(disk->device, device_whole(disk->device));
    if (!*format)
        return err->code == EMEDIUMTYPE ? 0 : -1;
    if (wanted && *format != wanted)
        *format = NULL;
    return 0;
}

static int examine(const struct disk *disk, const struct partition *part, struct signatures *found,
                   struct supermini_error *err)
{
    *found = (struct signatures){0};
    if (!can_hold_volume(disk, part))
        return 0;
    device_confine(disk->device, part->span);

    const int result = signatures_find(disk->device, found, err);

    device_confine(disk->device, device_whole(disk->device));
    free(found->magics.items);
    found->magics.items = NULL;
    return result;
}

/* Returns 1 if the disk is partitioned, 0 if not, or -1. A volume's first sector may look like an
 * MBR by chance, and partitioning may leave an old volume's signature. If a disk has both, the
 * table wins if any partition holds something. Otherwise a reader takes the whole disk, and a
 * writer has to choose. */
static int is_partitioned(const struct disk *disk, struct supermini_error *err)
{
    const struct format *whole;
    struct signatures found;

    if (disk->table.scheme && strcmp(disk->table.scheme, "gpt") == 0)
        return 1;
    if (disk->table.parts.count == 0)
        return 0;
    if (recognise(disk, device_whole(disk->device), NULL, &whole, err) < 0)
        return -1;
    for (size_t i = 0; whole && i < disk->table.parts.count; i++) {
        if (examine(disk, &disk->table.parts.items[i], &found, err) < 0)
            return -1;
        if (found.description[0])
            return 1;
    }
    if (!whole || !disk->is_for_writing)
        return !whole;
    return fail_at(
        err, device_name(disk->device), ENOTUNIQ,
        "has both a partition table and a volume's signature; choose with --partition (-p), "
        "where 0 is the whole disk");
}

static bool is_a_start(const struct disk *disk, uint64_t offset)
{
    for (size_t i = 0; i < disk->table.parts.count; i++)
        if (disk->table.parts.items[i].span.start == offset)
            return true;
    return false;
}

static struct partition in_large_sectors(struct partition part)
{
    part.span.start *= LARGE_SECTOR / SECTOR_SIZE;
    part.span.size *= LARGE_SECTOR / SECTOR_SIZE;
    return part;
}

/* An MBR does not record its sector size. Returns 1 if that may be 4096 bytes, 0 if not, or -1. */
static int may_mean_large_sectors(const struct disk *disk, struct supermini_error *err)
{
    bool has_sign = device_alignment(disk->device) > SECTOR_SIZE;
    struct signatures found;

    if (!disk->table.guesses_sector_size)
        return 0;
    for (size_t i = 0; i < disk->table.parts.count; i++) {
        struct partition large = in_large_sectors(disk->table.parts.items[i]);

        if (!is_within_disk(disk, &large))
            return 0;
        large.is_extended = false; /* its first sector is a sign too */
        if (examine(disk, &large, &found, err) < 0)
            return -1;
        has_sign |= found.description[0] && !is_a_start(disk, large.span.start);
    }
    return has_sign;
}

static int check_usable(const struct disk *disk, const struct partition *part,
                        struct supermini_error *err)
{
    if (!can_hold_volume(disk, part))
        return fail(err, EINVAL, "%s",
                    part->is_extended ? "is an extended partition, which only holds others"
                                      : "reaches past the end of the disk");
    if (!disk->is_for_writing)
        return 0;

    const int is_doubtful = may_mean_large_sectors(disk, err);

    if (is_doubtful > 0)
        return fail(err, EINVAL,
                    "the table may count in sectors of 4096 bytes; to write, tell their size with "
                    "'losetup --sector-size'");
    return is_doubtful < 0 ? -1 : partitions_check_overlap(&disk->table, part, err);
}

static int enter(const struct disk *disk, const struct partition *part, struct supermini_error *err)
{
    if (device_name_partition(disk->device, part->number, err) < 0)
        return -1;
    if (check_usable(disk, part, err) < 0)
        return fail_in(err, device_name(disk->device));
    device_confine(disk->device, part->span);
    return 0;
}

static int enter_numbered(const struct disk *disk, uint32_t number, struct supermini_error *err)
{
    for (size_t i = 0; i < disk->table.parts.count; i++)
        if (disk->table.parts.items[i].number == number)
            return enter(disk, &disk->table.parts.items[i], err);
    if (disk->table.scheme)
        error_set(err, ENXIO, "has no partition %" PRIu32 "; 'supermini parts' lists them", number);
    else
        error_set(err, ENXIO, "has no partition table");
    return fail_in(err, device_name(disk->device));
}

static int enter_only_usable(const struct disk *disk, const struct format *wanted,
                             struct supermini_error *err)
{
    const struct partition *usable = NULL;
    char list[640] = "";
    size_t count = 0;

    for (size_t i = 0; i < disk->table.parts.count; i++) {
        const struct partition *part = &disk->table.parts.items[i];
        const struct format *format = NULL;
        const size_t length = strlen(list);

        if (can_hold_volume(disk, part) && recognise(disk, part->span, wanted, &format, err) < 0)
            return -1;
        if (!format)
            continue;
        usable = part;
        snprintf(list + length, sizeof list - length, "%s%" PRIu32 " (%s, %s)", count++ ? ", " : "",
                 part->number, format->name, size_format(part->span.size).text);
    }
    if (count == 1)
        return enter(disk, usable, err);
    if (count > 1)
        error_set(err, ENOTUNIQ, "choose a partition with --partition (-p): %s", list);
    else
        error_set(err, EMEDIUMTYPE,
                  "no partition holds a usable volume; 'supermini parts' lists them");
    return fail_in(err, device_name(disk->device));
}

static int enter_chosen(struct disk *disk, const struct supermini_options *options,
                        struct supermini_error *err)
{
    const struct format *wanted = options->format ? format_named(options->format, err) : NULL;

    if (options->format && !wanted)
        return -1;
    /* What only looks like a table must not keep a volume from being opened. */
    if (partitions_read(disk->device, &disk->table, err) < 0)
        return err->code == EUCLEAN && !options->partition &&
                       format_for(disk->device, NULL, &(struct supermini_error){0})
                   ? 0
                   : -1;
    if (options->partition)
        return enter_numbered(disk, options->partition, err);

    const int partitioned = is_partitioned(disk, err);

    return partitioned > 0 ? enter_only_usable(disk, wanted, err) : partitioned;
}

static int check_options(const struct supermini_options *options, struct supermini_error *err)
{
    if (options->policy > SUPERMINI_FIRST_FIT_SCAN)
        return fail(err, EINVAL, "unknown allocation policy %u", options->policy);
    return check_reserved(options, err);
}

static struct device *connect_checked(const char *location, const struct supermini_options *options,
                                      struct supermini_error *err)
{
    return check_options(options, err) < 0 ? NULL : device_connect(location, options, err);
}

struct device *disk_connect(const char *location, const struct supermini_options *options,
                            struct supermini_error *err)
{
    struct disk disk = {.device = connect_checked(location, options, err),
                        .is_for_writing = options->writable};

    if (disk.device && options->partition != SUPERMINI_WHOLE_DISK &&
        enter_chosen(&disk, options, err) < 0) {
        device_close(disk.device);
        disk.device = NULL;
    }
    partitions_destroy(&disk.table);
    return disk.device;
}

static int visit_partition(const struct disk *disk, const struct partition *part,
                           supermini_partition_visitor *visit, void *context,
                           struct supermini_error *err)
{
    struct signatures found;

    if (examine(disk, part, &found, err) < 0)
        return -1;
    return visit(context,
                 &(struct supermini_partition){.number = part->number,
                                               .start = part->span.start,
                                               .size = part->span.size,
                                               .scheme = disk->table.scheme,
                                               .type = part->type,
                                               .name = part->name,
                                               .filesystem = found.type,
                                               .is_extended = part->is_extended,
                                               .is_cut_off = !is_within_disk(disk, part),
                                               .is_usable = found.format != NULL},
                 err);
}

static int visit_partitions(struct device *device, supermini_partition_visitor *visit,
                            void *context, struct supermini_error *err)
{
    const struct device_span span = device_span(device);
    struct disk disk = {.device = device};

    device_confine(device, device_whole(device));

    int result = partitions_read(device, &disk.table, err);

    for (size_t i = 0; result == 0 && i < disk.table.parts.count; i++)
        result = visit_partition(&disk, &disk.table.parts.items[i], visit, context, err);
    device_confine(device, span);
    partitions_destroy(&disk.table);
    return result;
}

int supermini_list_partitions(const char *location, supermini_partition_visitor *visit,
                              void *context, struct supermini_error *err)
{
    return supermini_list_partitions_with(location, NULL, visit, context, err);
}

int supermini_list_partitions_with(const char *location, const struct supermini_options *options,
                                   supermini_partition_visitor *visit, void *context,
                                   struct supermini_error *err)
{
    struct device *device =
        connect_checked(location, options ? options : &(struct supermini_options){0}, err);
    const int result = device ? visit_partitions(device, visit, context, err) : -1;

    device_close(device);
    return result;
}

int supermini_list_partitions_of(struct supermini *volume, supermini_partition_visitor *visit,
                                 void *context, struct supermini_error *err)
{
    return visit_partitions(volume->fs.device, visit, context, err);
}

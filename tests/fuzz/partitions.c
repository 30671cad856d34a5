/* Fuzz target: the input is a disk with a partition table. */
#include "fs/device/partitions.h"

#include <inttypes.h>

#include "tests/fuzz/target.h"

static bool overlap(struct device_span a, struct device_span b)
{
    return a.start < b.start + b.size && b.start < a.start + a.size;
}

static void require_sensible(const struct partition_table *table, size_t index)
{
    const struct partition *part = &table->parts.items[index];

    require(part->number > (index ? part[-1].number : 0) && part->number <= MAX_PARTITION,
            "partition %" PRIu32 " is out of order", part->number);
    require(part->span.start + part->span.size > part->span.start, "a span is empty, or wraps");
    require(memchr(part->name, 0, sizeof part->name) && memchr(part->type, 0, sizeof part->type),
            "a text has no end");
    if (part->is_extended || partitions_check_overlap(table, part, &error) < 0)
        return;
    require(part->span.start >= SECTOR_SIZE, "writing would reach the table");
    for (size_t i = 0; i < table->parts.count; i++)
        require(i == index || table->parts.items[i].is_extended ||
                    !overlap(part->span, table->parts.items[i].span),
                "writing to partition %" PRIu32 " would reach another", part->number);
}

static void try_disk(const uint8_t *bytes, size_t size)
{
    struct disk *disk = disk_holding(bytes, size);
    struct partition_table table = {0};

    if (!disk)
        return;

    struct device *device = disk_device(disk);

    if (partitions_read(device, &table, &error) == 0)
        for (size_t i = 0; i < table.parts.count; i++)
            require_sensible(&table, i);
    partitions_destroy(&table);
    device_close(device);
    disk_free(disk);
}

const struct target partitions_target = {"partitions", try_disk, NULL, true};

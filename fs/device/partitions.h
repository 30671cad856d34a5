/* Reading a disk's partition table: MBR, with its chains of logical partitions, or GPT. */
#ifndef DEVICE_PARTITIONS_H
#define DEVICE_PARTITIONS_H

#include "fs/base/array.h"
#include "fs/device/device.h"

#define LARGE_SECTOR 4096

/* The highest partition number that Linux assigns. */
#define MAX_PARTITION 255

struct partition {
    uint32_t number;
    struct device_span span; /* as the table has it, even past the end of the disk */
    bool is_extended;        /* an MBR container of logical partitions */
    char type[37];           /* as sfdisk writes it: two hexadecimal digits, or a GUID */
    char name[36 * 3 + 1];   /* GPT only, in UTF-8 */
};

struct partition_table {
    const char *scheme;                 /* "mbr", "gpt", or NULL if there is no table */
    ARRAY(struct partition) parts;      /* by number */
    ARRAY(struct device_span) reserved; /* sectors of the table itself, other than sector 0 */
    bool guesses_sector_size;           /* the sector size is unknown, and 512 was assumed */
};

/* Partitions are numbered as Linux numbers them. Destroy the table whatever the result. */
int partitions_read(struct device *disk, struct partition_table *table,
                    struct supermini_error *err);

void partitions_destroy(struct partition_table *table);

/* Fails if the partition overlaps another partition or the table, and so is unsafe to write. */
int partitions_check_overlap(const struct partition_table *table, const struct partition *part,
                             struct supermini_error *err);

#endif

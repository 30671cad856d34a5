/* Reading a disk's partition table: MBR, with its chains of logical partitions, or GPT. */
#ifndef DEVICE_PARTITIONS_H
#define DEVICE_PARTITIONS_H

#include "fs/base/array.h"
#include "fs/device/device.h"

#define LARGE_SECTOR 4096

/* The highest number that Linux gives. */
#define MAX_PARTITION 255

struct partition {
    uint32_t number;
    struct device_span span; /* as the table has it, even past the end of the disk */
    bool is_extended;        /* it only holds logical ones */
    char type[37];           /* as sfdisk writes it: two hexadecimal digits, or a GUID */
    char name[36 * 3 + 1];   /* a GPT's, in UTF-8 */
};

struct partition_table {
    const char *scheme;            /* "mbr", "gpt", or NULL if there is no table */
    ARRAY(struct partition) parts; /* by number */
    ARRAY(struct device_span) own; /* what the table keeps for itself, past its first sector */
    bool guesses_sector_size;      /* it took 512 bytes, with nothing to tell */
};

/* Numbers them as Linux does. Destroy the table whatever the result. */
int partitions_read(struct device *disk, struct partition_table *table,
                    struct supermini_error *err);

void partitions_destroy(struct partition_table *table);

/* Fails if writing to the partition would harm another, or the table. */
int partitions_check_apart(const struct partition_table *table, const struct partition *part,
                           struct supermini_error *err);

#endif

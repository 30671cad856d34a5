/* GUID partition tables. */
#ifndef DEVICE_GPT_H
#define DEVICE_GPT_H

#include "fs/device/partitions.h"

/* Adds the partitions of the first copy whose checksums are right. Fails if neither's are. */
int gpt_read(struct device *disk, struct partition_table *table, struct supermini_error *err);

#endif

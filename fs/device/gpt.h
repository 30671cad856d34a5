/* Reading GUID partition tables (GPT). */
#ifndef DEVICE_GPT_H
#define DEVICE_GPT_H

#include "fs/device/partitions.h"

/* Adds the partitions from the primary table, or else the backup. Fails if both are damaged. */
int gpt_read(struct device *disk, struct partition_table *table, struct supermini_error *err);

#endif

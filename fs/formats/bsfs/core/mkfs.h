/* Making a BSFS volume: the `plan` and `make` operations of struct format. */
#ifndef BSFS_CORE_MKFS_H
#define BSFS_CORE_MKFS_H

#include "fs/vfs/format.h"

int bsfs_plan(const struct supermini_format_options *options, struct supermini_error *err);
int bsfs_make(struct device *device, const struct supermini_format_options *options,
              struct supermini_error *err);

#endif

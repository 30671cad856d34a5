/* A new BSFS volume, as in struct format. */
#ifndef BSFS_CORE_MKFS_H
#define BSFS_CORE_MKFS_H

#include "fs/vfs/format.h"

int bsfs_plan(const struct supermini_format_options *options, struct supermini_error *err);
int bsfs_make(struct device *device, const struct supermini_format_options *options,
              struct supermini_error *err);

#endif

/* Taking a volume to version 2: the `upgrade` operation of struct format. */
#ifndef SUPERMINI_CORE_UPGRADE_H
#define SUPERMINI_CORE_UPGRADE_H

#include "fs/vfs/fs.h"

int sm_upgrade(struct fs *fs, struct supermini_error *err);

#endif

/* fsck for BSFS: the `check` operation of struct format. */
#ifndef BSFS_FSCK_CHECK_H
#define BSFS_FSCK_CHECK_H

#include "fs/vfs/fs.h"

int bsfs_check(struct fs *fs, bool repair, const struct supermini_observer *observer,
               struct supermini_check_report *report, struct supermini_error *err);

#endif

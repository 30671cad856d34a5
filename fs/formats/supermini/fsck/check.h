/* fsck for SuperMini: the `check` operation of struct format. */
#ifndef SUPERMINI_FSCK_CHECK_H
#define SUPERMINI_FSCK_CHECK_H

#include "fs/vfs/format.h"

int sm_check(struct fs *fs, bool repair, const struct supermini_observer *observer,
             struct supermini_check_report *report, struct supermini_error *err);

#endif

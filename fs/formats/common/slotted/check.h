/* fsck for the slotted formats. Each block goes to its first claimant: directories come first, then
 * the files that have exactly the blocks they need, then the others. Repairs are made in memory,
 * and committed only if they are wanted. */
#ifndef COMMON_SLOTTED_CHECK_H
#define COMMON_SLOTTED_CHECK_H

#include "fs/vfs/fs.h"

/* The `check` operation of struct format. */
int slotted_check(struct fs *fs, bool repair, const struct supermini_observer *observer,
                  struct supermini_check_report *report, struct supermini_error *err);

#endif

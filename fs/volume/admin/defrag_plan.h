/* Working out, without any I/O, the moves that defragment a volume. */
#ifndef VOLUME_ADMIN_DEFRAG_PLAN_H
#define VOLUME_ADMIN_DEFRAG_PLAN_H

#include "fs/volume/admin/defrag_draft.h"

/* Fills an empty plan, and changes the survey on the way. The plan stays empty unless it leaves
 * fewer extents, or improves the free space by enough to be worth the copying. */
int defrag_plan(const struct fs *fs, struct survey *survey, struct plan *plan,
                struct supermini_error *err);

#endif

/* What fsck does alike in any format: it reports problems, and sets the bitmap against the blocks
 * that it has found in use. */
#ifndef FORMATS_AUDIT_H
#define FORMATS_AUDIT_H

#include "fs/formats/fs.h"

/* The caller sets the first three. */
struct audit {
    struct fs *fs;
    const struct supermini_observer *observer;
    struct supermini_check_report *report;
    struct bitmap claimed;
};

/* Loads the bitmap, and claims so many blocks at the start. Destroy it whatever the result. */
int audit_start(struct audit *audit, uint64_t overhead_blocks, struct supermini_error *err);
void audit_destroy(struct audit *audit);

/* `subject` is NULL for a problem of the whole volume. */
void audit_report(struct audit *audit, const char *subject, const char *problem,
                  const char *repair);

/* Fails if the observer cancels. */
int audit_progress(const struct audit *audit, struct supermini_error *err);

/* Reports where the bitmap differs from the claims, and corrects it for the next commit. */
int audit_bitmap(struct audit *audit, struct supermini_error *err);

#endif

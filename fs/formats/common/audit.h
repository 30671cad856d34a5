/* What fsck does alike in any format: it reports problems, and sets the bitmap against the blocks
 * that it has found in use. */
#ifndef COMMON_AUDIT_H
#define COMMON_AUDIT_H

#include <stdarg.h>

#include "fs/vfs/dentry.h"

#define LOST_AND_FOUND "lost+found"

#define fail_no_room_for_orphans(err)                                                              \
    fail(err, ENOSPC, "no room to give lost files a name; remove a file and check again")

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

/* What a problem is about, built from its last name to its first. The root's name is empty. All
 * zeros stands for the whole volume. */
struct audit_path {
    char text[400]; /* it lies at the end, before a zero byte */
    size_t length, names;
    bool is_cut;
};

/* Returns false once there is no more room, and the path begins with "...". */
bool audit_path_prepend(struct audit_path *path, const char *name);

/* Counts a problem and tells the observer. `path` may be NULL. */
void audit_report(struct audit *audit, const struct audit_path *path, const char *repair,
                  const char *format, ...) __attribute__((format(printf, 4, 5)));
void audit_vreport(struct audit *audit, const struct audit_path *path, const char *repair,
                   const char *format, va_list arguments) __attribute__((format(printf, 4, 0)));

/* Fails if the observer cancels. */
int audit_progress(const struct audit *audit, struct supermini_error *err);

/* Whether all of the run is in use and not claimed. */
bool audit_is_leaked(const struct audit *audit, struct run run);

/* No power cut leaves that. A number that leads astray does, and the real blocks are then leaked.
 */
bool audit_claims_free_blocks(const struct audit *audit);

/* Replaces *run with the next run of leaked blocks; false if there is none. Start from all zeros.
 */
bool audit_next_leaked(const struct audit *audit, struct run *run);

/* Reports where the bitmap differs from the claims, and corrects it for the next commit. Leaked
 * blocks are free at once, since the repairs may need them before they can commit. */
int audit_bitmap(struct audit *audit, struct supermini_error *err);

/* Each is one operation of a repair. The first returns a reference to a new orphan, or NULL. The
 * second gives an orphan a name, or moves the name that the inode has. */
struct inode *audit_create(struct fs *fs, enum supermini_kind kind, struct size_hint hint,
                           struct supermini_error *err);
int audit_link(struct inode *inode, struct inode *directory, const char *name,
               struct dentry *replaced, struct supermini_error *err);

#endif

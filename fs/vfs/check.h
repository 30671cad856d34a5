/* Running a format's check until the volume is clean. */
#ifndef VFS_CHECK_H
#define VFS_CHECK_H

#include "fs/vfs/fs.h"

/* supermini_check on an open device whose format is known. */
int fs_check(struct device *device, const struct format *format,
             const struct supermini_options *options, const struct supermini_observer *observer,
             struct supermini_check_report *report, struct supermini_error *err);

/* Refuses a volume, just committed, on which `action` is not safe. Leaked blocks do no harm. The
 * observer may be NULL; it hears of progress and can cancel, but hears of no problem. */
int fs_require_sound(const struct fs *fs, const char *action,
                     const struct supermini_observer *observer, struct supermini_error *err);

#endif

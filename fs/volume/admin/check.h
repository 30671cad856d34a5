/* Running a format's check until the volume is clean. */
#ifndef VOLUME_ADMIN_CHECK_H
#define VOLUME_ADMIN_CHECK_H

#include "fs/vfs/fs.h"

/* supermini_check on an open device. */
int check_device(struct device *device, const struct supermini_options *options,
                 const struct supermini_observer *observer, struct supermini_check_report *report,
                 struct supermini_error *err);

/* Refuses a volume, just committed, on which `action` is not safe. Leaked blocks do no harm. */
int check_before(const struct fs *fs, const char *action, struct supermini_error *err);

/* The same for an observer, which hears of progress and can cancel, but hears of no problem. */
int check_before_observed(const struct fs *fs, const char *action,
                          const struct supermini_observer *observer, struct supermini_error *err);

/* Frees the leaked blocks of a volume that check_before has passed. */
int check_free_leaks(struct fs *fs, struct supermini_error *err);

#endif

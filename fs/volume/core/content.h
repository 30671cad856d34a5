/* Moving a file's bytes, wherever its format says they lie. */
#ifndef VOLUME_CORE_CONTENT_H
#define VOLUME_CORE_CONTENT_H

#include "fs/vfs/dentry.h"

/* The range must lie within the file. */
int content_read(struct inode *file, uint64_t offset, uint64_t length, struct sink sink,
                 struct supermini_error *err);

/* The length of the hole from an offset within the file on, which is 0 in data; or -1. */
int64_t content_hole_at(struct inode *file, uint64_t offset, struct supermini_error *err);

/* Starts reading the range ahead, as far as the file and the device's read-ahead limit allow.
 * Returns the offset at which it stopped. */
uint64_t content_hint(struct inode *file, uint64_t offset, uint64_t end);

/* The next three run operations of their own. Writes find space for all of their bytes first, and
 * fill a gap before `offset` with zeros. */

int content_append(struct inode *file, const void *buffer, uint64_t length,
                   struct supermini_error *err);

/* Writes to an orphan, and holds no operation open while it waits for the source. Returns the
 * number of bytes written, which is short only if the source ended, or -1. */
int64_t content_fill(struct inode *orphan, uint64_t offset, uint64_t length, struct source source,
                     struct supermini_error *err);

int content_resize(struct inode *file, uint64_t size, struct supermini_error *err);

/* The rest are part of the caller's operation. */

int content_write(struct inode *file, uint64_t offset, const void *buffer, uint64_t length,
                  struct supermini_error *err);

/* Makes the storage hold `size` bytes, whatever the file's size. */
int content_allocate(struct inode *file, uint64_t size, struct supermini_error *err);

/* The range must lie within the file. */
int content_zero(struct inode *file, uint64_t offset, uint64_t end, struct supermini_error *err);

int content_truncate(struct inode *file, uint64_t size, struct supermini_error *err);

#endif

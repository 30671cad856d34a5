/* Moving a file's bytes, wherever its format says they lie. */
#ifndef VOLUME_CORE_CONTENT_H
#define VOLUME_CORE_CONTENT_H

#include "fs/vfs/dentry.h"

/* The range must lie within the file. */
int content_read(struct inode *file, uint64_t offset, uint64_t length, struct sink sink,
                 struct supermini_error *err);

/* The length of the hole from an offset within the file on, which is 0 in data; or -1. */
int64_t content_hole_at(struct inode *file, uint64_t offset, struct supermini_error *err);

/* supermini_file_seek, without delayed data. Holes begin at the end of a block. */
int64_t content_seek(struct inode *file, uint64_t offset, enum supermini_seek what,
                     struct supermini_error *err);

/* Whether the file has holes, as far as a writer is concerned; see format->is_sparse. */
bool content_is_sparse(struct inode *file);

/* Starts reading the range ahead, as far as the file and the device's read-ahead limit allow.
 * Returns the offset at which it stopped. */
uint64_t content_hint(struct inode *file, uint64_t offset, uint64_t end);

/* The next three run operations of their own. Writes find space for all of their bytes first, and
 * leave a gap before `offset` as a hole, or else fill it with zeros. */

int content_append(struct inode *file, const void *buffer, uint64_t length,
                   struct supermini_error *err);

/* Writes at or after the end of an orphan, and holds no operation open while it waits for the
 * source. Returns the number of bytes written, which is short only if the source ended, or -1. */
int64_t content_fill(struct inode *orphan, uint64_t offset, uint64_t length, struct source source,
                     struct supermini_error *err);

int content_resize(struct inode *file, uint64_t size, struct supermini_error *err);

/* The rest are part of the caller's operation. */

int content_write(struct inode *file, uint64_t offset, const void *buffer, uint64_t length,
                  struct supermini_error *err);

/* Gives the range storage, whatever the file's size. */
int content_allocate(struct inode *file, uint64_t offset, uint64_t length,
                     struct supermini_error *err);

/* Makes a range within the file read as zeros, and frees what it can of it. */
int content_punch(struct inode *file, uint64_t offset, uint64_t end, struct supermini_error *err);

/* The range must lie within the file. Holes stay. */
int content_zero(struct inode *file, uint64_t offset, uint64_t end, struct supermini_error *err);

int content_truncate(struct inode *file, uint64_t size, struct supermini_error *err);

#endif

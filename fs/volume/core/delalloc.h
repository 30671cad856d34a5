/* Delayed allocation. What is appended to an open file waits in a buffer, with its blocks reserved
 * but not placed: the later the allocation, the more is known of the file's size. Call these
 * between operations, except delalloc_drop. */
#ifndef VOLUME_CORE_DELALLOC_H
#define VOLUME_CORE_DELALLOC_H

#include "fs/volume/core/file.h"

/* Returns 1 if the buffer took the bytes, or -1. With 0 the caller has to write them to the device,
 * and whatever must be there before them has been flushed. */
int delalloc_write(struct open_file *file, const void *bytes, uint64_t length, uint64_t offset,
                   struct supermini_error *err);

/* Sets the file's reservation window, before the file grows to `size` on the device. */
void delalloc_plan_growth(const struct open_file *file, uint64_t size);

/* Allocates blocks for the buffer and writes it; it stays if that fails. Accepts NULL. */
int delalloc_flush(struct open_file *file, struct supermini_error *err);

/* Tries every file, and reports one that failed. */
int delalloc_flush_all(struct supermini *volume, struct supermini_error *err);

/* Forgets the buffer's contents, and gives up its reservation. */
void delalloc_drop(struct open_file *file);

#endif

/* Writing to an open file. What is appended waits in memory, as its tail, with its space promised
 * but not placed: the later the allocation, the more is known of the file's size. */
#ifndef VOLUME_CORE_DELALLOC_H
#define VOLUME_CORE_DELALLOC_H

#include "fs/volume/core/file.h"

/* To the tail if it can take the bytes, else to the device. */
int file_write(struct supermini_file *file, const void *buffer, uint64_t length, uint64_t offset,
               struct supermini_error *err);

/* Call before the file may grow to `size` in any other way. */
void file_plan_growth(const struct supermini_file *file, uint64_t size);

/* Allocates and writes the tail, which stays if that fails. */
int delalloc_flush(struct supermini_file *file, struct supermini_error *err);

/* Tries every file, and reports one that failed. */
int delalloc_flush_all(struct supermini *volume, struct supermini_error *err);

void delalloc_drop(struct supermini_file *file);

#endif

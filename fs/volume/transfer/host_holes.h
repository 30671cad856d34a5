/* Finding the data among the holes of a file of the host. Both functions move its offset. */
#ifndef VOLUME_TRANSFER_HOST_HOLES_H
#define VOLUME_TRANSFER_HOST_HOLES_H

#include "fs/vfs/fs.h"

/* Finds the first data at or after `offset`. If there is none, the run is empty and at the end of
 * the file. */
int host_find_data(int fd, uint64_t offset, struct run *data, struct supermini_error *err);

/* The same, but every page of zeros counts as a hole. The result then depends only on the file's
 * bytes, and not on the host's filesystem or on what that has cached. */
int host_find_nonzero(int fd, uint64_t offset, struct run *data, struct supermini_error *err);

#endif

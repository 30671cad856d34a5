/* Filling a new file on the volume from a descriptor of the host. */
#ifndef VOLUME_TRANSFER_IMPORT_H
#define VOLUME_TRANSFER_IMPORT_H

#include <sys/stat.h>

#include "fs/volume/core/job.h"

struct importer {
    struct job *job;
    uint8_t *chunk; /* for data of unknown length; allocated when needed, for the caller to free */
};

/* What a file of the host is expected to hold. */
struct import_shape {
    uint64_t size;
    bool is_sparse;
};

/* If `status` gives a size, `fd` must be at the start of its file. */
struct import_shape import_examine(int fd, const struct stat *status);

/* Fills an empty orphan from `fd`, which it reads to its end whatever size was expected. */
int import_file(struct importer *importer, int fd, struct import_shape shape, struct inode *file,
                struct supermini_error *err);

#endif

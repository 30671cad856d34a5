/* Filling a new file on the volume from a descriptor of the host. */
#ifndef VOLUME_TRANSFER_IMPORT_H
#define VOLUME_TRANSFER_IMPORT_H

#include <sys/stat.h>

#include "fs/volume/core/job.h"

struct importer {
    struct job *job;
    uint8_t *chunk; /* for data of unknown length; allocated when needed, for the caller to free */
};

/* Fills an empty orphan from `fd`, which it reads to its end whatever `status` says of its size. */
int import_file(struct importer *importer, int fd, const struct stat *status, struct inode *file,
                struct supermini_error *err);

/* How many bytes import_file expects. */
static inline uint64_t import_size(const struct stat *status)
{
    return S_ISREG(status->st_mode) ? (uint64_t)status->st_size : 0;
}

#endif

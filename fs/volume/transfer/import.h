/* Filling a new file on the volume from a descriptor of the host. */
#ifndef VOLUME_TRANSFER_IMPORT_H
#define VOLUME_TRANSFER_IMPORT_H

#include <sys/stat.h>

#include "fs/volume/core/job.h"

struct importer {
    struct job *job;
    uint8_t *chunk; /* for data of unknown length; allocated when needed, for the caller to free */
};

/* Reads `fd` from its start to its end, whatever `status` says of its size. Returns a reference
 * to the file, which has no name yet, or NULL. */
struct inode *import_file(struct importer *importer, int fd, const struct stat *status,
                          struct supermini_error *err);

#endif

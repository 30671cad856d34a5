/* Writing a file of the volume to a descriptor of the host. */
#ifndef VOLUME_TRANSFER_EXPORT_H
#define VOLUME_TRANSFER_EXPORT_H

#include "fs/volume/core/job.h"

struct output {
    int fd;
    const char *name;  /* blamed if writing fails */
    bool is_new_file;  /* that will be synced, so write-back may as well start early */
    bool keeps_holes;  /* it is an empty, regular file */
    uint8_t *checksum; /* where to store one, or NULL */
    bool failed;       /* set if it was the writing that failed */
    uint64_t skipped;  /* set to the bytes that were left as holes */
};

int export_file(struct job *job, struct inode *file, struct output *output,
                struct supermini_error *err);

/* Whether the host has filled in the holes that export_file left. */
bool export_has_lost_holes(const struct output *output);

#endif

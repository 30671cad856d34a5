/* What a copy has had to leave out, and the one warning that says so. */
#ifndef VOLUME_TREE_LOSSES_H
#define VOLUME_TREE_LOSSES_H

#include "fs/volume/core/job.h"

struct losses {
    uint64_t links;        /* names that became files of their own */
    uint64_t sparse_files; /* whose holes became zeros */
    uint64_t xattrs;       /* with ACLs and capabilities */
};

/* Tells the observer, if anything was left out, and leaves the job's result as it is. `destination`
 * is NULL for the host. */
void losses_report(const struct losses *losses, const struct job *job,
                   const struct fs *destination);

#endif

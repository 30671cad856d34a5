/* What the process behind a request may do, where the kernel leaves that to us. */
#ifndef MOUNT_CALLER_H
#define MOUNT_CALLER_H

#include <stdbool.h>

#include "fs/mount/fuse.h"

enum {
    CALLER_MAX_GROUPS = 1024
};

/* Returns the number of supplementary groups. They come from /proc, which is slow; a process that
 * cannot be seen there has none. */
size_t caller_groups(fuse_req_t request, gid_t groups[CALLER_MAX_GROUPS]);

/* Whether a file of that group keeps its set-group-ID bit when the caller changes it. */
bool caller_keeps_setgid(fuse_req_t request, gid_t group);

#endif

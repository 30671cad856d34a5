/* Who makes a call. Every function that checks a permission, or creates a file, is given these. */
#ifndef VFS_CREDENTIALS_H
#define VFS_CREDENTIALS_H

#include "fs/supermini.h"

/* All zeros is root, with no umask. */
struct credentials {
    uint32_t uid, gid, umask;
    const uint32_t *groups; /* the supplementary ones */
    size_t group_count;
    bool is_enforced;   /* else no permission is checked */
    bool trusts_owners; /* an owner needs no permission, since chmod could give it any */
};

#endif

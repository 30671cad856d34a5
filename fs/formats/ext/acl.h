/* Converting an ACL from ext's encoding to the one that Linux's getxattr gives. */
#ifndef EXT_ACL_H
#define EXT_ACL_H

#include "fs/vfs/xattrs.h"

/* Adds it to the set, unless it has no entries. Returns 1, 0 if it is malformed, or -1. */
int ext_acl_put(xattr_set *set, struct xattr stored, struct supermini_error *err);

#endif

/* POSIX access control lists, as items of a set of extended attributes. Nothing here does I/O.
 *
 * The value is Linux's: a version of 4 bytes, then entries of a tag (2 bytes), permissions (2) and
 * an id (4). The owner's entry, the mask and the entry for others repeat the file's mode. */
#ifndef VOLUME_CORE_ACL_H
#define VOLUME_CORE_ACL_H

#include "fs/vfs/credentials.h"
#include "fs/vfs/xattrs.h"

#define ACL_ACCESS_NAME "system.posix_acl_access"
#define ACL_DEFAULT_NAME "system.posix_acl_default"

bool acl_has_name(const char *name);

/* Whether the value has no entries. Setting such a value removes the ACL. */
bool acl_is_empty(struct xattr acl);

/* Fails as setxattr(2) does unless the value is an ACL with entries. */
int acl_check(struct xattr acl, struct supermini_error *err);

bool acl_is_valid(struct xattr acl);

/* Returns `mode` with the permissions that a valid ACL implies. */
uint32_t acl_mode(struct xattr acl, uint32_t mode);

/* Whether a valid ACL gives the access to a user who is not the owner. `gid` is the file's. */
bool acl_grants(struct xattr acl, const struct credentials *who, uint32_t gid, uint32_t access);

/* Puts a valid ACL into the set, or removes the access ACL if this one says no more than a mode. */
int acl_put(xattr_set *set, struct xattr acl, struct supermini_error *err);

/* Makes the set's access ACL agree with the mode, as chmod does. Returns false if there is nothing
 * to change. A damaged ACL stays as it is, and so goes on denying. */
bool acl_follow_mode(xattr_set *set, uint32_t mode);

/* Fills the empty set of a new file from its directory's valid default ACL, and takes from *mode
 * what that ACL does not allow. */
int acl_inherit(struct xattr inherited, uint32_t *mode, xattr_set *set,
                struct supermini_error *err);

/* The mode for a copy that cannot keep the access ACL in `set`: it gives nobody more than that ACL
 * did. A damaged ACL leaves only the owner's permissions, and a set without one changes nothing. */
uint32_t acl_narrow_mode(const xattr_set *set, uint32_t mode);

#endif

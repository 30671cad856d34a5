/* The extended attributes of one file, as a set in memory.
 *
 * The set is a row of items in ascending order of their names' bytes. An item is the length of the
 * name (1 byte), the length of the value (4 bytes, little-endian), the name, a zero byte, and the
 * value. A name includes its namespace, and an ACL is the value that Linux's getxattr gives. */
#ifndef VFS_XATTRS_H
#define VFS_XATTRS_H

#include "fs/base/array.h"
#include "fs/base/numbers.h"

#define XATTRS_NAME_MOST 255
#define XATTRS_VALUE_MOST (64 * KIB)
#define XATTRS_SET_MOST MIB

/* A zeroed set is empty. */
typedef ARRAY(uint8_t) xattr_set;

void xattrs_destroy(xattr_set *set);
#define AUTO_XATTRS __attribute__((cleanup(xattrs_destroy)))

/* It points into its set, and is valid until that changes. */
struct xattr {
    const char *name;
    const uint8_t *value;
    size_t size;
};

/* Gives the item at *cursor, which starts at 0, and moves the cursor past it. False at the end. */
bool xattrs_next(const xattr_set *set, size_t *cursor, struct xattr *xattr);

bool xattrs_find(const xattr_set *set, const char *name, struct xattr *xattr);

/* These fail past the limits above, with ERANGE and E2BIG. */
int xattrs_check_name(const char *name, struct supermini_error *err);
int xattrs_check_size(size_t size, struct supermini_error *err);

/* Adds or replaces an item, which must not point into this set. It fails as those two do, and with
 * ENOSPC past the limit of a set. */
int xattrs_put(xattr_set *set, struct xattr xattr, struct supermini_error *err);

/* Returns false if the set has no such name. */
bool xattrs_remove(xattr_set *set, const char *name);

/* Whether bytes from a volume are a set. */
bool xattrs_is_valid(const xattr_set *set);

#endif

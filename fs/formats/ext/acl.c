#include "fs/formats/ext/acl.h"

#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"

/* Both encodings have a version, and then entries of a tag, permissions and an id. Ext leaves out
 * the id of an entry that names nobody. */
enum {
    EXT_VERSION = 1,
    HEADER_SIZE = 4,
    SHORT_ENTRY_SIZE = 4,
    ENTRY_SIZE = 8,
};

/* Returns the size of the result, or 0 if the last entry is cut off. */
static size_t widen(struct xattr stored, uint8_t *result)
{
    size_t size = HEADER_SIZE;

    store_le(result, HEADER_SIZE, POSIX_ACL_XATTR_VERSION);
    for (size_t at = HEADER_SIZE, length; at < stored.size; at += length, size += ENTRY_SIZE) {
        const uint64_t tag = load_le(stored.value + at, 2);

        length = tag == ACL_USER || tag == ACL_GROUP ? ENTRY_SIZE : SHORT_ENTRY_SIZE;
        if (length > stored.size - at)
            return 0;
        memset(result + size, 0xff, ENTRY_SIZE);
        memcpy(result + size, stored.value + at, length);
    }
    return size;
}

int ext_acl_put(xattr_set *set, struct xattr stored, struct supermini_error *err)
{
    if (stored.size < HEADER_SIZE || stored.size % SHORT_ENTRY_SIZE != 0 ||
        load_le(stored.value, HEADER_SIZE) != EXT_VERSION)
        return 0;
    if (stored.size == HEADER_SIZE)
        return 1;

    AUTO_FREE uint8_t *value = allocated(malloc(2 * stored.size), err);

    if (!value)
        return -1;

    const struct xattr acl = {stored.name, value, widen(stored, value)};

    if (acl.size == 0 || acl.size > XATTRS_VALUE_MOST)
        return 0;
    return xattrs_put(set, acl, err) < 0 ? -1 : 1;
}

#include "fs/volume/core/xattrs.h"

#include <linux/capability.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/volume/core/acl.h"
#include "fs/volume/core/attributes.h"
#include "fs/volume/core/permissions.h"

_Static_assert(SUPERMINI_XATTR_NAME_MAX == XATTRS_NAME_MOST &&
                   SUPERMINI_XATTR_SIZE_MAX == XATTRS_VALUE_MOST,
               "the public limits are those of a set");

#define fail_no_such_attribute(err) fail(err, ENODATA, "no such extended attribute")

enum namespace {
    NAMESPACE_USER,
    NAMESPACE_TRUSTED,
    NAMESPACE_SECURITY,
    NAMESPACE_ACL, /* all that is known of the system namespace */
    NAMESPACE_UNKNOWN,
};

static const char *const prefixes[] = {[NAMESPACE_USER] = "user.",
                                       [NAMESPACE_TRUSTED] = "trusted.",
                                       [NAMESPACE_SECURITY] = "security."};

static enum namespace namespace_of(const char *name)
{
    for (enum namespace namespace = 0; namespace < COUNT_OF(prefixes); namespace ++)
        if (strncmp(name, prefixes[namespace], strlen(prefixes[namespace])) == 0)
            return namespace;
    return acl_has_name(name) ? NAMESPACE_ACL : NAMESPACE_UNKNOWN;
}

int xattrs_read(struct inode *inode, xattr_set *set, struct supermini_error *err)
{
    return inode->xattrs ? inode->fs->format->get_xattrs(inode, set, err) : 0;
}

bool xattr_is_visible(const struct credentials *who, const char *name)
{
    return !user_is_restricted(who) || namespace_of(name) != NAMESPACE_TRUSTED;
}

static int require_xattrs(const struct fs *fs, struct supermini_error *err)
{
    if (fs_require(fs, FS_CAP_XATTRS, "extended attributes", err) == 0)
        return 0;
    err->code = EOPNOTSUPP;
    return -1;
}

/* Refuses a name that this file cannot have, whoever asks. */
static int check_name(const struct inode *inode, const char *name, struct supermini_error *err)
{
    const enum namespace namespace = namespace_of(name);

    if (xattrs_check_name(name, err) < 0 || require_xattrs(inode->fs, err) < 0)
        return -1;
    if (namespace == NAMESPACE_UNKNOWN)
        return fail(err, EOPNOTSUPP,
                    "an extended attribute is an ACL, or begins with 'user.', 'trusted.' or "
                    "'security.'");
    if (namespace == NAMESPACE_ACL)
        return inode_is_link(inode) ? fail(err, EOPNOTSUPP, "a symbolic link has no ACL") : 0;
    if (namespace == NAMESPACE_USER && !inode_is_regular(inode) && !inode_is_directory(inode))
        return fail(err, EPERM, "only regular files and directories have 'user.' attributes");
    return strcmp(name, prefixes[namespace]) == 0
               ? fail(err, EINVAL, "the extended attribute's name is only a namespace")
               : 0;
}

static bool is_valid_capability(struct xattr xattr)
{
    const uint64_t revision =
        xattr.size < 4 ? 0 : load_le(xattr.value, 4) & ~(uint64_t)VFS_CAP_FLAGS_EFFECTIVE;

    return (revision == VFS_CAP_REVISION_2 && xattr.size == XATTR_CAPS_SZ_2) ||
           (revision == VFS_CAP_REVISION_3 && xattr.size == XATTR_CAPS_SZ_3);
}

static bool is_misplaced_default(const struct inode *inode, const char *name)
{
    return strcmp(name, ACL_DEFAULT_NAME) == 0 && !inode_is_directory(inode);
}

static int check_value(const struct inode *inode, struct xattr xattr, struct supermini_error *err)
{
    if (xattrs_check_size(xattr.size, err) < 0)
        return -1;
    if (strcmp(xattr.name, CAPABILITY_NAME) == 0 && xattr.size > 0 && !is_valid_capability(xattr))
        return fail(err, EINVAL, "the value is not a valid set of capabilities");
    if (is_misplaced_default(inode, xattr.name))
        return fail(err, EACCES, "only a directory has a default ACL");
    return acl_has_name(xattr.name) ? acl_check(xattr, err) : 0;
}

static int permit_writing(const struct credentials *who, struct inode *inode, const char *name,
                          struct supermini_error *err)
{
    const bool is_sticky = inode_is_directory(inode) && inode->attributes.mode & S_ISVTX;

    switch (namespace_of(name)) {
    case NAMESPACE_USER:
        return is_sticky && !user_owns(who, inode) ? fail_code(err, EPERM)
                                                   : permit(who, inode, W_OK, err);
    case NAMESPACE_ACL:
        return user_owns(who, inode) ? 0 : fail_code(err, EPERM);
    default:
        return user_is_restricted(who) ? fail_code(err, EPERM) : 0;
    }
}

/* What a file or a user cannot have reads as absent. */
static int check_readable(const struct credentials *who, struct inode *inode, const char *name,
                          struct supermini_error *err)
{
    if (check_name(inode, name, err) < 0)
        return err->code == EPERM ? fail_no_such_attribute(err) : -1;
    if (!xattr_is_visible(who, name))
        return fail_no_such_attribute(err);
    return namespace_of(name) == NAMESPACE_USER ? permit(who, inode, R_OK, err) : 0;
}

static int64_t fail_too_small(size_t needed, struct supermini_error *err)
{
    return fail(err, ERANGE, "the buffer is too small for %zu bytes", needed);
}

int64_t xattr_get(const struct credentials *who, struct inode *inode, const char *name, void *value,
                  size_t size, struct supermini_error *err)
{
    AUTO_XATTRS xattr_set set = {0};
    struct xattr xattr;

    if (check_readable(who, inode, name, err) < 0 || xattrs_read(inode, &set, err) < 0)
        return -1;
    if (!xattrs_find(&set, name, &xattr))
        return fail_no_such_attribute(err);
    if (size > 0 && size < xattr.size)
        return fail_too_small(xattr.size, err);
    if (size > 0)
        memcpy(value, xattr.value, xattr.size);
    return (int64_t)xattr.size;
}

int64_t xattr_list(const struct credentials *who, struct inode *inode, char *names, size_t size,
                   struct supermini_error *err)
{
    AUTO_XATTRS xattr_set set = {0};
    struct xattr xattr;
    size_t total = 0;

    if (xattrs_read(inode, &set, err) < 0)
        return -1;
    for (size_t cursor = 0; xattrs_next(&set, &cursor, &xattr);) {
        const size_t length = strlen(xattr.name) + 1;

        if (!xattr_is_visible(who, xattr.name))
            continue;
        if (total + length <= size)
            memcpy(names + total, xattr.name, length);
        total += length;
    }
    return size > 0 && size < total ? fail_too_small(total, err) : (int64_t)total;
}

static int write_acl(const struct credentials *who, struct inode *inode, xattr_set *set,
                     struct xattr acl, struct supermini_error *err)
{
    struct supermini_attributes attributes = inode->attributes;

    if (strcmp(acl.name, ACL_ACCESS_NAME) == 0) {
        attributes.mode = acl_mode(acl, attributes.mode);
        if (!user_is_in_group(who, attributes.gid))
            attributes.mode &= ~(uint32_t)S_ISGID;
    }
    return acl_put(set, acl, err) < 0 ? -1
                                      : attributes_set_with_xattrs(inode, &attributes, set, err);
}

int xattr_write(const struct credentials *who, struct inode *inode, struct xattr xattr,
                uint32_t flags, struct supermini_error *err)
{
    AUTO_XATTRS xattr_set set = {0};

    if (acl_has_name(xattr.name) && acl_is_empty(xattr))
        return xattr_remove(who, inode, xattr.name, err);
    if (check_name(inode, xattr.name, err) < 0 || check_value(inode, xattr, err) < 0 ||
        permit_writing(who, inode, xattr.name, err) < 0 || xattrs_read(inode, &set, err) < 0)
        return -1;
    if (acl_has_name(xattr.name))
        return write_acl(who, inode, &set, xattr, err);

    const bool exists = xattrs_find(&set, xattr.name, &(struct xattr){0});

    if (exists && flags & SUPERMINI_XATTR_CREATE)
        return fail(err, EEXIST, "the extended attribute exists");
    if (!exists && flags & SUPERMINI_XATTR_REPLACE)
        return fail_no_such_attribute(err);
    return xattrs_put(&set, xattr, err) < 0
               ? -1
               : attributes_set_with_xattrs(inode, &inode->attributes, &set, err);
}

int xattr_remove(const struct credentials *who, struct inode *inode, const char *name,
                 struct supermini_error *err)
{
    AUTO_XATTRS xattr_set set = {0};

    if (check_name(inode, name, err) < 0)
        return -1;
    if (is_misplaced_default(inode, name))
        return 0;
    if (permit_writing(who, inode, name, err) < 0 || xattrs_read(inode, &set, err) < 0)
        return -1;
    if (!xattrs_remove(&set, name))
        return acl_has_name(name) ? 0 : fail_no_such_attribute(err);
    return attributes_set_with_xattrs(inode, &inode->attributes, &set, err);
}

/* An owner needs no permission to write, since chmod could give it. */
static bool may_replace(const struct credentials *who, const struct inode *inode, const char *name)
{
    const enum namespace namespace = namespace_of(name);

    return namespace == NAMESPACE_USER || namespace == NAMESPACE_ACL ? user_owns(who, inode)
                                                                     : !user_is_restricted(who);
}

static bool can_take(const struct credentials *who, const struct inode *inode, struct xattr xattr)
{
    struct supermini_error ignored;

    return may_replace(who, inode, xattr.name) && check_name(inode, xattr.name, &ignored) == 0 &&
           check_value(inode, xattr, &ignored) == 0;
}

/* Fills an empty set with what the user cannot remove from `old` and can take from `source`. */
static int choose(const struct credentials *who, const struct inode *inode, const xattr_set *old,
                  const xattr_set *source, xattr_set *chosen, uint64_t *left_out,
                  struct supermini_error *err)
{
    struct xattr xattr;

    for (size_t cursor = 0; xattrs_next(old, &cursor, &xattr);)
        if (!may_replace(who, inode, xattr.name) && xattrs_put(chosen, xattr, err) < 0)
            return -1;
    for (size_t cursor = 0; xattrs_next(source, &cursor, &xattr);)
        if (!can_take(who, inode, xattr))
            ++*left_out;
        else if ((acl_has_name(xattr.name) ? acl_put : xattrs_put)(chosen, xattr, err) < 0)
            return -1;
    return 0;
}

/* A mode and an ACL that disagree both limit the group and the others. */
static uint32_t mode_of_copy(const xattr_set *source, const xattr_set *chosen, uint32_t mode)
{
    struct xattr acl;

    return xattrs_find(chosen, ACL_ACCESS_NAME, &acl) && acl_is_valid(acl)
               ? mode & (acl_mode(acl, mode) | S_IRWXU)
               : acl_narrow_mode(source, mode);
}

static bool are_equal(const xattr_set *a, const xattr_set *b)
{
    return a->count == b->count && (a->count == 0 || memcmp(a->items, b->items, a->count) == 0);
}

int xattrs_preserve(const struct credentials *who, struct inode *inode, const xattr_set *source,
                    uint64_t *left_out, struct supermini_error *err)
{
    struct supermini_attributes attributes = inode->attributes;
    AUTO_XATTRS xattr_set old = {0};
    AUTO_XATTRS xattr_set chosen = {0};

    if (xattrs_read(inode, &old, err) < 0 ||
        choose(who, inode, &old, source, &chosen, left_out, err) < 0)
        return -1;
    if (inode->has_attributes && user_owns(who, inode) && !inode_is_link(inode))
        attributes.mode = mode_of_copy(source, &chosen, attributes.mode);
    acl_follow_mode(&chosen, attributes.mode);
    if (!are_equal(&old, &chosen))
        return attributes_set_with_xattrs(inode, &attributes, &chosen, err);
    return attributes.mode == inode->attributes.mode ? 0 : attributes_set(inode, &attributes, err);
}

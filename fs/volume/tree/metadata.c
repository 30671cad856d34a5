#include "fs/volume/tree/metadata.h"

#include "fs/volume/core/acl.h"
#include "fs/volume/core/attributes.h"
#include "fs/volume/core/xattrs.h"

int metadata_read(const struct credentials *who, struct inode *inode, struct metadata *metadata,
                  struct supermini_error *err)
{
    AUTO_XATTRS xattr_set all = {0};
    struct xattr xattr;

    metadata->attributes = inode->attributes;
    if (xattrs_read(inode, &all, err) < 0)
        return -1;
    for (size_t cursor = 0; xattrs_next(&all, &cursor, &xattr);)
        if (xattr_is_visible(who, xattr.name) && xattrs_put(&metadata->xattrs, xattr, err) < 0)
            return -1;
    return 0;
}

static int give_both(const struct credentials *who, struct inode *inode,
                     const struct supermini_attributes *attributes, const xattr_set *xattrs,
                     uint64_t *left_out, struct supermini_error *err)
{
    return attributes_preserve(who, inode, attributes, err) < 0
               ? -1
               : xattrs_preserve(who, inode, xattrs, left_out, err);
}

int metadata_begin_directory(const struct credentials *who, struct inode *directory,
                             const struct metadata *source, struct supermini_error *err)
{
    struct supermini_attributes attributes = source->attributes;

    if (!directory->has_attributes)
        return 0;
    attributes.mode = acl_narrow_mode(&source->xattrs, attributes.mode) | S_IRWXU |
                      (directory->attributes.mode & S_ISGID);
    return give_both(who, directory, &attributes, &(xattr_set){0}, &(uint64_t){0}, err);
}

/* Adds to the set what the directory has under other names, except for ACLs. */
static int add_own_xattrs(const struct credentials *who, struct inode *directory, xattr_set *set,
                          struct supermini_error *err)
{
    AUTO_XATTRS xattr_set own = {0};
    struct xattr xattr;

    if (xattrs_read(directory, &own, err) < 0)
        return -1;
    for (size_t cursor = 0; xattrs_next(&own, &cursor, &xattr);)
        if (!acl_has_name(xattr.name) && xattr_is_visible(who, xattr.name) &&
            !xattrs_find(set, xattr.name, &(struct xattr){0}) && xattrs_put(set, xattr, err) < 0)
            return -1;
    return 0;
}

/* A commit can fall between the steps, and a mode means something else beside another ACL. So the
 * directory is private until it has its new ACL, or is known to get none. */
static int preserve_in_steps(const struct credentials *who, struct inode *directory,
                             struct metadata *source, uint64_t *left_out,
                             struct supermini_error *err)
{
    struct supermini_attributes attributes = source->attributes;
    AUTO_XATTRS xattr_set kept = {0};

    attributes.mode &= ~(uint32_t)(S_IRWXG | S_IRWXO);
    if (add_own_xattrs(who, directory, &source->xattrs, err) < 0 ||
        give_both(who, directory, &attributes, &source->xattrs, left_out, err) < 0 ||
        xattrs_read(directory, &kept, err) < 0)
        return -1;
    attributes.mode = xattrs_find(&kept, ACL_ACCESS_NAME, &(struct xattr){0})
                          ? source->attributes.mode
                          : acl_narrow_mode(&source->xattrs, source->attributes.mode);
    return attributes_preserve(who, directory, &attributes, err);
}

int metadata_preserve(const struct credentials *who, struct inode *copy, struct metadata *source,
                      struct losses *losses, struct supermini_error *err)
{
    if (source->xattrs.count == 0 && !copy->xattrs)
        return attributes_preserve(who, copy, &source->attributes, err);
    return inode_has_name(copy)
               ? preserve_in_steps(who, copy, source, &losses->xattrs, err)
               : give_both(who, copy, &source->attributes, &source->xattrs, &losses->xattrs, err);
}

/* A source's attributes and extended attributes, and giving both to its copy on a volume. */
#ifndef VOLUME_TREE_METADATA_H
#define VOLUME_TREE_METADATA_H

#include "fs/volume/tree/losses.h"

struct metadata {
    struct supermini_attributes attributes;
    xattr_set xattrs;
};

static inline void metadata_destroy(struct metadata *metadata)
{
    xattrs_destroy(&metadata->xattrs);
}

#define AUTO_METADATA __attribute__((cleanup(metadata_destroy)))

/* Fills zeroed metadata with what the user may know of a file. */
int metadata_read(const struct credentials *who, struct inode *inode, struct metadata *metadata,
                  struct supermini_error *err);

/* For a new directory, which is no more open than its source while it is filled, or if that is cut
 * short. Its owner can fill it, and it passes on the group that it has inherited, but no ACL. */
int metadata_begin_directory(const struct credentials *who, struct inode *directory,
                             const struct metadata *source, struct supermini_error *err);

/* Gives a complete copy all that the volume can hold and the user may set. A directory that was
 * there before loses its ACLs, and keeps those other extended attributes that the source lacks. */
int metadata_preserve(const struct credentials *who, struct inode *copy, struct metadata *source,
                      struct losses *losses, struct supermini_error *err);

#endif

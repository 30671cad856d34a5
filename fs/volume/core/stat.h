/* Describing files to the library's user, one at a time or a directory's worth. */
#ifndef VOLUME_CORE_STAT_H
#define VOLUME_CORE_STAT_H

#include "fs/volume/core/volume.h"

/* Without extents, and with blocks only where the entry records them. */
struct supermini_stat inode_describe(const struct inode *inode);

/* The same, with what a supermini_stat has no room for. */
struct supermini_statx inode_describe_more(const struct inode *inode);

/* With both, which reads where all the file's blocks are. */
int inode_describe_fully(struct inode *inode, struct supermini_stat *stat,
                         struct supermini_error *err);

/* supermini_list_next for an inode. */
int directory_next(const struct credentials *who, struct inode *directory, uint64_t *cursor,
                   struct supermini_dirent *dirent, struct supermini_error *err);

#endif

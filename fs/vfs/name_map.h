/* Finding a file by its number, although no volume has an index for that.
 *
 * The first search walks the tree, and maps each file's number to one of its names. Changes of
 * names keep the map right from then on, so there is no second walk. */
#ifndef VFS_NAME_MAP_H
#define VFS_NAME_MAP_H

#include "fs/vfs/inode.h"

/* Sets *inode to a reference to the file, or to NULL if no name in the tree leads to it. */
int inode_find_by_number(struct fs *fs, uint64_t number, struct inode **inode,
                         struct supermini_error *err);

/* Notes where a dentry is now, or that it has been removed. It does nothing before the walk. */
void name_map_update(const struct dentry *dentry);

/* Frees the map, which the next search builds anew. */
void name_map_drop(struct fs *fs);

#endif

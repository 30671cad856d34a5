/* Making changes durable. All of this happens between operations, so a format may use it only
 * where it drives the work itself: in fsck, in growing a volume and in upgrading one. */
#ifndef VFS_COMMIT_H
#define VFS_COMMIT_H

#include "fs/vfs/fs.h"

/* Makes every change so far durable: all or nothing with FS_CAP_ATOMIC_COMMITS. Without a journal,
 * a crash on the way can leak blocks. After a failure nothing more can be written. */
int fs_commit(struct fs *fs, struct supermini_error *err);

/* Carries out what dentry_remove_after_commit has put off, and commits before and after that. */
int fs_finish_removals(struct fs *fs, struct supermini_error *err);

/* Finds the blocks of the files that were given to fs_free_later, and defers their freeing. */
int fs_resolve_deleted(struct fs *fs, struct supermini_error *err);

/* For a format that ends a commit in its own way: writes what nothing refers to yet, and adds all
 * other changes to the patches. Blocks whose freeing is deferred stay in use. */
int fs_gather_changes(struct fs *fs, struct patches *patches, struct supermini_error *err);

#endif

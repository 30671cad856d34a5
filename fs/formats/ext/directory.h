/* Reading ext directories. Each is read whole, and listed in the order of its inode numbers, which
 * is mostly the order of the files' data too. */
#ifndef EXT_DIRECTORY_H
#define EXT_DIRECTORY_H

#include "fs/formats/ext/state.h"

/* Accepts NULL. */
void ext_directory_free(struct ext_directory *directory);

/* Operations of struct format. */
int ext_find(struct inode *inode, const char *name, struct dir_entry *entry,
             struct supermini_error *err);
enum next_result ext_next(struct inode *inode, uint64_t *cursor, struct dir_entry *entry,
                          struct supermini_error *err);

#endif

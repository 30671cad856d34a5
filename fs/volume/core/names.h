/* The rules for giving, moving and removing names. Each such change is one operation, together
 * with retaining what loses its name, and with the new times of the directories. */
#ifndef VOLUME_CORE_NAMES_H
#define VOLUME_CORE_NAMES_H

#include "fs/volume/core/path.h"

/* volume_begin_change, which all that follows needs, and then place_find for the name itself. */
int name_begin_change(struct supermini *volume, const struct credentials *who, const char *path,
                      struct place *place, struct supermini_error *err);

/* Whether a file of that kind may take the place. */
int name_check(const struct place *place, enum supermini_kind kind, struct supermini_error *err);

/* Refuses a file that cannot have one more name. */
int name_check_links(const struct inode *inode, struct supermini_error *err);

/* Refuses a path that does not exist, or that ends in the root, "." or "..". */
int name_check_removable(const struct place *place, struct supermini_error *err);

/* For create_file: gives the place to an orphan that name_check has allowed. */
int name_give(struct place *place, struct inode *orphan, struct supermini_error *err);

/* As link(2). With `replace` a file in the place is retained, unless it is that very file. */
int name_link(const struct place *place, struct inode *inode, bool replace,
              struct supermini_error *err);

/* Removes a file or an empty directory. The caller holds its inode. */
int name_remove(struct dentry *dentry, const struct removal *removal, struct supermini_error *err);

/* As unlink(2) or rmdir(2). */
int name_remove_of_kind(const struct place *place, enum supermini_kind kind,
                        struct supermini_error *err);

/* As rename(2), and as renameat2(2) with RENAME_EXCHANGE. */
int name_move(const struct place *from, const struct place *to, struct supermini_error *err);
int name_exchange(const struct place *a, const struct place *b, struct supermini_error *err);

#endif

/* The rules for creating, replacing and removing names. Call volume_begin_change first. */
#ifndef VOLUME_CORE_NAMES_H
#define VOLUME_CORE_NAMES_H

#include "fs/volume/core/path.h"

/* Whether an inode of that kind may take the place. Ask before filling a file. */
int name_check(const struct place *place, enum supermini_kind kind, struct supermini_error *err);

/* Gives the place to an inode that name_check has allowed. place->inode then refers to it, and
 * what was there is retained. */
int name_give(struct place *place, struct inode *inode, struct supermini_error *err);

/* Creates an empty file or directory in a place that has none. */
int name_create(struct place *place, enum supermini_kind kind, struct size_hint size_hint,
                struct supermini_error *err);

/* Makes sure that the place holds a directory, new or old. */
int name_ensure_directory(struct place *place, struct size_hint size_hint,
                          struct supermini_error *err);

/* Creates a directory on the way to something else. As with mkdir -p, whatever the umask its owner
 * can go on into it. */
int name_create_parent(struct place *place, struct supermini_error *err);

int name_make_parents(struct supermini *volume, const char *path, struct supermini_error *err);

/* All zeros is a removal by itself. The ids are those that were next at the time. */
struct removal {
    bool purge;
    bool within_tree;  /* its directory goes too, and keeps its times for a restore */
    uint64_t first_id; /* when a directory's entries began to go */
    uint64_t tree_id;  /* when the whole tree began to */
};

/* Removes a file or an empty directory. */
int name_remove(struct inode *inode, struct removal removal, struct supermini_error *err);

/* As unlink(2) or rmdir(2). */
int name_remove_of_kind(const struct place *place, enum supermini_kind kind,
                        struct supermini_error *err);

/* As rename(2), once inodes_finish_links has followed. */
int name_move(const struct place *from, struct place *to, struct supermini_error *err);

int name_exchange(const struct place *a, const struct place *b, struct supermini_error *err);

/* Refuses a path that does not exist, or that ends in the root, "." or "..". */
int name_check_removable(const struct place *place, struct supermini_error *err);

#endif

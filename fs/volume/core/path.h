/* From paths to inodes. Repeated slashes, ".", ".." and a trailing slash mean what they do in
 * POSIX. Errors do not name the path; the caller knows best which one to blame. */
#ifndef VOLUME_CORE_PATH_H
#define VOLUME_CORE_PATH_H

#include "fs/volume/core/volume.h"

#define fail_too_deep(err)                                                                         \
    fail(err, ENAMETOOLONG, "directories nest past the limit of %d levels", SUPERMINI_DEPTH_MAX)

/* A name in a directory, whether or not it exists. It holds both inodes. */
struct place {
    const struct credentials *who; /* looked it up, and does whatever is done there */
    struct inode *directory;       /* NULL if the path ends in the root, "." or ".." */
    struct inode *inode;           /* NULL if nothing has the name */
    struct dentry *dentry;         /* NULL if either of the two is */
    char *name;
    bool wants_directory; /* the path ends in a slash */
};

/* What to do with a symbolic link at the end of a path. */
enum link_rule {
    KEEP_LINK,
    FOLLOW_LINK,
};

/* These four fill in *place even when they fail, so that it can be released. The first takes one
 * name, and the others a path that starts at a directory, or at the working directory. */
int place_find_in(struct inode *directory, const struct credentials *who, const char *name,
                  struct place *place, struct supermini_error *err);
int place_find_from(struct inode *start, const struct credentials *who, const char *path,
                    enum link_rule rule, struct place *place, struct supermini_error *err);
int place_find(struct supermini *volume, const struct credentials *who, const char *path,
               enum link_rule rule, struct place *place, struct supermini_error *err);

/* For a path that must exist. A trailing slash follows a link. */
int place_resolve(struct supermini *volume, const struct credentials *who, const char *path,
                  enum link_rule rule, struct place *place, struct supermini_error *err);

void place_release(struct place *place);

#define AUTO_PLACE __attribute__((cleanup(place_release)))

/* Writes a name's path without the leading slash; NULL is the root. Of a path that does not fit it
 * keeps the last names, or the end of the very last. Returns 1 if it is whole, 0 if not, or -1. */
int path_of(const struct dentry *dentry, char *path, size_t size, struct supermini_error *err);

int link_read(struct inode *link, char target[SUPERMINI_TARGET_MAX + 1],
              struct supermini_error *err);

/* Refuses to replace what is in the place with a link, now in `directory`, that leads to it. */
int path_check_not_target(struct inode *directory, const char *target, const struct place *place,
                          struct supermini_error *err);

/* The same, if `source` is a symbolic link. It may be NULL. */
int path_check_not_linked(const struct dentry *source, const struct place *place,
                          struct supermini_error *err);

#endif

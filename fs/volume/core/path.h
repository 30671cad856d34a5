/* From paths to inodes. Repeated slashes, ".", ".." and a trailing slash mean what they do in
 * POSIX. Errors do not name the path; the caller knows best which one to blame. */
#ifndef VOLUME_CORE_PATH_H
#define VOLUME_CORE_PATH_H

#include "fs/base/error.h"
#include "fs/volume/core/volume.h"

#define fail_too_deep(err)                                                                         \
    fail(err, ENAMETOOLONG, "directories nest past the limit of %d levels", SUPERMINI_DEPTH_MAX)

/* A name in a directory, whether or not it exists. */
struct place {
    struct inode *directory; /* NULL if the path ends in the root, "." or ".." */
    struct inode *inode;     /* NULL if nothing has the name */
    char *name;
    bool wants_directory; /* the path ends in a slash */
};

/* What to do with a symbolic link at the end of a path. */
enum link_rule {
    KEEP_LINK,
    FOLLOW_LINK,
};

/* All three fill in *place even when they fail, so that it can be released. */
int place_find(struct supermini *volume, const char *path, enum link_rule rule, struct place *place,
               struct supermini_error *err);
int place_find_from(struct inode *start, const char *path, enum link_rule rule, struct place *place,
                    struct supermini_error *err);
int place_find_in(struct inode *directory, const char *name, struct place *place,
                  struct supermini_error *err);

void place_release(struct place *place);

#define AUTO_PLACE __attribute__((cleanup(place_release)))

/* Returns a reference to what the path names, or NULL. A trailing slash follows a link. */
struct inode *path_resolve(struct supermini *volume, const char *path, enum link_rule rule,
                           struct supermini_error *err);

/* Writes an inode's path, without the leading slash. Of one that does not fit it keeps the last
 * names that do, or the end of the very last. Returns 1 if it is whole, 0 if not, or -1. */
int path_of(const struct inode *inode, char *path, size_t size, struct supermini_error *err);

/* Refuses to replace `inode` with a symbolic link, now in `directory`, that leads to it. */
int path_check_not_target(struct inode *directory, const char *target, const struct inode *inode,
                          struct supermini_error *err);

/* The same, if `source` is a link. */
int path_check_not_linked(struct inode *source, const struct inode *inode,
                          struct supermini_error *err);

#endif

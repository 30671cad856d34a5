/* The one way to create a file of any kind. It is made and filled as an orphan, and gets its name
 * last, so neither a failure nor a crash leaves half a file. Call volume_begin_change first. */
#ifndef VOLUME_CORE_CREATE_H
#define VOLUME_CORE_CREATE_H

#include "fs/volume/core/path.h"

enum replacement {
    REPLACES_NOTHING,
    REPLACES_FILE,
    OVERWRITES_FILE, /* as cp does: between regular files, the old mode and owner stay */
};

struct creation {
    uint32_t kind; /* S_IFREG, S_IFDIR and so on */
    enum replacement replacement;
    struct size_hint hint;
    /* May be NULL. Its permissions and device numbers are asked for, as in mknod(2). The umask, or
     * else the directory's default ACL, applies to those as it does to the usual 0666 or 0777. */
    const struct supermini_attributes *asked;
    const char *target; /* of a symbolic link, or NULL if `fill` writes it */
    /* May be NULL. Gives the orphan its contents, and attributes other than its creator's. */
    int (*fill)(void *context, struct inode *inode, struct supermini_error *err);
    void *context;
};

/* Afterwards the place refers to the new file, and what was there before is retained. */
int create_file(struct place *place, const struct creation *creation, struct supermini_error *err);

/* Refuses a volume that cannot hold the kind of file in that mode. */
int create_require_kind(const struct fs *fs, uint32_t mode, struct supermini_error *err);

/* The rest are create_file for common cases. */

/* With the mode and the device numbers that `kind` asks for. */
int create_with_mode(struct place *place, struct supermini_attributes kind, const char *target,
                     enum replacement replacement, struct supermini_error *err);

/* Sets *inode, also after a failure, to NULL or a reference to a regular file that has no name but
 * is made as if for that directory. */
int create_unnamed(struct inode *directory, const struct credentials *who,
                   const struct supermini_attributes *kind, struct inode **inode,
                   struct supermini_error *err);

/* Creates a directory as `creation` describes it, unless the place holds one already. */
int create_or_find_directory(struct place *place, struct creation creation,
                             struct supermini_error *err);

/* A directory on the way to something else. As with mkdir -p, whatever the umask its owner can go
 * on into it. The second makes all that are missing before the last part of a path. */
int create_parent(struct place *place, struct supermini_error *err);
int create_parents(struct supermini *volume, const struct credentials *who, const char *path,
                   struct supermini_error *err);

#endif

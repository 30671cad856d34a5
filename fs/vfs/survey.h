/* A survey lists every extent (a piece) of every inode (an owner), hidden ones included. Used
 * blocks in no piece are the format's overhead, boot code, an orphan's, or leaked. */
#ifndef VFS_SURVEY_H
#define VFS_SURVEY_H

#include "fs/vfs/mover.h"

enum owner_role {
    OWNER_DIRECTORY,
    OWNER_FILE,
    OWNER_SYSTEM,   /* the hidden directory, and the format's files in it */
    OWNER_RETAINED, /* deleted files, and the directories that hold them */
    OWNER_METADATA, /* files of the format's own that can move, such as extended attributes */
};

#define NO_OWNER SIZE_MAX

struct owner {
    size_t parent;     /* NO_OWNER for the root and the hidden directory */
    uint64_t position; /* of its entry there */
    size_t first_piece, pieces;
    size_t map_pieces; /* the last so many of them describe the others */
    uint64_t blocks;
    uint64_t subdirectories;
    enum owner_role role;
    bool is_directory;
    bool stays_in_pieces; /* as a file with holes does */
};

/* The pieces that hold contents. */
static inline size_t owner_extents(const struct owner *owner)
{
    return owner->pieces > owner->map_pieces ? owner->pieces - owner->map_pieces : 0;
}

struct piece {
    struct run run;
    size_t owner;
    bool is_pinned; /* it cannot be moved safely */
};

/* All zeros is empty. */
struct survey {
    ARRAY(struct owner) owners; /* a directory comes before what is in it */
    ARRAY(struct piece) pieces; /* each owner's together, in the order of its contents */
};

/* Call it right after a commit. Destroy the survey whatever the result. */
int survey_take(struct fs *fs, const struct meter *meter, struct survey *survey,
                struct supermini_error *err);
void survey_destroy(struct survey *survey);

/* Returns a reference, or NULL. It works for as long as no name changes. */
struct inode *survey_open(struct fs *fs, const struct survey *survey, size_t owner,
                          struct supermini_error *err);

#endif

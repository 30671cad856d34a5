/* A directory's slots in memory: reading, changing and writing them, and growing the directory. */
#ifndef COMMON_SLOTTED_DIRECTORY_H
#define COMMON_SLOTTED_DIRECTORY_H

#include "fs/formats/common/name_index.h"
#include "fs/formats/common/slotted/slot.h"
#include "fs/formats/common/slotted/storage.h"

enum {
    DOT,
    DOT_DOT,
    DOTS
};

struct slotted_directory {
    ARRAY(uint8_t) bytes;
    uint64_t slots;
    uint64_t first_free; /* no earlier slot is available */
    struct name_index names;
    struct name_index vacated; /* the names that the next commit removes from disk */
    ARRAY(uint64_t) changed;   /* the positions of changed slots in stored blocks */
};

/* Returns the directory, which is read on first use; or NULL on failure. */
struct slotted_directory *directory_load(struct inode *inode, struct supermini_error *err);

/* Accepts NULL. */
void directory_free(struct slotted_directory *directory);

/* Gives a new directory its first blocks, with room for that many names if space allows. */
int directory_create(struct inode *inode, uint64_t names, struct supermini_error *err);

/* The rest need the directory to be loaded. */

static inline struct slotted_directory *directory_of(const struct inode *inode)
{
    return ((const struct storage *)inode->state)->directory;
}

/* The first position after "." and "..", if the format has them. */
uint64_t directory_start(const struct fs *fs);

struct slot directory_slot(const struct inode *inode, uint64_t position);

/* Finds a free slot for the name, growing the directory if needed. May ask for a restart. */
int directory_make_room(struct inode *inode, const char *name, uint64_t *position,
                        struct supermini_error *err);

/* Overwrites a whole slot, and indexes its name. */
int directory_put(struct inode *inode, uint64_t position, const struct slot *slot,
                  struct supermini_error *err);

/* Changes every field of a slot except its name. */
int directory_update(struct inode *inode, uint64_t position, const struct slot *slot,
                     struct supermini_error *err);

int directory_erase(struct inode *inode, uint64_t position, struct supermini_error *err);

int directory_write(struct inode *inode, enum stage stage, struct supermini_error *err);

#endif

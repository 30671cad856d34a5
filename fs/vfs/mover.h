/* The interface by which a format moves storage: to defragment a volume, and to grow it. */
#ifndef VFS_MOVER_H
#define VFS_MOVER_H

#include "fs/vfs/inode.h"

/* Bytes are copied in pieces of this size. */
#define MOVER_PIECE_SIZE MIB

/* Counts bytes as they are copied, and cancels the work by failing. */
struct meter {
    int (*advance)(void *context, uint64_t bytes, struct supermini_error *err);
    void *context;
};

/* Wherever there is a meter, it may be NULL. */
static inline int meter_advance(const struct meter *meter, uint64_t bytes,
                                struct supermini_error *err)
{
    return meter ? meter->advance(meter->context, bytes, err) : 0;
}

/* Copies bytes between two offsets. Zeros stay a hole in a sparse image. */
int mover_copy(struct device *device, uint64_t from, uint64_t to, uint64_t length,
               const struct meter *meter, struct supermini_error *err);

/* Copies the bytes [offset, end) of a file without holes to the start of one that has room. */
int mover_copy_contents(struct inode *from, struct inode *to, uint64_t offset, uint64_t end,
                        const struct meter *meter, struct supermini_error *err);

/* A move makes one extent of an inode, or all the extents of a file, one run of equally many
 * blocks. So no count of blocks changes, and a file keeps what it has preallocated. */
struct move {
    size_t first_extent, extents;
    struct run to;
};

struct owner;

struct mover {
    bool joins_neighbours; /* extents that come to touch are one when the inode is read again */
    bool hides_only_trash;
    bool only_appends; /* `grow` touches no file, so it is safe on a damaged volume too */

    /* May be NULL. Sets *directory to the one that `find` and `next` hide, or to NULL. Everything
     * under it is trash, except that its own files belong to the format unless hides_only_trash. */
    int (*open_hidden)(struct fs *fs, struct inode **directory, struct supermini_error *err);
    /* May be NULL. Corrects and completes what a survey has found of an inode. */
    void (*describe_owner)(struct inode *inode, struct owner *owner);
    /* Whether the next commit could also move that extent, with no risk from a crash. */
    bool (*can_move)(struct inode *inode, size_t extent, uint64_t subdirectories);
    /* Runs within an operation, in which the caller has taken move.to. After a failure the run is
     * still the caller's. */
    int (*move)(struct inode *inode, struct move move, const struct meter *meter,
                struct supermini_error *err);
    /* Gives a sound, unchanged volume so many blocks, durably and all or nothing. A refusal writes
     * nothing. Whatever the result, close the volume without a commit. */
    int (*grow)(struct fs *fs, uint64_t blocks, const struct meter *meter,
                struct supermini_error *err);
};

#endif

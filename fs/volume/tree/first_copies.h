/* Remembers where the first copy of each file with several names went, so that its other names can
 * become hard links. The source and the destination may each be the host or a volume. */
#ifndef VOLUME_TREE_FIRST_COPIES_H
#define VOLUME_TREE_FIRST_COPIES_H

#include "fs/base/number_map.h"
#include "fs/vfs/inode.h"

struct file_id {
    uint64_t device, number;
};

static inline struct file_id file_id_on_host(const struct stat *status)
{
    return (struct file_id){status->st_dev, status->st_ino};
}

static inline struct file_id file_id_on_volume(const struct inode *inode)
{
    return (struct file_id){0, inode->number};
}

static inline bool file_id_equal(struct file_id a, struct file_id b)
{
    return a.device == b.device && a.number == b.number;
}

/* Its path may lead to another file by now, so compare `copy` before making a link. */
struct first_copy {
    uint64_t key;
    struct file_id source, copy;
    uint8_t checksum[SUPERMINI_CHECKSUM_SIZE]; /* the caller's to set */
    char path[];
};

/* All zeros is empty. */
struct first_copies {
    struct number_map by_source, by_copy;
};

/* Returns the new record, which replaces any other of that source; or NULL. */
struct first_copy *first_copies_add(struct first_copies *copies, struct file_id source,
                                    struct file_id copy, const char *path,
                                    struct supermini_error *err);

/* Returns NULL if the source has no copy. */
const struct first_copy *first_copies_find(const struct first_copies *copies,
                                           struct file_id source);

/* Call before replacing a file at the destination, whose number another may then get. */
void first_copies_forget(struct first_copies *copies, struct file_id replaced);

void first_copies_destroy(struct first_copies *copies);

#endif

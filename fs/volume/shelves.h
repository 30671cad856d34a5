/* Going through the deleted files of an extended volume, and taking one off its shelf. */
#ifndef VOLUME_SHELVES_H
#define VOLUME_SHELVES_H

#include "fs/formats/bin.h"

enum {
    SHELVES_STOP = 1
};

/* Returns 0, SHELVES_STOP or -1. */
typedef int shelf_visitor(void *context, const struct shelf *shelf, const struct deletion *deletion,
                          struct supermini_error *err);

struct shelf_tour {
    uint64_t from_id;
    shelf_visitor *visit;
    shelf_visitor *leave; /* may be NULL; gets no deletion, and comes after a shelf's last */
    bool only_users;      /* pass over the files to which the user has no right */
    bool removes;         /* so that shelves which it empties are given up */
    void *context;
};

/* Oldest first. A plain volume has none. */
int shelves_visit(struct fs *fs, const struct shelf_tour *tour, struct supermini_error *err);

/* Returns the record with that id if the user has a right to its file, else NULL. *shelf starts
 * empty, and is read anew only if needed. */
const struct deletion *shelf_seek(struct fs *fs, struct shelf *shelf, uint64_t id,
                                  struct supermini_error *err);

void shelf_release(struct shelf *shelf);

#define AUTO_SHELF __attribute__((cleanup(shelf_release)))

/* As tidy in struct bin. */
int shelf_tidy(const struct shelf *shelf, struct supermini_error *err);

/* Accounts for a file that has left its shelf. */
void shelf_note_removal(struct fs *fs, const struct deletion *deletion);

/* Removes a deleted file for good. May commit first. */
int shelf_discard(struct node *node, const struct deletion *deletion, struct supermini_error *err);

#endif

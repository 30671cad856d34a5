/* Listing, restoring and purging deleted files, on an open volume or through its mount.
 *
 * A mount is reached by ioctl on any of its directories: one call sends the question, and further
 * calls read the answer in pieces. The ioctl numbers encode the sizes, so other layouts fail. */
#ifndef MOUNT_UNDELETE_H
#define MOUNT_UNDELETE_H

#include <sys/ioctl.h>

#include "fs/base/array.h"

enum undelete_action {
    UNDELETE_LIST,
    UNDELETE_RESTORE,
    UNDELETE_RESTORE_UNDER,
    UNDELETE_PURGE,
};

/* The arguments of the library's function for the action. */
struct undelete {
    enum undelete_action action;
    enum supermini_purge which;
    uint64_t number;
    const char *path, *destination;
    supermini_deleted_visitor *visit;
    void *context;
    const struct supermini_observer *observer;
    uint64_t purged;
};

/* Both return what the library's function returns. A mount syncs before it answers. */
int undelete_perform(struct supermini *volume, struct undelete *work, struct supermini_error *err);
int undelete_send(int directory, struct undelete *work, struct supermini_error *err);

struct undelete_question {
    uint64_t number;
    uint32_t action, which, has_destination;
    char path[SUPERMINI_NAME_MAX + 1], destination[SUPERMINI_NAME_MAX + 1];
};

struct undelete_piece {
    uint8_t bytes[16000];
};

#define UNDELETE_ASK _IOW(0xe7, 1, struct undelete_question)
#define UNDELETE_READ _IOR(0xe7, 2, struct undelete_piece)

/* A zeroed answer is empty. */
struct undelete_answer {
    ARRAY(uint8_t) bytes;
    size_t taken;
};

/* The mount's side. The question may be unaligned, and its bytes are not trusted. */
void undelete_answer(struct supermini *volume, const void *question,
                     struct undelete_answer *answer);

#endif

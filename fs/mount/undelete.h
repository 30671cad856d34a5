/* Work on deleted files, done on an open volume or sent to the mount that has it open.
 *
 * It travels by ioctl on any directory of the mount: one call asks, and the next ones read the
 * answer in pieces. The sizes are part of their numbers, so another layout is refused. */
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

/* Both return what that function does. What a mount has done is durable. */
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

/* All zeros is empty. */
struct undelete_answer {
    ARRAY(uint8_t) bytes;
    size_t taken;
};

/* The mount's side. The question is any bytes of its size, at any alignment. */
void undelete_answer(struct supermini *volume, const void *question,
                     struct undelete_answer *answer);

#endif

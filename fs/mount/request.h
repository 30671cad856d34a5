/* A mounted volume, and what the handlers of its requests have in common. */
#ifndef MOUNT_REQUEST_H
#define MOUNT_REQUEST_H

#include <sys/queue.h>

#include "fs/base/array.h"
#include "fs/mount/fuse.h"

/* The longest name that every kernel passes. */
#define MOUNT_NAME_MAX 1024

/* A deleted file's blocks are free only once the kernel has let go of it, and a later request can
 * overtake that news. So one that finds no space is put off until those in the queue are served. */
enum attempt {
    LAST_ATTEMPT,
    FIRST_ATTEMPT,
    PUT_OFF,
};

struct mount {
    struct supermini *volume;
    struct supermini_info info;
    struct supermini_node *root;
    ARRAY(char) buffer; /* for replies */
    LIST_HEAD(, open_directory) directories;

    enum attempt attempt;    /* of the request at hand */
    bool is_ready;           /* the kernel has greeted us */
    bool has_changes;        /* since the last commit */
    uint64_t mappable_files; /* open so that a mapping could change them behind our back */
    pid_t flusher;           /* the process that has the kernel write mapped pages back, or 0 */
    /* It does not wait for them, but the kernel closes its directory only after sending them. */
    const struct open_directory *flushers_directory;
    struct supermini_error loss;   /* the first failure that no program could be told of */
    struct supermini_error logged; /* the latest, which is not logged again */
};

enum intent {
    TO_LOOK,
    TO_CHANGE,
};

/* Waits while the server is away. If it is gone, it answers the request and returns NULL. */
struct mount *request_begin(fuse_req_t request, enum intent intent);

/* Answers with the error, and logs it unless it is the caller's own fault. */
void request_fail(fuse_req_t request, const struct supermini_error *err);

/* Answers a request that has no result but success or failure. */
void request_finish(fuse_req_t request, int result, const struct supermini_error *err);

struct supermini_node *mount_node(const struct mount *mount, fuse_ino_t id);

struct stat mount_stat(const struct mount *mount, const struct supermini_node *node);

/* The kernel takes over the reference that the caller has. */
struct fuse_entry_param mount_entry(const struct mount *mount, struct supermini_node *node);

/* After a loss it always fails. Success clears *err. */
int mount_commit(struct mount *mount, struct supermini_error *err);

/* Unless it repeats the last message. */
void mount_log(struct mount *mount, const struct supermini_error *err);

/* Logs a failure that has cost data, and keeps it for unmounting to report. */
void mount_note_loss(struct mount *mount, const struct supermini_error *err);

/* Each adds its handlers. */
void add_name_operations(struct fuse_lowlevel_ops *operations);
void add_attribute_operations(struct fuse_lowlevel_ops *operations);
void add_file_operations(struct fuse_lowlevel_ops *operations);
void add_directory_operations(struct fuse_lowlevel_ops *operations);

/* For the directories that the kernel has left open. */
void mount_close_directories(struct mount *mount);

#endif

/* A mounted volume, and what the handlers of its requests have in common. */
#ifndef MOUNT_REQUEST_H
#define MOUNT_REQUEST_H

#include <sys/queue.h>

#include "fs/base/array.h"
#include "fs/mount/nodes.h"

/* The longest name that FUSE passes in every kernel version. */
#define MOUNT_NAME_MAX 1024

/* A deleted file's blocks are freed only on the kernel's FORGET, which a later request can
 * overtake. So a request that fails with ENOSPC is retried after the queued ones are served. */
enum attempt {
    LAST_ATTEMPT,
    FIRST_ATTEMPT,
    RETRY_LATER,
};

struct mount {
    struct supermini *volume;
    struct supermini_info info;
    struct fuse_session *session;
    struct node_table nodes;
    ARRAY(char) buffer; /* for replies */
    LIST_HEAD(, open_directory) directories;

    enum attempt attempt;    /* of the current request */
    bool is_writable;        /* the volume is, whatever a remount has told the kernel */
    bool is_ready;           /* FUSE_INIT has been handled */
    bool has_changes;        /* since the last commit */
    uint64_t mappable_files; /* open files that could be changed through mmap */
    pid_t flusher;           /* the `sync -f` process that writes back mapped pages, or 0 */
    /* The flusher may exit before its pages arrive, but this handle is released only after them. */
    const struct open_directory *flushers_directory;
    struct supermini_error loss;   /* the first failure that no program could be told of */
    struct supermini_error logged; /* the last message logged, to suppress repeats */
};

enum intent {
    INTENT_READ,
    INTENT_WRITE,
};

/* Blocks while reconnecting. If the server is lost, it fails the request and returns NULL. */
struct mount *request_begin(fuse_req_t request, enum intent intent);

/* Replies with the error, and logs it unless it is the caller's own fault. */
void request_fail(fuse_req_t request, const struct supermini_error *err);

/* Answers a request that has no result but success or failure. */
void request_finish(fuse_req_t request, int result, const struct supermini_error *err);

struct supermini_node *mount_node(const struct mount *mount, fuse_ino_t id);

struct stat mount_stat(const struct mount *mount, const struct supermini_node *node);

/* For how many seconds the kernel may cache those attributes. */
double mount_stat_timeout(const struct stat *stat);

/* Builds the reply to a lookup. The kernel takes over the caller's reference to the node, which a
 * failure releases. */
int mount_entry(struct mount *mount, struct supermini_node *node, struct fuse_entry_param *entry,
                struct supermini_error *err);

/* Has the kernel read link counts again, after a change that did not go through it. */
void mount_invalidate_links(struct mount *mount);

/* Commits. Once mount->loss is set it always reports failure. Success clears *err. */
int mount_commit(struct mount *mount, struct supermini_error *err);

/* Logs the error, unless it repeats the last message. */
void mount_log(struct mount *mount, const struct supermini_error *err);

/* Logs a failure that has cost data, and keeps it for unmounting to report. */
void mount_note_loss(struct mount *mount, const struct supermini_error *err);

void add_name_operations(struct fuse_lowlevel_ops *operations);
void add_attribute_operations(struct fuse_lowlevel_ops *operations);
void add_xattr_operations(struct fuse_lowlevel_ops *operations);
void add_file_operations(struct fuse_lowlevel_ops *operations);
void add_directory_operations(struct fuse_lowlevel_ops *operations);

/* Frees the directory handles that the kernel has left open. */
void mount_close_directories(struct mount *mount);

#endif

/* Operations: the steps in which a volume changes. A crash shows each of them whole or not at all,
 * as far as the format can, because commits and evictions happen only between operations.
 *
 * An operation begins, reserves what it may need, changes memory, and ends. When a reservation
 * cannot be met without a commit or an eviction, it fails with ERESTART. The operation then unwinds
 * as from any error, the commit or the eviction takes place, and the operation runs again. So all
 * that may ask for a restart must come before the first change. Test builds assert these rules. */
#ifndef VFS_OPERATION_H
#define VFS_OPERATION_H

#include "fs/vfs/fs.h"

/* What lasts from one run of an operation to the next. */
struct operation {
    enum {
        WAITS_FOR_NOTHING,
        WAITS_FOR_COMMIT,
        WAITS_FOR_EVICTION
    } wait;
    struct demand demand;       /* for the eviction */
    bool may_use_trash_reserve; /* as it was in the space when the demand was made */
    bool has_changed;
    bool follows_commit; /* this run began right after one */
    bool has_evicted_in_vain, has_evicted_for_one_run;
};

/* Runs `step`, an expression that is negative on failure, as one operation, and gives its value.
 * The step may be evaluated several times. Operations do not nest. */
#define run_operation(on, step, err)                                                               \
    ({                                                                                             \
        struct fs *const fs_ = (on);                                                               \
        struct operation operation_ = {0};                                                         \
        typeof(step) result_;                                                                      \
        int again_;                                                                                \
        do                                                                                         \
            result_ = operation_begin(fs_, &operation_, err) < 0 ? -1 : (step);                    \
        while ((again_ = operation_end(fs_, result_ < 0, err)) > 0);                               \
        again_ < 0 ? -1 : result_;                                                                 \
    })

/* Only for run_operation. The second returns 1 if the operation has to run again, else 0 or -1. */
int operation_begin(struct fs *fs, struct operation *operation, struct supermini_error *err);
int operation_end(struct fs *fs, bool has_failed, struct supermini_error *err);

/* The next three may ask for a restart. */

/* Has deferred frees committed if the demand lacks one run, and retained files evicted if it lacks
 * space. Success means only that waiting longer would not help: the allocation may still fail. */
int operation_reserve(struct fs *fs, struct demand demand, struct supermini_error *err);

/* Declares that all earlier changes must be durable before those of this operation. */
int operation_require_commit(struct fs *fs, struct supermini_error *err);

/* Gives -1, and has the operation run again after a commit. The caller must have made progress. */
int operation_commit_and_retry(struct fs *fs, struct supermini_error *err);

/* Whether the failure at hand is a request for a restart, which must not be swallowed. */
static inline bool operation_is_restarting(const struct fs *fs)
{
    return fs->operation->wait != WAITS_FOR_NOTHING;
}

/* Notes a change to a name or an inode, after which the operation cannot restart. */
void operation_note_change(struct fs *fs);

/* Declares that the changes so far are complete by themselves, so that a restart is safe again. */
void operation_checkpoint(struct fs *fs);

/* A checkpoint after work that a restart will not repeat, which reserves as a new operation does.
 */
int operation_advance(struct fs *fs, struct supermini_error *err);

/* For what may happen only between operations. */
void operation_assert_none(const struct fs *fs);

#endif

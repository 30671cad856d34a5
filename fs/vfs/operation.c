#include "fs/vfs/operation.h"

#ifndef SUPERMINI_ASSERTIONS
#define NDEBUG /* the library never exits */
#endif
#include <assert.h>

#include "fs/base/error.h"
#include "fs/vfs/commit.h"

void operation_assert_none(const struct fs *fs)
{
    (void)fs;
    assert(!fs->operation);
}

/* fsck also corrects entries in memory while it reads, and commits them all at its end. */
void operation_note_change(struct fs *fs)
{
    assert(fs->operation ? !operation_is_restarting(fs) : fs->checking);
    if (fs->operation)
        fs->operation->has_changed = true;
}

void operation_checkpoint(struct fs *fs)
{
    fs->operation->has_changed = false;
}

static int reserve_credits(struct fs *fs, struct supermini_error *err)
{
    return fs->format->reserve_credits ? fs->format->reserve_credits(fs, err) : 0;
}

int operation_advance(struct fs *fs, struct supermini_error *err)
{
    operation_checkpoint(fs);
    fs->operation->follows_commit = false;
    return reserve_credits(fs, err);
}

int operation_begin(struct fs *fs, struct operation *operation, struct supermini_error *err)
{
    operation_assert_none(fs);
    fs->operation = operation;
    operation->wait = WAITS_FOR_NOTHING;
    operation->has_changed = false;
    return reserve_credits(fs, err);
}

static int evict(struct fs *fs, struct operation *operation, struct supermini_error *err)
{
    const uint64_t retained = fs->retention.blocks;
    const bool could_use_reserve = fs->space.may_use_trash_reserve;

    fs->space.may_use_trash_reserve = operation->may_use_trash_reserve;

    const int result = fs->evict(fs, operation->demand, err);

    fs->space.may_use_trash_reserve = could_use_reserve;
    if (operation->demand.shape == RATHER_IN_ONE_RUN)
        operation->has_evicted_for_one_run = true;
    else
        operation->has_evicted_in_vain = fs->retention.blocks >= retained;
    return result;
}

/* The format may have put off part of the work, which it does as if in an operation of its own. */
static int complete(struct fs *fs, struct supermini_error *err)
{
    struct supermini_error failure;

    if (!fs->format->end_operation)
        return 0;
    fs->operation = &(struct operation){0};

    const int result = fs_all_or_nothing(fs, fs->format->end_operation(fs, &failure), &failure);

    fs->operation = NULL;
    if (result < 0)
        *err = failure;
    return result;
}

/* Any later commit would store half of the operation, so there must be none. */
static int abort_operation(struct fs *fs, const struct operation *operation,
                           struct supermini_error *err)
{
    if (operation->wait != WAITS_FOR_NOTHING)
        error_set(err, EIO, "internal error: an operation asked for a commit after a change");
    assert(!fs_lacks_room(fs, err));
    device_forbid_writes(fs->device, err);
    complete(fs, &(struct supermini_error){0});
    fs_finish_removals(fs, &(struct supermini_error){0});
    return -1;
}

int operation_end(struct fs *fs, bool has_failed, struct supermini_error *err)
{
    struct operation *operation = fs->operation;

    assert(has_failed || !operation_is_restarting(fs));
    fs->operation = NULL;
    if (has_failed && operation->has_changed)
        return abort_operation(fs, operation, err);
    if (complete(fs, err) < 0)
        return -1;
    if (operation->wait == WAITS_FOR_NOTHING)
        return fs->batches_removals
                   ? 0
                   : fs_finish_removals(fs, has_failed ? &(struct supermini_error){0} : err);
    operation->follows_commit = operation->wait == WAITS_FOR_COMMIT;
    return (operation->follows_commit ? fs_commit(fs, err) : evict(fs, operation, err)) < 0 ? -1
                                                                                            : 1;
}

int operation_commit_and_retry(struct fs *fs, struct supermini_error *err)
{
    assert(!fs->operation->has_changed);
    fs->operation->wait = WAITS_FOR_COMMIT;
    return fail_code(err, ERESTART);
}

int operation_require_commit(struct fs *fs, struct supermini_error *err)
{
    assert(!fs->operation->has_changed);
    return fs->operation->follows_commit ? 0 : operation_commit_and_retry(fs, err);
}

static bool may_evict(const struct fs *fs, struct demand demand)
{
    return fs->evict && fs->eviction_holds == 0 && !fs->operation->has_evicted_in_vain &&
           !(demand.shape == RATHER_IN_ONE_RUN && fs->operation->has_evicted_for_one_run);
}

int operation_reserve(struct fs *fs, struct demand demand, struct supermini_error *err)
{
    const struct demand unbroken = {demand.bytes, demand.per_run, IN_ONE_RUN};
    const bool has_deferred_frees = fs->deleted.count > 0 || fs->space.deferred.count > 0;

    assert(!fs->operation->has_changed);
    if (demand.bytes > fs->space.blocks * fs->block_size)
        return 0;
    if (has_deferred_frees && space_shortfall(&fs->space, unbroken, fs->block_size) > 0 &&
        operation_require_commit(fs, err) < 0)
        return -1;
    if (!may_evict(fs, demand) || space_shortfall(&fs->space, demand, fs->block_size) == 0)
        return 0;
    fs->operation->wait = WAITS_FOR_EVICTION;
    fs->operation->demand = demand;
    fs->operation->may_use_trash_reserve = fs->space.may_use_trash_reserve;
    return fail_code(err, ERESTART);
}

#include "fs/vfs/commit.h"

#include <stdlib.h>

#include "fs/vfs/inode.h"

#define FILES_PER_ROUND (DEVICE_READ_AHEAD / DEVICE_MERGE_GAP / 2)

/* What cannot be read stays allocated for fsck to reclaim, and does not hold up the commit. */
int fs_resolve_deleted(struct fs *fs, struct supermini_error *err)
{
    while (fs->deleted.count > 0) {
        const size_t end = fs->deleted.count;
        const size_t start = end - min_u64(end, FILES_PER_ROUND);

        for (size_t i = start; i < end; i++)
            device_hint(fs->device, fs_offset(fs, fs->deleted.items[i]), SECTOR_SIZE);
        fs->deleted.count = start;
        for (size_t i = start; i < end; i++)
            if (fs->format->free_storage(fs, fs->deleted.items[i], err) < 0 &&
                !fs_is_only_damaged(fs, err))
                return fs_all_or_nothing(fs, -1, err);
    }
    return 0;
}

static int write_stage(struct fs *fs, enum stage stage, struct supermini_error *err)
{
    struct inode *inode;

    if (fs->format->write_volume)
        return fs->format->write_volume(fs, stage, err);
    TAILQ_FOREACH (inode, &fs->dirty_inodes, dirty_link)
        if (stage != STAGE_RELEASE && fs->format->write_stage(inode, stage, err) < 0)
            return -1;
    return 0;
}

static int write_bitmap(struct fs *fs, struct supermini_error *err)
{
    return fs->format->write_bitmap ? fs->format->write_bitmap(fs, err)
                                    : space_write(&fs->space, err);
}

/* An orphan has blocks but no name: it is still being filled, or is open after its removal. The
 * commit stores those blocks as free, so a crash leaks nothing and no list of orphans is needed. */
static int lend_orphans(struct fs *fs, runs *lent, struct supermini_error *err)
{
    struct inode *inode;

    TAILQ_FOREACH (inode, &fs->orphans, orphan_link) {
        if (inode_lend_blocks(inode, lent, err) < 0)
            return -1;
        inode->born = fs->transaction;
    }
    return 0;
}

static int commit_in_order(struct fs *fs, runs *lent, struct supermini_error *err)
{
    /* A connection that was lost meanwhile can be taken up before the commit, but not within it. */
    if ((fs->space.changed_pages.ones > 0 && device_poll(fs->device, err) < 0) ||
        write_bitmap(fs, err) < 0)
        return -1;
    for (enum stage stage = STAGE_ALLOCATE; stage < STAGE_RELEASE; stage++)
        if (write_stage(fs, stage, err) < 0 || device_flush(fs->device, err) < 0)
            return -1;
    /* The orphans that fsck has found may have blocks that are not theirs. */
    if (space_release_deferred(&fs->space, err) < 0 ||
        (!fs->checking && lend_orphans(fs, lent, err) < 0) || write_bitmap(fs, err) < 0 ||
        write_stage(fs, STAGE_RELEASE, err) < 0)
        return -1;
    return device_flush(fs->device, err);
}

static int capture_changes(struct fs *fs, struct patches *patches, struct supermini_error *err)
{
    device_capture(fs->device, patches);

    int result = space_write(&fs->space, err);

    for (enum stage stage = STAGE_EXTEND; result == 0 && stage < STAGE_RELEASE; stage++)
        result = write_stage(fs, stage, err);
    device_capture(fs->device, NULL);
    return result;
}

int fs_gather_changes(struct fs *fs, struct patches *patches, struct supermini_error *err)
{
    return write_stage(fs, STAGE_ALLOCATE, err) < 0 ? -1 : capture_changes(fs, patches, err);
}

static int log_changes(struct fs *fs, struct supermini_error *err)
{
    struct patches patches = {0};
    const int result =
        capture_changes(fs, &patches, err) < 0 ? -1 : fs->format->log(fs, &patches, err);

    patches_destroy(&patches);
    return result;
}

static int commit_through_journal(struct fs *fs, runs *lent, struct supermini_error *err)
{
    if (write_stage(fs, STAGE_ALLOCATE, err) < 0 || space_release_deferred(&fs->space, err) < 0 ||
        lend_orphans(fs, lent, err) < 0)
        return -1;
    return log_changes(fs, err);
}

static int commit(struct fs *fs, struct supermini_error *err)
{
    runs lent = {0};
    const bool failed =
        (fs_has(fs, FS_CAP_JOURNAL) ? commit_through_journal : commit_in_order)(fs, &lent, err) < 0;

    if (space_take_back(&fs->space, &lent, failed ? &(struct supermini_error){0} : err) < 0 ||
        failed)
        return -1;
    inodes_mark_clean(fs);
    return 0;
}

int fs_commit(struct fs *fs, struct supermini_error *err)
{
    operation_assert_none(fs);
    if (!fs->space.loaded)
        return 0;
    if (device_check(fs->device, err) < 0 || fs_resolve_deleted(fs, err) < 0)
        return -1;
    /* From here on, even after a failure, any inode may be on the medium. */
    fs->transaction++;
    return fs_all_or_nothing(fs, commit(fs, err), err);
}

/* The entries go even if the commit before has failed, since a file with two names would have its
 * blocks freed twice. For the same reason their removal is made durable at once. */
int fs_finish_removals(struct fs *fs, struct supermini_error *err)
{
    struct supermini_error later;
    int result = 0;

    if (fs->removals.count == 0)
        return 0;
    /* A format may put off a further part of a removal. */
    while (fs->removals.count > 0) {
        typeof(fs->removals) due = fs->removals;

        fs->removals = (typeof(fs->removals)){0};
        if (fs_commit(fs, result < 0 ? &later : err) < 0)
            result = -1;
        while (due.count > 0) {
            const struct entry_place entry = due.items[--due.count];

            if (fs->format->remove(entry.directory, entry.position, result < 0 ? &later : err) < 0)
                result = fs_all_or_nothing(fs, -1, err);
            inode_put(entry.directory);
        }
        free(due.items);
    }
    return result < 0 ? -1 : fs_commit(fs, err);
}

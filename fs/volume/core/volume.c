#include "fs/volume/core/volume.h"

#include <stdlib.h>

#include "fs/base/clock.h"
#include "fs/base/error.h"
#include "fs/vfs/check.h"
#include "fs/vfs/commit.h"
#include "fs/volume/core/delalloc.h"
#include "fs/volume/core/handles.h"
#include "fs/volume/core/working_directory.h"

#define SYNC_MILLISECONDS 5000

static int commit(struct supermini *volume, struct supermini_error *err)
{
    return fs_commit(&volume->fs, err) < 0 ? -1 : volume->trash_hooks->settle(volume, err);
}

int supermini_sync(struct supermini *volume, struct supermini_error *err)
{
    if (!volume->changing)
        return 0;

    /* One file's trouble must not keep the other changes from the medium. */
    struct supermini_error file_error;
    const int flushed = delalloc_flush_all(volume, &file_error);

    volume->has_unsynced_changes = false;
    if (commit(volume, err) < 0)
        return -1;
    if (flushed < 0)
        *err = file_error;
    return flushed;
}

bool supermini_has_failed(const struct supermini *volume)
{
    return device_is_broken(volume->fs.device);
}

int supermini_poll(struct supermini *volume, struct supermini_error *err)
{
    return device_poll(volume->fs.device, err);
}

int supermini_close(struct supermini *volume, struct supermini_error *err)
{
    struct device *device = volume->fs.device;
    struct supermini_error file_error;
    const int closed = files_close_all(volume, &file_error);

    handles_release_all(volume);
    working_forget(volume);

    int result = supermini_sync(volume, err);

    if (result == 0 && closed < 0) {
        *err = file_error;
        result = -1;
    }
    fs_close(&volume->fs);
    device_close(device);
    free(volume->spare_buffer.items);
    free(volume);
    return result;
}

/* Whether the oldest change has waited long enough. If so, the wait starts anew. */
static bool is_time_to_sync(struct supermini *volume)
{
    const int64_t now = clock_milliseconds();
    /* With a clock that stands, the same work must give the same commits. */
    const bool is_time = volume->has_unsynced_changes && !volume->fs.has_fixed_time &&
                         now - volume->unsynced_since >= SYNC_MILLISECONDS;

    if (is_time || !volume->has_unsynced_changes)
        volume->unsynced_since = now;
    volume->has_unsynced_changes = true;
    return is_time;
}

int volume_begin_change(struct supermini *volume, struct supermini_error *err)
{
    struct fs *fs = &volume->fs;

    if (!fs->writable)
        return fail(err, EROFS, "the volume is open read-only");
    if (fs_prepare_change(fs, err) < 0 ||
        (fs->needs_check && fs_require_sound(fs, "write to it", NULL, err) < 0))
        return -1;
    fs->needs_check = false;
    volume->changing = true;

    const int is_trash_full = volume->trash_hooks->begin_change(volume, err);

    /* An empty operation has the format measure its reserve, which the last one may have raised. */
    if (is_trash_full < 0 || run_operation(fs, 0, err) < 0)
        return -1;

    const bool is_time = is_time_to_sync(volume);

    /* Near a full volume, the change could use up blocks that delayed data counts on. A file that
     * cannot be flushed keeps its data, and the next sync reports it. */
    if (is_time ||
        (fs->space.delalloc_reserved > 0 && space_available(&fs->space) < fs->space.reserve))
        delalloc_flush_all(volume, &(struct supermini_error){0});

    const uint64_t dirty_bytes = fs->dirty_bytes + fs->space.changed_pages.ones * SECTOR_SIZE;

    return is_time || is_trash_full || dirty_bytes >= MAX_DIRTY_BYTES ? commit(volume, err) : 0;
}

int volume_blame(const struct supermini *volume, const char *path, struct supermini_error *err)
{
    struct supermini_error failure;
    const bool write_failed = device_check(volume->fs.device, &failure) < 0;

    if (write_failed ? failure.code != err->code : !device_is_broken(volume->fs.device))
        error_prefix(err, path);
    return -1;
}

void supermini_set_creator(struct supermini *volume, uint32_t uid, uint32_t gid, uint32_t umask)
{
    volume->caller.uid = uid;
    volume->caller.gid = gid;
    volume->caller.umask = umask & 0777;
}

void supermini_enforce(struct supermini *volume, bool enforce, const uint32_t *groups,
                       size_t group_count)
{
    volume->caller.is_enforced = enforce;
    volume->caller.groups = groups;
    volume->caller.group_count = group_count;
}

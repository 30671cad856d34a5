#include "fs/volume/core/read_ahead.h"

#include "fs/volume/core/content.h"

#define NEIGHBOURHOOD MIB
#define MAX_READ_AHEAD (DEVICE_READ_AHEAD / 2)

/* Reads ahead of sequential reads, the further the longer they have gone on. Returns whether this
 * read is sequential. */
static bool follow_streak(struct open_file *file, uint64_t offset, uint64_t end)
{
    const bool follows = offset == file->streak.end && offset > 0;

    if (!follows)
        file->streak.start = file->streak.hinted = offset;
    file->streak.end = end;

    const uint64_t ahead = min_u64(2 * (end - file->streak.start), MAX_READ_AHEAD);

    if (follows && file->streak.hinted < end + ahead / 2)
        file->streak.hinted =
            content_hint(file->inode, max_u64(file->streak.hinted, offset), end + ahead);
    return follows;
}

/* Files that were written together lie together, and are mostly read together too. */
static void follow_neighbours(struct open_file *file)
{
    struct supermini *volume = volume_of(file->inode->fs);
    const uint64_t start = fs_offset(&volume->fs, file->inode->first_block);

    if (volume->last_file_read && start - volume->last_file_read <= NEIGHBOURHOOD)
        device_hint(volume->fs.device, start, NEIGHBOURHOOD);
    volume->last_file_read = start;
}

bool read_ahead(struct open_file *file, uint64_t offset, uint64_t end)
{
    if (offset == 0 && file->inode->size > 0)
        follow_neighbours(file);
    return follow_streak(file, offset, end);
}

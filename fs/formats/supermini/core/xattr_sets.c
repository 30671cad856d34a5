#include "fs/formats/supermini/core/xattr_sets.h"

#include <inttypes.h>
#include <xxhash.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/core/file.h"
#include "fs/formats/supermini/core/homes.h"

/* A set's file starts with a checksum of the rest, seeded with its number. */
#define CHECKSUM_SIZE UINT64_C(8)
#define LARGEST_CACHED (2 * XATTRS_VALUE_MOST)

static int copy_set(xattr_set *to, const xattr_set *from, struct supermini_error *err)
{
    if (array_reserve(to, from->count, err) < 0)
        return -1;
    memcpy(to->items, from->items, from->count);
    to->count = from->count;
    return 0;
}

/* Without memory the set is only not shared. */
static void remember(struct fs *fs, uint64_t number, const xattr_set *set)
{
    struct sm_volume *volume = sm_volume(fs);
    struct sm_cached_set *oldest = &volume->sets[volume->sets_cached % COUNT_OF(volume->sets)];

    if (set->count > LARGEST_CACHED ||
        copy_set(&oldest->set, set, &(struct supermini_error){0}) < 0)
        return;
    oldest->number = number;
    volume->sets_cached++;
}

static int transfer(struct inode *file, uint64_t offset, uint8_t *bytes, uint64_t length,
                    bool writing, struct supermini_error *err)
{
    struct device *device = file->fs->device;
    struct mapping mapping;

    for (uint64_t done = 0, part; done < length; done += part) {
        if (sm_map(file, offset + done, writing, &mapping, err) < 0)
            return -1;
        part = min_u64(mapping.length, length - done);
        if ((writing ? device_write(device, mapping.offset, bytes + done, part, err)
                     : device_read(device, mapping.offset, bytes + done, part, err)) < 0)
            return -1;
    }
    return 0;
}

int sm_read_xattr_set(struct inode *file, xattr_set *set, struct supermini_error *err)
{
    const uint64_t size = file->size - CHECKSUM_SIZE;
    uint8_t checksum[CHECKSUM_SIZE];

    if (file->size > CHECKSUM_SIZE && size <= XATTRS_SET_MOST && !sm_is_sparse(file)) {
        sm_prefetch(file, file->size);
        if (array_reserve(set, size, err) < 0 ||
            transfer(file, 0, checksum, sizeof checksum, false, err) < 0 ||
            transfer(file, sizeof checksum, set->items, size, false, err) < 0)
            return -1;
        set->count = size;
        if (load_le(checksum, sizeof checksum) == XXH64(set->items, size, file->disk_number) &&
            xattrs_is_valid(set))
            return 0;
    }
    set->count = 0;
    return fail_damaged(err, "the extended attributes in inode %" PRIu64 " are invalid",
                        file->disk_number);
}

struct inode *sm_open_xattr_set(struct inode *inode, struct supermini_error *err)
{
    struct inode *held = sm_extra(inode)->xattr_set;

    return held ? inode_hold(held) : sm_open_home(inode->fs, inode->xattrs, SM_TAG_XATTRS, err);
}

int sm_get_xattrs(struct inode *inode, xattr_set *set, struct supermini_error *err)
{
    const struct sm_volume *volume = sm_volume(inode->fs);

    if (!inode->xattrs)
        return 0;
    for (size_t i = 0; i < COUNT_OF(volume->sets); i++)
        if (volume->sets[i].number == inode->xattrs)
            return copy_set(set, &volume->sets[i].set, err);

    AUTO_INODE struct inode *file = sm_open_xattr_set(inode, err);

    if (!file || sm_read_xattr_set(file, set, err) < 0)
        return -1;
    remember(inode->fs, inode->xattrs, set);
    return 0;
}

/* Sets *file to a reference to a recent set that is equal and still exists, or leaves it NULL. */
static int find_equal(struct fs *fs, const xattr_set *set, struct inode **file,
                      struct supermini_error *err)
{
    struct sm_volume *volume = sm_volume(fs);

    for (size_t i = 0; !*file && i < COUNT_OF(volume->sets); i++) {
        struct sm_cached_set *cached = &volume->sets[i];

        if (!cached->number || cached->set.count != set->count ||
            memcmp(cached->set.items, set->items, set->count) != 0)
            continue;
        *file = sm_open_home(fs, cached->number, SM_TAG_XATTRS, err);
        if (!*file && !fs_is_only_damaged(fs, err))
            return -1;
        if (*file && sm_extra(*file)->names < INT32_MAX)
            break;
        inode_put(*file);
        *file = NULL;
        cached->number = 0;
    }
    return 0;
}

/* Sets *file to a reference to an orphan, even on failure. */
static int create_set(struct fs *fs, const xattr_set *set, struct inode **file,
                      struct supermini_error *err)
{
    const struct size_hint hint = {.bytes = CHECKSUM_SIZE + set->count};
    uint8_t checksum[CHECKSUM_SIZE];

    if (inode_create(fs, &(struct credentials){.umask = 077}, SUPERMINI_FILE, hint, file, err) <
            0 ||
        !sm_need_extra(*file, err))
        return -1;
    sm_extra(*file)->is_xattr_set = true;
    store_le(checksum, sizeof checksum, XXH64(set->items, set->count, (*file)->disk_number));
    if (transfer(*file, 0, checksum, sizeof checksum, true, err) < 0 ||
        transfer(*file, sizeof checksum, set->items, set->count, true, err) < 0)
        return -1;
    (*file)->size = hint.bytes;
    remember(fs, (*file)->disk_number, set);
    return 0;
}

int sm_set_xattrs(struct inode *inode, const xattr_set *set, struct supermini_error *err)
{
    struct sm_extra *extra = sm_need_extra(inode, err);
    const uint64_t old_number = inode->xattrs;
    AUTO_INODE struct inode *file = NULL;

    if (!extra)
        return -1;
    if (!inode->disk_number)
        return fail(err, ENOSPC, "no space left on the volume for the file's record");
    if (set->count > 0 && (find_equal(inode->fs, set, &file, err) < 0 ||
                           (!file && create_set(inode->fs, set, &file, err) < 0) ||
                           (inode_has_name(inode) && sm_share(file, err) < 0)))
        return -1;
    inode->xattrs = file ? file->disk_number : 0;
    if (inode_write(inode, err) < 0) {
        inode->xattrs = old_number;
        return -1;
    }
    inode_put(extra->xattr_set);
    extra->xattr_set = file ? inode_hold(file) : NULL;
    return 0;
}

/* A set that is damaged is left for fsck to free. */
static int leave_counted_set(struct inode *inode, struct supermini_error *err)
{
    struct sm_extra *extra = sm_extra(inode);
    AUTO_INODE struct inode *set =
        sm_open_home(inode->fs, extra->counted_xattrs, SM_TAG_XATTRS, err);

    if (!set)
        return error_is_transient(err) ? -1 : 0;
    sm_extra(set)->names -= sm_extra(set)->names > 0;
    if (inode->xattrs == extra->counted_xattrs && !extra->xattr_set)
        extra->xattr_set = inode_hold(set);
    return sm_unsettle(set, err);
}

int sm_count_xattrs(struct inode *inode, struct supermini_error *err)
{
    struct sm_extra *extra = sm_extra(inode);
    const uint64_t recorded = inode_has_name(inode) ? inode->xattrs : 0;

    if (recorded != extra->counted_xattrs) {
        if (extra->counted_xattrs && leave_counted_set(inode, err) < 0)
            return -1;
        extra->counted_xattrs = recorded;
        if (recorded && extra->xattr_set) {
            sm_extra(extra->xattr_set)->names++;
            if (sm_unsettle(extra->xattr_set, err) < 0)
                return -1;
        }
    }
    if (recorded) {
        inode_put(extra->xattr_set);
        extra->xattr_set = NULL;
    }
    return 0;
}

#include "fs/formats/supermini/core/trash.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/base/size.h"
#include "fs/formats/supermini/core/entries.h"
#include "fs/formats/supermini/core/xattr_sets.h"

enum {
    BUCKET_ENTRIES = 256,
    NUMBERS_SIZE = 4 * 21, /* the most bytes for the four numbers that start a record */
};

static bool needs_escape(char byte)
{
    return byte == '|' || byte == '\\';
}

/* A name cannot hold a slash, so a bar stands for one. A real bar or backslash is escaped. */
static void encode_record(const struct deletion *deletion, char name[SUPERMINI_NAME_MAX + 1])
{
    const char *start = strchr(deletion->path, '\0');

    /* Escapes can make the path too long for a name. Then keep its end, which matters most. */
    for (size_t length = 0;
         start > deletion->path && length + 2 <= SUPERMINI_NAME_MAX - NUMBERS_SIZE;)
        length += needs_escape(*--start) ? 2 : 1;
    name += snprintf(name, NUMBERS_SIZE + 1, "%" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64 " ",
                     deletion->id, deletion->first_id, (uint64_t)deletion->time, deletion->blocks);
    for (const char *next = start + (*start == '/'); *next; next++) {
        if (needs_escape(*next))
            *name++ = '\\';
        *name++ = (char)(*next == '/' ? '|' : *next);
    }
    *name = '\0';
}

/* Parses a number followed by the byte `end`, and advances *text past both. */
static bool take_field(const char **text, char end, uint64_t *number)
{
    const char *rest = number_take(*text, UINT64_MAX, number);

    if (!rest || *rest != end)
        return false;
    *text = rest + 1;
    return true;
}

/* Overwrites the name with the deleted file's path. Returns false if the name is not a record. */
static bool decode_record(char *name, struct deletion *deletion)
{
    const char *next = name;
    uint64_t time;

    if (!take_field(&next, ' ', &deletion->id) || !take_field(&next, ' ', &deletion->first_id) ||
        !take_field(&next, ' ', &time) || !take_field(&next, ' ', &deletion->blocks) || !*next)
        return false;
    deletion->time = (int64_t)time;
    for (; *next; next++)
        *name++ = (char)(*next == '|' ? '/' : next[0] == '\\' && next[1] ? *++next : *next);
    *name = '\0';
    return deletion->id < INT64_MAX && deletion->first_id <= deletion->id &&
           deletion->blocks <= SM_MAX_BLOCKS;
}

static struct inode *open_trash(struct fs *fs, struct supermini_error *err)
{
    return sm_descend(sm_open_system(fs, err), SM_DELETED_NAME, err);
}

static int list_buckets(struct fs *fs, struct supermini_error *err)
{
    struct sm_volume *volume = sm_volume(fs);

    if (volume->buckets.count > 0)
        return 0;

    AUTO_INODE struct inode *trash = open_trash(fs, err);
    enum next_result next = NEXT_ENTRY;
    struct dir_entry entry;

    if (!trash)
        return err->code == ENOENT ? 0 : -1;
    for (uint64_t cursor = 0, id;
         next > NEXT_END && (next = sm_next(trash, &cursor, &entry, err)) > NEXT_END;)
        if (next == NEXT_ENTRY && entry.kind == SUPERMINI_DIRECTORY && entry.name[0] != '0' &&
            take_field(&(const char *){entry.name}, '\0', &id) && id < INT64_MAX &&
            array_push(&volume->buckets, id, err) < 0)
            next = NEXT_FAILED;
    if (next == NEXT_FAILED)
        volume->buckets.count = 0;
    else
        array_sort(&volume->buckets, compare_leading_u64);
    return next == NEXT_FAILED ? -1 : 0;
}

static struct inode *open_bucket(struct fs *fs, size_t index, struct supermini_error *err)
{
    return sm_descend(open_trash(fs, err), sm_numeral(sm_volume(fs)->buckets.items[index]).text,
                      err);
}

/* The last bucket that begins at or before `id`, else the first. */
static size_t find_bucket(const struct sm_volume *volume, uint64_t id)
{
    size_t low = 0;

    for (size_t high = volume->buckets.count; high - low > 1;) {
        const size_t middle = low + (high - low) / 2;

        if (volume->buckets.items[middle] <= id)
            low = middle;
        else
            high = middle;
    }
    return low;
}

static int read_records(struct bucket *bucket, struct supermini_error *err)
{
    struct dir_entry entry;
    enum next_result next;

    for (uint64_t cursor = 0;
         (next = sm_next(bucket->directory, &cursor, &entry, err)) > NEXT_END;) {
        struct deletion deletion = {.position = entry.position};

        if (next == NEXT_BROKEN || !decode_record(entry.name, &deletion))
            continue;
        if (array_reserve(&bucket->deletions, bucket->deletions.count + 1, err) < 0)
            return -1;
        deletion.path = strdup(entry.name);
        if (!deletion.path)
            return fail_code(err, ENOMEM);
        bucket->deletions.items[bucket->deletions.count++] = deletion;
    }
    array_sort(&bucket->deletions, compare_leading_u64);
    return next == NEXT_FAILED ? -1 : 0;
}

static int sm_trash_read(struct fs *fs, uint64_t id, struct bucket *bucket,
                         struct supermini_error *err)
{
    const struct sm_volume *volume = sm_volume(fs);

    if (list_buckets(fs, err) < 0)
        return -1;
    if (volume->buckets.count == 0 || id == UINT64_MAX)
        return 0;

    const size_t index = find_bucket(volume, id);

    bucket->first_id = volume->buckets.items[index];
    bucket->end_id =
        index + 1 < volume->buckets.count ? volume->buckets.items[index + 1] : UINT64_MAX;
    bucket->directory = open_bucket(fs, index, err);
    return bucket->directory && read_records(bucket, err) == 0 ? 1 : -1;
}

static int add_bucket(struct fs *fs, const struct credentials *who, struct supermini_error *err)
{
    struct sm_volume *volume = sm_volume(fs);
    const uint64_t id = fs->retention.next_id;
    const size_t count = volume->buckets.count;

    if (count > 0 && id <= volume->buckets.items[count - 1])
        return fail_damaged(err, "the ids of deleted files are out of order");

    if (array_reserve(&volume->buckets, count + 1, err) < 0)
        return -1;

    /* Another program, or fsck, may have removed the trash. */
    AUTO_INODE struct inode *trash =
        sm_descend_or_add(sm_open_system(fs, err), SM_DELETED_NAME, who, err);
    AUTO_INODE struct inode *bucket =
        trash ? sm_add_directory(trash, sm_numeral(id).text, NULL, who, err) : NULL;

    if (!bucket)
        return -1;
    volume->buckets.items[volume->buckets.count++] = id;
    return 0;
}

static struct inode *open_last_bucket(struct fs *fs, struct supermini_error *err)
{
    struct inode *bucket = open_bucket(fs, sm_volume(fs)->buckets.count - 1, err);

    if (bucket && sm_directory_load(bucket, err))
        return bucket;
    inode_put(bucket);
    return NULL;
}

static int reserve_record(struct fs *fs, const struct credentials *who,
                          const struct deletion *deletion, struct supermini_error *err)
{
    char name[SUPERMINI_NAME_MAX + 1];

    if (list_buckets(fs, err) < 0 ||
        (sm_volume(fs)->buckets.count == 0 && add_bucket(fs, who, err) < 0))
        return -1;

    AUTO_INODE struct inode *bucket = open_last_bucket(fs, err);

    /* If there is no room for a new bucket, the last one takes the extra entries. */
    if (bucket && sm_names(bucket)->count >= BUCKET_ENTRIES && add_bucket(fs, who, err) == 0) {
        inode_put(bucket);
        bucket = open_last_bucket(fs, err);
    }
    encode_record(deletion, name);
    return bucket && !operation_is_restarting(fs) ? sm_reserve(bucket, name, err) : -1;
}

static int sm_trash_reserve(struct fs *fs, const struct credentials *who,
                            const struct deletion *deletion, struct supermini_error *err)
{
    fs->eviction_holds++;

    const int result = reserve_record(fs, who, deletion, err);

    fs->eviction_holds--;
    return result;
}

static int sm_trash_keep(struct dentry *removed, struct deletion *deletion,
                         struct supermini_error *err)
{
    AUTO_INODE struct inode *bucket = open_last_bucket(removed->inode->fs, err);
    char name[SUPERMINI_NAME_MAX + 1];

    encode_record(deletion, name);
    return bucket ? dentry_move(removed, bucket, name, NULL, err) : -1;
}

/* Sets *set to a reference to the inode's set of extended attributes, or to NULL. A damaged set is
 * left for fsck to free. */
static int open_set(struct inode *inode, struct inode **set, struct supermini_error *err)
{
    *set = inode->xattrs ? sm_open_xattr_set(inode, err) : NULL;
    return *set || !inode->xattrs || fs_is_only_damaged(inode->fs, err) ? 0 : -1;
}

static int sm_trash_measure(struct inode *inode, uint64_t *blocks, struct supermini_error *err)
{
    AUTO_INODE struct inode *set = NULL;

    if (sm_measure(inode, blocks, &(uint64_t){0}, err) < 0 || open_set(inode, &set, err) < 0)
        return -1;
    *blocks += set && sm_extra(set)->names == 1
                   ? min_u64(set->blocks, inode->fs->space.blocks - *blocks)
                   : 0;
    return 0;
}

struct removed_names {
    uint64_t number, count;
};

static int sm_trash_lend(struct inode *inode, struct number_map *removed, runs *lent,
                         struct supermini_error *err)
{
    struct removed_names *names = inode->home ? number_map_find(removed, inode->disk_number) : NULL;
    AUTO_INODE struct inode *set = NULL;

    if (inode->home && !names) {
        names = number_map_put(removed, inode->disk_number, sizeof *names, err);
        if (!names)
            return -1;
        names->count = 0;
    }
    if (names && ++names->count != sm_extra(inode)->names)
        return 0;
    if (inode_lend_blocks(inode, lent, err) < 0 || open_set(inode, &set, err) < 0)
        return -1;
    return set ? sm_trash_lend(set, removed, lent, err) : 0;
}

/* Of the records of a file's names, only the one that counted its blocks goes on doing so. */
static int sm_trash_recount(struct dentry *retained, struct supermini_error *err)
{
    struct fs *fs = retained->inode->fs;
    struct dir_entry entry;
    struct deletion deletion = {.path = entry.name};
    char name[SUPERMINI_NAME_MAX + 1];
    uint64_t blocks = 0;

    if (dentry_read(retained, &entry, err) < 0 ||
        ((!retained->inode->home || retained->inode->links == 0) &&
         sm_trash_measure(retained->inode, &blocks, err) < 0))
        return -1;
    if (!decode_record(entry.name, &deletion) || deletion.blocks == blocks ||
        (retained->inode->home && deletion.blocks == 0))
        return 0;

    const uint64_t before = deletion.blocks;

    deletion.blocks = blocks;
    encode_record(&deletion, name);
    fs->eviction_holds++;

    const int result = dentry_move(retained, retained->directory, name, NULL, err);

    fs->eviction_holds--;
    if (result == 0)
        fs->retention.blocks =
            fs->retention.blocks - min_u64(fs->retention.blocks, before) + blocks;
    return result;
}

/* The last bucket stays, so that a full volume has a slot for the next deletion. If it has grown, a
 * new one-block bucket replaces it, provided that the next id gives that a later name. */
static int remove_bucket(struct fs *fs, const struct bucket *bucket, const struct credentials *who,
                         struct supermini_error *err)
{
    struct sm_volume *volume = sm_volume(fs);
    const size_t index = find_bucket(volume, bucket->first_id);

    if (index + 1 == volume->buckets.count) {
        if (sm_chain_blocks(&sm_inode(bucket->directory)->chain) == 1 ||
            fs->retention.next_id <= bucket->first_id)
            return 0;
        if (add_bucket(fs, who, err) < 0)
            return fs_lacks_room(fs, err) ? 0 : -1;
    }
    if (dentry_unlink(inode_dentry(bucket->directory), err) < 0)
        return -1;
    volume->buckets.count--;
    memmove(&volume->buckets.items[index], &volume->buckets.items[index + 1],
            (volume->buckets.count - index) * sizeof(uint64_t));
    return 0;
}

static int sm_trash_tidy(const struct bucket *bucket, const struct credentials *who,
                         struct supermini_error *err)
{
    struct fs *fs = bucket->directory->fs;
    struct dir_entry entry;

    if (!inode_has_name(bucket->directory) ||
        sm_next(bucket->directory, &(uint64_t){0}, &entry, err) != NEXT_END)
        return 0;
    fs->eviction_holds++;

    const int result = remove_bucket(fs, bucket, who, err);

    fs->eviction_holds--;
    return result;
}

const struct trash sm_trash = {
    .path_max = SUPERMINI_NAME_MAX - NUMBERS_SIZE - 12,
    .keeps_directories = true,
    .read = sm_trash_read,
    .reserve = sm_trash_reserve,
    .keep = sm_trash_keep,
    .measure = sm_trash_measure,
    .lend = sm_trash_lend,
    .recount = sm_trash_recount,
    .tidy = sm_trash_tidy,
};

#include "fs/formats/supermini/bin.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/base/size.h"
#include "fs/formats/supermini/entries.h"

enum {
    SHELF_ENTRIES = 256,
    NUMBERS_SIZE = 4 * 21, /* at the start of a record's name */
};

static bool needs_escape(char byte)
{
    return byte == '|' || byte == '\\';
}

/* A name cannot hold a slash, so a bar stands for it; a real bar or backslash follows a backslash.
 */
static void encode_record(const struct deletion *deletion, char name[SUPERMINI_NAME_MAX + 1])
{
    const char *start = strchr(deletion->path, '\0');

    /* Escapes can make it too long, and then its end matters most. */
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

/* Reads a number that `end` follows, and moves past both. */
static bool take_field(const char **text, char end, uint64_t *number)
{
    const char *rest = number_take(*text, UINT64_MAX, number);

    if (!rest || *rest != end)
        return false;
    *text = rest + 1;
    return true;
}

/* Leaves the path in the name's place. False for a name that is no record. */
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

/* Takes over `parent`, which may be NULL. This sees what sm_format hides. */
static struct node *descend(struct node *parent, const char *name, struct supermini_error *err)
{
    AUTO_NODE struct node *held = parent;
    struct dir_entry entry;
    const int found = held ? sm_find(held, name, &entry, err) : -1;

    if (found > 0 && entry.kind == SUPERMINI_DIRECTORY)
        return node_get(held, &entry, err);
    if (found >= 0)
        error_set(err, ENOENT, "the directory '%s' for deleted files is missing", name);
    return NULL;
}

struct node *sm_open_system(struct fs *fs, struct supermini_error *err)
{
    return descend(node_hold(fs->root), SM_SYSTEM_NAME, err);
}

static struct node *open_bin(struct fs *fs, struct supermini_error *err)
{
    return descend(sm_open_system(fs, err), SM_DELETED_NAME, err);
}

/* Another program, or fsck, may have removed it. */
static struct node *open_or_create_bin(struct fs *fs, struct supermini_error *err)
{
    struct node *found = open_bin(fs, err);

    if (found || err->code != ENOENT)
        return found;

    AUTO_NODE struct node *system = sm_open_system(fs, err);
    AUTO_NODE struct node *bin =
        system ? node_create(fs, SUPERMINI_DIRECTORY, (struct forecast){0}, err) : NULL;
    AUTO_NODE struct node *old = NULL;

    if (!bin || node_find(system, SM_DELETED_NAME, &old, err) < 0 ||
        node_link(system, SM_DELETED_NAME, bin, old, err) < 0)
        return NULL;
    return node_hold(bin);
}

struct shelf_name {
    char text[24];
};

static struct shelf_name shelf_name(uint64_t first_id)
{
    struct shelf_name name;

    snprintf(name.text, sizeof name.text, "%" PRIu64, first_id);
    return name;
}

static int list_shelves(struct fs *fs, struct supermini_error *err)
{
    struct sm_volume *volume = sm_volume(fs);

    if (volume->shelves.count > 0)
        return 0;

    AUTO_NODE struct node *bin = open_bin(fs, err);
    enum next_result next = NEXT_ENTRY;
    struct dir_entry entry;

    if (!bin)
        return err->code == ENOENT ? 0 : -1;
    for (uint64_t cursor = 0, id;
         next > NEXT_END && (next = sm_next(bin, &cursor, &entry, err)) > NEXT_END;)
        if (next == NEXT_ENTRY && entry.kind == SUPERMINI_DIRECTORY && entry.name[0] != '0' &&
            take_field(&(const char *){entry.name}, '\0', &id) && id < INT64_MAX &&
            array_push(&volume->shelves, id, err) < 0)
            next = NEXT_FAILED;
    if (next == NEXT_FAILED)
        volume->shelves.count = 0;
    else
        array_sort(&volume->shelves, compare_leading_u64);
    return next == NEXT_FAILED ? -1 : 0;
}

static struct node *open_shelf(struct fs *fs, size_t index, struct supermini_error *err)
{
    return descend(open_bin(fs, err), shelf_name(sm_volume(fs)->shelves.items[index]).text, err);
}

/* The last shelf that begins at or before `id`, else the first. */
static size_t find_shelf(const struct sm_volume *volume, uint64_t id)
{
    size_t low = 0;

    for (size_t high = volume->shelves.count; high - low > 1;) {
        const size_t middle = low + (high - low) / 2;

        if (volume->shelves.items[middle] <= id)
            low = middle;
        else
            high = middle;
    }
    return low;
}

static int read_records(struct shelf *shelf, struct supermini_error *err)
{
    struct dir_entry entry;
    enum next_result next;

    for (uint64_t cursor = 0;
         (next = sm_next(shelf->directory, &cursor, &entry, err)) > NEXT_END;) {
        struct deletion deletion = {.position = entry.position};

        if (next == NEXT_BROKEN || !decode_record(entry.name, &deletion))
            continue;
        if (array_reserve(&shelf->deletions, shelf->deletions.count + 1, err) < 0)
            return -1;
        deletion.path = strdup(entry.name);
        if (!deletion.path)
            return fail_code(err, ENOMEM);
        shelf->deletions.items[shelf->deletions.count++] = deletion;
    }
    array_sort(&shelf->deletions, compare_leading_u64);
    return next == NEXT_FAILED ? -1 : 0;
}

static int sm_bin_read(struct fs *fs, uint64_t id, struct shelf *shelf, struct supermini_error *err)
{
    const struct sm_volume *volume = sm_volume(fs);

    if (list_shelves(fs, err) < 0)
        return -1;
    if (volume->shelves.count == 0 || id == UINT64_MAX)
        return 0;

    const size_t index = find_shelf(volume, id);

    shelf->first_id = volume->shelves.items[index];
    shelf->end_id =
        index + 1 < volume->shelves.count ? volume->shelves.items[index + 1] : UINT64_MAX;
    shelf->directory = open_shelf(fs, index, err);
    return shelf->directory && read_records(shelf, err) == 0 ? 1 : -1;
}

static int add_shelf(struct fs *fs, struct supermini_error *err)
{
    struct sm_volume *volume = sm_volume(fs);
    const uint64_t id = fs->retention.next_id;
    const size_t count = volume->shelves.count;

    if (count > 0 && id <= volume->shelves.items[count - 1])
        return fail_damaged(err, "the ids of deleted files are out of order");

    AUTO_NODE struct node *bin = open_or_create_bin(fs, err);
    AUTO_NODE struct node *shelf =
        bin ? node_create(fs, SUPERMINI_DIRECTORY, (struct forecast){0}, err) : NULL;

    if (!shelf || array_reserve(&volume->shelves, count + 1, err) < 0 ||
        node_link(bin, shelf_name(id).text, shelf, NULL, err) < 0)
        return -1;
    volume->shelves.items[volume->shelves.count++] = id;
    return 0;
}

static struct node *open_last_shelf(struct fs *fs, struct supermini_error *err)
{
    struct node *shelf = open_shelf(fs, sm_volume(fs)->shelves.count - 1, err);

    if (shelf && sm_directory_load(shelf, err))
        return shelf;
    node_put(shelf);
    return NULL;
}

static uint64_t entries_on(const struct node *shelf)
{
    return sm_node(shelf)->directory->names.count;
}

static int reserve_record(struct fs *fs, const struct deletion *deletion,
                          struct supermini_error *err)
{
    char name[SUPERMINI_NAME_MAX + 1];

    if (list_shelves(fs, err) < 0 || (sm_volume(fs)->shelves.count == 0 && add_shelf(fs, err) < 0))
        return -1;

    AUTO_NODE struct node *shelf = open_last_shelf(fs, err);

    /* Without room for a new shelf, the old one takes more. */
    if (shelf && entries_on(shelf) >= SHELF_ENTRIES && add_shelf(fs, err) == 0) {
        node_put(shelf);
        shelf = open_last_shelf(fs, err);
    }
    encode_record(deletion, name);
    return shelf ? sm_reserve(shelf, name, err) : -1;
}

static int sm_bin_prepare(struct fs *fs, const struct deletion *deletion,
                          struct supermini_error *err)
{
    fs->eviction_holds++;

    const int result = reserve_record(fs, deletion, err);

    fs->eviction_holds--;
    return result;
}

static int sm_bin_keep(struct node *node, struct deletion *deletion, struct supermini_error *err)
{
    AUTO_NODE struct node *shelf = open_last_shelf(node->fs, err);
    char name[SUPERMINI_NAME_MAX + 1];

    encode_record(deletion, name);
    return shelf ? node_link(shelf, name, node, NULL, err) : -1;
}

static int sm_bin_recount(struct node *node, struct supermini_error *err)
{
    struct fs *fs = node->fs;
    struct dir_entry entry;
    struct deletion deletion = {.path = entry.name};
    char name[SUPERMINI_NAME_MAX + 1];
    uint64_t blocks;

    if (node_read_entry(node, &entry, err) < 0 ||
        sm_measure(node, &blocks, &(uint64_t){0}, err) < 0)
        return -1;
    if (!decode_record(entry.name, &deletion) || deletion.blocks == blocks)
        return 0;

    const uint64_t before = deletion.blocks;

    deletion.blocks = blocks;
    encode_record(&deletion, name);
    fs->eviction_holds++;

    const int result = node_link(node->parent, name, node, NULL, err);

    fs->eviction_holds--;
    if (result == 0)
        fs->retention.blocks =
            fs->retention.blocks - min_u64(fs->retention.blocks, before) + blocks;
    return result;
}

/* There is always a last shelf, so that a full volume has a slot for the next deletion. One that
 * has grown makes way for a small one. */
static int remove_shelf(struct fs *fs, const struct shelf *shelf, struct supermini_error *err)
{
    struct sm_volume *volume = sm_volume(fs);
    const size_t index = find_shelf(volume, shelf->first_id);

    if (index + 1 == volume->shelves.count) {
        if (sm_chain_blocks(&sm_node(shelf->directory)->chain) == 1)
            return 0;
        if (add_shelf(fs, err) < 0)
            return fs_lacks_room(fs, err) ? 0 : -1;
    }
    if (node_unlink(shelf->directory, err) < 0)
        return -1;
    volume->shelves.count--;
    memmove(&volume->shelves.items[index], &volume->shelves.items[index + 1],
            (volume->shelves.count - index) * sizeof(uint64_t));
    return 0;
}

static int sm_bin_tidy(const struct shelf *shelf, struct supermini_error *err)
{
    struct fs *fs = shelf->directory->fs;
    struct dir_entry entry;

    if (!node_has_name(shelf->directory) ||
        sm_next(shelf->directory, &(uint64_t){0}, &entry, err) != NEXT_END)
        return 0;
    fs->eviction_holds++;

    const int result = remove_shelf(fs, shelf, err);

    fs->eviction_holds--;
    return result;
}

const struct bin sm_bin = {
    .path_max = SUPERMINI_NAME_MAX - NUMBERS_SIZE - 12,
    .keeps_directories = true,
    .read = sm_bin_read,
    .prepare = sm_bin_prepare,
    .keep = sm_bin_keep,
    .recount = sm_bin_recount,
    .tidy = sm_bin_tidy,
};

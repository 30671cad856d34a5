#include "fs/formats/bsfs/core/positions.h"

#include <string.h>

#include "fs/base/string_list.h"
#include "fs/formats/common/name_index.h"

/* The names with one hash that a directory has or has had, in the order of their numbers. */
struct bsfs_collision {
    uint64_t key;
    string_list names;
    struct name_index index;
    struct bsfs_collision *previous; /* a list of all collisions, to free their names */
};

static uint64_t key_of(const struct inode *directory, uint32_t hash)
{
    return directory->disk_number << 32 | hash;
}

static struct bsfs_collision *find_collision(const struct inode *directory, uint32_t hash)
{
    return number_map_find(&bsfs_volume(directory->fs)->collisions, key_of(directory, hash));
}

static bool has_name(const void *collision, uint64_t number, const char *name)
{
    return strcmp(((const struct bsfs_collision *)collision)->names.items[number], name) == 0;
}

static int number_name(struct bsfs_collision *collision, const char *name, uint64_t *number,
                       struct supermini_error *err)
{
    if (name_index_find(&collision->index, name, number))
        return 0;
    *number = collision->names.count;
    if (name_index_reserve(&collision->index, err) < 0 ||
        string_list_add(&collision->names, name, err) < 0)
        return -1;
    name_index_add(&collision->index, name, *number);
    return 0;
}

static int read_names(struct inode *directory, uint32_t hash, struct bsfs_collision *collision,
                      struct supermini_error *err)
{
    uint8_t records[2][BSFS_ENTRY_SIZE];
    struct bsfs_entry entry = {0};

    /* Each read but the first starts at the previous name, which is skipped. */
    for (int index = 0;; index = 1) {
        const int count = btree_read(bsfs_tree_of(directory), (struct btree_key){hash, entry.name},
                                     records[0], 2, err);

        if (count <= index || bsfs_entries.key_of(records[index]).number != hash)
            return count < 0 ? -1 : 0;
        bsfs_entry_decode(records[index], &entry);
        if (number_name(collision, entry.name, &(uint64_t){0}, err) < 0)
            return -1;
    }
}

static void drop_latest_collision(struct bsfs_volume *volume)
{
    struct bsfs_collision *collision = volume->latest_collision;

    volume->latest_collision = collision->previous;
    string_list_destroy(&collision->names);
    name_index_destroy(&collision->index);
    number_map_remove(&volume->collisions, collision->key);
}

/* The name that the directory has already keeps the number 0, and so its position. */
static struct bsfs_collision *add_collision(struct inode *directory, uint32_t hash,
                                            struct supermini_error *err)
{
    struct bsfs_volume *volume = bsfs_volume(directory->fs);
    const uint64_t key = key_of(directory, hash);
    struct bsfs_collision *collision =
        number_map_put(&volume->collisions, key, sizeof *collision, err);

    if (!collision)
        return NULL;
    *collision = (struct bsfs_collision){.key = key,
                                         .index = {.has_name = has_name, .directory = collision},
                                         .previous = volume->latest_collision};
    volume->latest_collision = collision;
    if (read_names(directory, hash, collision, err) == 0)
        return collision;
    drop_latest_collision(volume);
    return NULL;
}

int bsfs_position_of(struct inode *directory, const char *name, uint64_t *position,
                     struct supermini_error *err)
{
    const struct btree_key key = bsfs_name_key(name);
    struct bsfs_collision *collision = find_collision(directory, key.number);
    uint8_t first[BSFS_ENTRY_SIZE];
    uint64_t number = 0;
    const int count =
        collision ? 0
                  : btree_read(bsfs_tree_of(directory), btree_number(key.number), first, 1, err);

    if (count < 0)
        return -1;
    if (count > 0 && bsfs_entries.key_of(first).number == key.number &&
        btree_compare(bsfs_entries.key_of(first), key) != 0) {
        collision = add_collision(directory, key.number, err);
        if (!collision)
            return -1;
    }
    if (collision && number_name(collision, name, &number, err) < 0)
        return -1;
    *position = (uint64_t)key.number << 32 | number;
    return 0;
}

/* These two are like bsfs_position_seek, but search only the names with the position's hash. */

static int seek_in_collision(struct inode *directory, const struct bsfs_collision *collision,
                             uint64_t *position, uint8_t *record, struct supermini_error *err)
{
    for (; (uint32_t)*position < collision->names.count; ++*position) {
        const struct btree_key key = bsfs_name_key(collision->names.items[(uint32_t)*position]);
        const int found = btree_find(bsfs_tree_of(directory), key, record, err);

        if (found != 0)
            return found;
    }
    return 0;
}

static int seek_in_hash(struct inode *directory, bool is_shared, uint64_t *position,
                        uint8_t *record, struct supermini_error *err)
{
    const uint32_t hash = (uint32_t)(*position >> 32);
    const struct bsfs_collision *collision = find_collision(directory, hash);

    if (!collision && !is_shared)
        return (uint32_t)*position == 0;
    collision = collision ? collision : add_collision(directory, hash, err);
    return collision ? seek_in_collision(directory, collision, position, record, err) : -1;
}

int bsfs_position_seek(struct inode *directory, uint64_t *position, struct bsfs_entry *entry,
                       struct supermini_error *err)
{
    uint8_t records[2][BSFS_ENTRY_SIZE];

    for (uint64_t hash = *position >> 32; hash <= UINT32_MAX; hash++) {
        const int count =
            btree_read(bsfs_tree_of(directory), btree_number((uint32_t)hash), records[0], 2, err);

        if (count <= 0)
            return count;
        hash = bsfs_entries.key_of(records[0]).number;
        *position = max_u64(*position, hash << 32);

        const bool is_shared = count > 1 && bsfs_entries.key_of(records[1]).number == hash;
        const int found = seek_in_hash(directory, is_shared, position, records[0], err);

        if (found > 0)
            bsfs_entry_decode(records[0], entry);
        if (found != 0)
            return found;
    }
    return 0;
}

void bsfs_positions_destroy(struct bsfs_volume *volume)
{
    while (volume->latest_collision)
        drop_latest_collision(volume);
}

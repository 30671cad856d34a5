#include "fs/formats/bsfs/core/positions.h"

#include <string.h>

#include "fs/base/string_list.h"
#include "fs/formats/common/name_index.h"

/* The names with one hash that a directory has, or has had. */
struct bsfs_clash {
    uint64_t key;
    string_list names;
    struct name_index index;
    struct bsfs_clash *previous; /* links all of the volume's, to free their names */
};

static uint64_t key_of(const struct inode *directory, uint32_t hash)
{
    return directory->disk_number << 32 | hash;
}

static struct bsfs_clash *known_clash(const struct inode *directory, uint32_t hash)
{
    return number_map_find(&bsfs_volume(directory->fs)->clashes, key_of(directory, hash));
}

static bool has_name(const void *clash, uint64_t number, const char *name)
{
    return strcmp(((const struct bsfs_clash *)clash)->names.items[number], name) == 0;
}

static int number_name(struct bsfs_clash *clash, const char *name, uint64_t *number,
                       struct supermini_error *err)
{
    if (name_index_find(&clash->index, name, number))
        return 0;
    *number = clash->names.count;
    if (name_index_reserve(&clash->index, err) < 0 || string_list_add(&clash->names, name, err) < 0)
        return -1;
    name_index_add(&clash->index, name, *number);
    return 0;
}

static int read_names(struct inode *directory, uint32_t hash, struct bsfs_clash *clash,
                      struct supermini_error *err)
{
    uint8_t records[2][BSFS_ENTRY_SIZE];
    struct bsfs_entry entry = {0};

    /* Each read begins with the name before. */
    for (int index = 0;; index = 1) {
        const int count = btree_read(bsfs_tree_of(directory), (struct btree_key){hash, entry.name},
                                     records[0], 2, err);

        if (count <= index || bsfs_entries.key_of(records[index]).number != hash)
            return count < 0 ? -1 : 0;
        bsfs_entry_decode(records[index], &entry);
        if (number_name(clash, entry.name, &(uint64_t){0}, err) < 0)
            return -1;
    }
}

static void drop_latest_clash(struct bsfs_volume *volume)
{
    struct bsfs_clash *clash = volume->latest_clash;

    volume->latest_clash = clash->previous;
    string_list_destroy(&clash->names);
    name_index_destroy(&clash->index);
    number_map_remove(&volume->clashes, clash->key);
}

/* The first name keeps the number 0, which it has had alone. */
static struct bsfs_clash *add_clash(struct inode *directory, uint32_t hash,
                                    struct supermini_error *err)
{
    struct bsfs_volume *volume = bsfs_volume(directory->fs);
    const uint64_t key = key_of(directory, hash);
    struct bsfs_clash *clash = number_map_put(&volume->clashes, key, sizeof *clash, err);

    if (!clash)
        return NULL;
    *clash = (struct bsfs_clash){.key = key,
                                 .index = {.has_name = has_name, .directory = clash},
                                 .previous = volume->latest_clash};
    volume->latest_clash = clash;
    if (read_names(directory, hash, clash, err) == 0)
        return clash;
    drop_latest_clash(volume);
    return NULL;
}

int bsfs_position_of(struct inode *directory, const char *name, uint64_t *position,
                     struct supermini_error *err)
{
    const struct btree_key key = bsfs_name_key(name);
    struct bsfs_clash *clash = known_clash(directory, key.number);
    uint8_t first[BSFS_ENTRY_SIZE];
    uint64_t number = 0;
    const int count =
        clash ? 0 : btree_read(bsfs_tree_of(directory), btree_number(key.number), first, 1, err);

    if (count < 0)
        return -1;
    if (count > 0 && bsfs_entries.key_of(first).number == key.number &&
        btree_compare(bsfs_entries.key_of(first), key) != 0) {
        clash = add_clash(directory, key.number, err);
        if (!clash)
            return -1;
    }
    if (clash && number_name(clash, name, &number, err) < 0)
        return -1;
    *position = (uint64_t)key.number << 32 | number;
    return 0;
}

/* These two return as bsfs_position_seek does, but keep to the position's hash. */

static int seek_in_clash(struct inode *directory, const struct bsfs_clash *clash,
                         uint64_t *position, uint8_t *record, struct supermini_error *err)
{
    for (; (uint32_t)*position < clash->names.count; ++*position) {
        const struct btree_key key = bsfs_name_key(clash->names.items[(uint32_t)*position]);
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
    const struct bsfs_clash *clash = known_clash(directory, hash);

    if (!clash && !is_shared)
        return (uint32_t)*position == 0;
    clash = clash ? clash : add_clash(directory, hash, err);
    return clash ? seek_in_clash(directory, clash, position, record, err) : -1;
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
    while (volume->latest_clash)
        drop_latest_clash(volume);
}

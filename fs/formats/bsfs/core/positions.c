#include "fs/formats/bsfs/core/positions.h"

#include <stdlib.h>
#include <string.h>

#include "fs/base/string_list.h"
#include "fs/formats/common/name_index.h"

/* The names with one hash that a directory has, or has had. */
struct bsfs_clash {
    string_list names;
    struct name_index index;
    uint64_t seed;
};

struct clash_place {
    uint64_t key;
    size_t index;
};

static uint64_t key_of(const struct inode *directory, uint32_t hash)
{
    return directory->disk_number << 32 | hash;
}

static struct bsfs_clash *known_clash(const struct inode *directory, uint32_t hash)
{
    const struct bsfs_volume *volume = bsfs_volume(directory->fs);
    const struct clash_place *place =
        number_map_find(&volume->clash_places, key_of(directory, hash));

    return place ? &volume->clashes.items[place->index] : NULL;
}

static int number_name(struct bsfs_clash *clash, const char *name, uint32_t *number,
                       struct supermini_error *err)
{
    const uint32_t hash = name_hash(name, clash->seed);

    for (uint32_t probes = 0; name_index_next(&clash->index, hash, &probes, number);)
        if (strcmp(clash->names.items[*number], name) == 0)
            return 0;
    *number = (uint32_t)clash->names.count;
    if (name_index_reserve(&clash->index, err) < 0 || string_list_add(&clash->names, name, err) < 0)
        return -1;
    name_index_add(&clash->index, hash, *number);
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
        if (number_name(clash, entry.name, &(uint32_t){0}, err) < 0)
            return -1;
    }
}

/* The first name keeps the number 0, which it has had alone. */
static struct bsfs_clash *add_clash(struct inode *directory, uint32_t hash,
                                    struct supermini_error *err)
{
    struct bsfs_volume *volume = bsfs_volume(directory->fs);
    const size_t index = volume->clashes.count;

    if (array_push(&volume->clashes, (struct bsfs_clash){.seed = name_hash_seed()}, err) < 0 ||
        read_names(directory, hash, &volume->clashes.items[index], err) < 0)
        return NULL;

    struct clash_place *place =
        number_map_put(&volume->clash_places, key_of(directory, hash), sizeof *place, err);

    if (!place)
        return NULL;
    place->index = index;
    return &volume->clashes.items[index];
}

int bsfs_position_of(struct inode *directory, const char *name, uint64_t *position,
                     struct supermini_error *err)
{
    const struct btree_key key = bsfs_name_key(name);
    struct bsfs_clash *clash = known_clash(directory, key.number);
    uint8_t first[BSFS_ENTRY_SIZE];
    uint32_t number = 0;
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
    for (size_t i = 0; i < volume->clashes.count; i++) {
        string_list_destroy(&volume->clashes.items[i].names);
        name_index_destroy(&volume->clashes.items[i].index);
    }
    free(volume->clashes.items);
    number_map_destroy(&volume->clash_places);
}

#include "fs/formats/common/name_index.h"

#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <xxhash.h>

#include "fs/base/error.h"

/* Open addressing with linear probing. No hash is 0, which marks an empty cell. */
struct name_cell {
    uint32_t hash, position;
};

uint32_t name_hash(const char *name, uint64_t seed)
{
    return (uint32_t)XXH3_64bits_withSeed(name, strlen(name), seed) | UINT32_C(1) << 31;
}

void name_index_destroy(struct name_index *index)
{
    free(index->cells);
    *index = (struct name_index){0};
}

static struct name_cell *cell_at(const struct name_index *index, uint32_t number)
{
    return &index->cells[number & (index->capacity - 1)];
}

static void insert(struct name_index *index, struct name_cell cell)
{
    uint32_t number = cell.hash;

    while (cell_at(index, number)->hash)
        number++;
    *cell_at(index, number) = cell;
}

void name_index_add(struct name_index *index, const char *name, uint64_t position)
{
    insert(index, (struct name_cell){name_hash(name, index->seed), (uint32_t)position});
    index->count++;
}

int name_index_reserve(struct name_index *index, struct supermini_error *err)
{
    if (index->count < index->capacity / 4 * 3)
        return 0;

    struct name_index larger = *index;

    /* Early in a boot there is no randomness yet; a known seed costs speed at worst. */
    if (index->capacity == 0 && getrandom(&larger.seed, sizeof larger.seed, GRND_NONBLOCK) < 0)
        larger.seed = 0;
    larger.capacity = index->capacity ? 2 * index->capacity : 16;
    larger.cells = calloc(larger.capacity, sizeof *larger.cells);
    if (!larger.cells)
        return fail_code(err, ENOMEM);
    for (uint32_t i = 0; i < index->capacity; i++)
        if (index->cells[i].hash)
            insert(&larger, index->cells[i]);
    free(index->cells);
    *index = larger;
    return 0;
}

bool name_index_find(const struct name_index *index, const char *name, uint64_t *position)
{
    const uint32_t hash = name_hash(name, index->seed);

    for (uint32_t number = hash; index->count > 0 && cell_at(index, number)->hash; number++) {
        *position = cell_at(index, number)->position;
        if (cell_at(index, number)->hash == hash &&
            (!index->has_name || index->has_name(index->directory, *position, name)))
            return true;
    }
    return false;
}

int name_index_load(struct name_index *index, const char *name, uint64_t position,
                    struct supermini_error *err)
{
    if (name_index_reserve(index, err) < 0)
        return -1;
    if (name_index_find(index, name, &(uint64_t){0}))
        index->has_duplicates = true;
    else
        name_index_add(index, name, position);
    return 0;
}

bool name_index_is_duplicate(const struct name_index *index, const char *name, uint64_t position)
{
    uint64_t first;

    return index->has_duplicates && (!name_index_find(index, name, &first) || first != position);
}

/* Moves back each later cell that a probe would no longer reach across the hole. */
static void close_hole(struct name_index *index, uint32_t hole)
{
    const uint32_t mask = index->capacity - 1;

    for (uint32_t next = hole + 1; cell_at(index, next)->hash; next++) {
        if (((next - cell_at(index, next)->hash) & mask) >= ((next - hole) & mask)) {
            *cell_at(index, hole) = *cell_at(index, next);
            hole = next;
        }
    }
    cell_at(index, hole)->hash = 0;
    index->count--;
}

void name_index_remove(struct name_index *index, const char *name, uint64_t position)
{
    const uint32_t hash = name_hash(name, index->seed);

    for (uint32_t number = hash; index->count > 0 && cell_at(index, number)->hash; number++) {
        if (cell_at(index, number)->hash == hash && cell_at(index, number)->position == position) {
            close_hole(index, number);
            return;
        }
    }
}

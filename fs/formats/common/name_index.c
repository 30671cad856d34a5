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

/* Early in a boot there is no randomness yet; a known seed costs speed at worst. */
uint64_t name_hash_seed(void)
{
    uint64_t seed;

    return getrandom(&seed, sizeof seed, GRND_NONBLOCK) < 0 ? 0 : seed;
}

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

void name_index_add(struct name_index *index, uint32_t hash, uint32_t position)
{
    uint32_t number = hash;

    while (cell_at(index, number)->hash)
        number++;
    *cell_at(index, number) = (struct name_cell){hash, position};
    index->count++;
}

int name_index_reserve(struct name_index *index, struct supermini_error *err)
{
    if (index->count < index->capacity / 4 * 3)
        return 0;

    struct name_index larger = {.capacity = index->capacity ? 2 * index->capacity : 16};

    larger.cells = calloc(larger.capacity, sizeof *larger.cells);
    if (!larger.cells)
        return fail_code(err, ENOMEM);
    for (uint32_t i = 0; i < index->capacity; i++)
        if (index->cells[i].hash)
            name_index_add(&larger, index->cells[i].hash, index->cells[i].position);
    free(index->cells);
    *index = larger;
    return 0;
}

bool name_index_next(const struct name_index *index, uint32_t hash, uint32_t *probes,
                     uint32_t *position)
{
    while (index->count > 0) {
        const struct name_cell *cell = cell_at(index, hash + (*probes)++);

        if (!cell->hash)
            break;
        if (cell->hash == hash) {
            *position = cell->position;
            return true;
        }
    }
    return false;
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

void name_index_remove(struct name_index *index, uint32_t hash, uint32_t position)
{
    for (uint32_t probes = 0, candidate; name_index_next(index, hash, &probes, &candidate);) {
        if (candidate == position) {
            close_hole(index, hash + probes - 1);
            return;
        }
    }
}

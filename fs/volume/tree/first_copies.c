#include "fs/volume/tree/first_copies.h"

struct origin {
    uint64_t key, source_key;
};

/* Files of one device never share a key. If two of different devices do, one loses its record. */
static uint64_t key_of(struct file_id id)
{
    return id.number + id.device * UINT64_C(0x9e3779b97f4a7c15);
}

struct first_copy *first_copies_add(struct first_copies *copies, struct file_id source,
                                    struct file_id copy, const char *path,
                                    struct supermini_error *err)
{
    const size_t size = strlen(path) + 1;
    struct origin *origin = number_map_put(&copies->by_copy, key_of(copy), sizeof *origin, err);

    if (!origin)
        return NULL;
    origin->source_key = key_of(source);

    struct first_copy *first =
        number_map_put(&copies->by_source, key_of(source), sizeof *first + size, err);

    if (!first)
        return NULL;
    first->source = source;
    first->copy = copy;
    memcpy(first->path, path, size);
    return first;
}

const struct first_copy *first_copies_find(const struct first_copies *copies, struct file_id source)
{
    const struct first_copy *first = number_map_find(&copies->by_source, key_of(source));

    return first && file_id_equal(first->source, source) ? first : NULL;
}

void first_copies_forget(struct first_copies *copies, struct file_id replaced)
{
    const struct origin *origin = number_map_find(&copies->by_copy, key_of(replaced));
    const struct first_copy *first =
        origin ? number_map_find(&copies->by_source, origin->source_key) : NULL;

    if (first && file_id_equal(first->copy, replaced))
        number_map_remove(&copies->by_source, origin->source_key);
}

void first_copies_destroy(struct first_copies *copies)
{
    number_map_destroy(&copies->by_source);
    number_map_destroy(&copies->by_copy);
}

#include "fs/vfs/numbering.h"

struct exception {
    uint64_t first_block, number;
};

/* No file may have the number 0. */
static uint64_t usual_number(const struct numbering *numbering, uint64_t first_block)
{
    return numbering->base + first_block + 1;
}

uint64_t numbering_recall(struct numbering *numbering, uint64_t first_block)
{
    const struct exception *exception = number_map_find(&numbering->exceptions, first_block);

    if (!exception)
        return usual_number(numbering, first_block);

    const uint64_t number = exception->number;

    number_map_remove(&numbering->exceptions, first_block);
    return number;
}

/* If memory runs out, the file gets its usual number when it is next read. */
void numbering_remember(struct numbering *numbering, uint64_t first_block, uint64_t number)
{
    if (!numbering->is_wanted || number == usual_number(numbering, first_block) ||
        number_map_find(&numbering->exceptions, first_block))
        return;

    struct supermini_error ignored;
    struct exception *exception =
        number_map_put(&numbering->exceptions, first_block, sizeof *exception, &ignored);

    if (exception)
        exception->number = number;
}

uint64_t numbering_new(struct numbering *numbering, uint64_t volume_blocks)
{
    return usual_number(numbering, volume_blocks + numbering->created++);
}

void numbering_destroy(struct numbering *numbering)
{
    number_map_destroy(&numbering->exceptions);
}

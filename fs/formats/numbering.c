#include "fs/formats/numbering.h"

#include <search.h>
#include <stdlib.h>

#include "fs/base/numbers.h"

struct exception {
    uint64_t first_block, number;
};

/* No file may have the number 0. */
static uint64_t usual_number(uint64_t first_block)
{
    return first_block + 1;
}

uint64_t numbering_recall(struct numbering *numbering, uint64_t first_block)
{
    struct exception *const *found =
        tfind(&first_block, &numbering->exceptions, compare_leading_u64);

    if (!found)
        return usual_number(first_block);

    struct exception *exception = *found;
    const uint64_t number = exception->number;

    tdelete(exception, &numbering->exceptions, compare_leading_u64);
    free(exception);
    return number;
}

/* Without memory the file gets its usual number next time. */
void numbering_remember(struct numbering *numbering, uint64_t first_block, uint64_t number)
{
    if (!numbering->is_wanted || number == usual_number(first_block))
        return;

    struct exception *exception = malloc(sizeof *exception);

    if (!exception)
        return;
    *exception = (struct exception){first_block, number};

    struct exception *const *added =
        tsearch(exception, &numbering->exceptions, compare_leading_u64);

    if (!added || *added != exception)
        free(exception);
}

uint64_t numbering_new(struct numbering *numbering, uint64_t volume_blocks)
{
    return usual_number(volume_blocks + numbering->created++);
}

void numbering_destroy(struct numbering *numbering)
{
    tdestroy(numbering->exceptions, free);
    numbering->exceptions = NULL;
}

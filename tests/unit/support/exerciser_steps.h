/* What the parts of the exerciser share. */
#ifndef SUPPORT_EXERCISER_STEPS_H
#define SUPPORT_EXERCISER_STEPS_H

#include "tests/unit/support/exerciser.h"

static inline uint64_t choose(struct exerciser *exerciser, uint64_t choices)
{
    return random_below(&exerciser->random, choices);
}

/* Compares an operation's result with the errno expected of it. True if it succeeded. */
bool agree(struct exerciser *exerciser, int result, int expected, bool needs_space);

/* These work on the contents of a file that is open. The second needs a volume with holes. */
void do_file_operation(struct exerciser *exerciser);
void do_sparse_operation(struct exerciser *exerciser);

#endif

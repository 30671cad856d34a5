/* Following and extending chains of blocks. */
#ifndef CUMULO_CHAIN_H
#define CUMULO_CHAIN_H

#include "fs/formats/slotted/storage.h"

#define CUMULO_LINK_SIZE 2

/* As in struct slotted_layout. */
int cumulo_reach(struct node *node, uint64_t blocks, struct supermini_error *err);
int cumulo_grow(struct node *node, uint64_t blocks, struct supermini_error *err);

#endif

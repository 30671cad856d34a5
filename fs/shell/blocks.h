/* Helpers for dd and fill, the commands that write files a block at a time. */
#ifndef SHELL_BLOCKS_H
#define SHELL_BLOCKS_H

#include "fs/base/numbers.h"
#include "fs/supermini.h"

/* A larger block is written in pieces. */
#define BLOCKS_MAX_CHUNK (8 * MIB)

/* Returns VALUE if the operand is KEY=VALUE, else NULL. */
const char *operand_value(const char *operand, const char *key);

int block_size_parse(const char *text, uint64_t *size, struct supermini_error *err);

/* Counts bytes and shows the progress. Fails after an interrupt. */
int blocks_advance(struct supermini_progress *done, uint64_t bytes, struct supermini_error *err);

#endif

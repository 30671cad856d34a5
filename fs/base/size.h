/* Numbers and sizes as people type and read them. */
#ifndef BASE_SIZE_H
#define BASE_SIZE_H

#include "fs/supermini.h"

/* Parses decimal digits. Returns the text after them; NULL if there are none or *number > most. */
const char *number_take(const char *text, uint64_t most, uint64_t *number);

/* Bytes, or a whole number with K, M, G, T, P (or KiB, MiB, ...) in either case, as powers of
 * two. The result is at most INT64_MAX. */
int size_parse(const char *text, uint64_t *bytes, struct supermini_error *err);

struct size_text {
    char text[24];
};

/* "512 B", "1.5 MiB", "20 GiB". */
struct size_text size_format(uint64_t bytes);

#endif

/* A set that owns copies of its strings. A zeroed set is empty. */
#ifndef BASE_STRING_SET_H
#define BASE_STRING_SET_H

#include "fs/supermini.h"

struct string_set {
    void *tree;
};

/* Returns 1 if the string is new, 0 if it was present, or -1. */
int string_set_add(struct string_set *set, const char *string, struct supermini_error *err);

void string_set_destroy(struct string_set *set);

#endif

/* A list that owns copies of its strings. A zeroed list is empty. */
#ifndef BASE_STRING_LIST_H
#define BASE_STRING_LIST_H

#include "fs/base/array.h"

typedef ARRAY(char *) string_list;

int string_list_add(string_list *list, const char *string, struct supermini_error *err);

void string_list_destroy(string_list *list);

static inline struct supermini_paths string_list_paths(const string_list *list)
{
    return (struct supermini_paths){(const char *const *)list->items, list->count};
}

#endif

#include "fs/base/string_list.h"

#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"

int string_list_add(string_list *list, const char *string, struct supermini_error *err)
{
    if (array_reserve(list, list->count + 1, err) < 0)
        return -1;
    list->items[list->count] = strdup(string);
    if (!list->items[list->count])
        return fail_code(err, ENOMEM);
    list->count++;
    return 0;
}

void string_list_destroy(string_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i]);
    free(list->items);
    *list = (string_list){0};
}

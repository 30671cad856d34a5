#include "fs/base/string_set.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"

static int compare_strings(const void *left, const void *right)
{
    return strcmp(left, right);
}

int string_set_add(struct string_set *set, const char *string, struct supermini_error *err)
{
    char *copy = strdup(string);
    char *const *found = copy ? tsearch(copy, &set->tree, compare_strings) : NULL;

    if (found && *found == copy)
        return 1;
    free(copy);
    return found ? 0 : fail_code(err, ENOMEM);
}

void string_set_destroy(struct string_set *set)
{
    tdestroy(set->tree, free);
    set->tree = NULL;
}

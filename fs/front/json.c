#include "fs/front/json.h"

#include <stdio.h>

static void dump(json_t *value, size_t flags)
{
    json_dumpf(value, stdout, flags | JSON_ENSURE_ASCII);
    json_decref(value);
}

static void open_list(const struct json_list *list)
{
    if (list->key)
        printf("{\"%s\": ", list->key);
    putchar('[');
}

void json_list_add(struct json_list *list, json_t *element)
{
    if (list->started)
        putchar(',');
    else
        open_list(list);
    list->started = true;
    fputs("\n  ", stdout);
    dump(element, 0);
}

void json_list_finish(struct json_list *list, json_t *rest)
{
    if (list->started)
        putchar('\n');
    else
        open_list(list);
    putchar(']');
    if (rest) {
        fputs(", ", stdout);
        dump(rest, JSON_EMBED);
        putchar('}');
    }
    putchar('\n');
}

void json_print(json_t *value)
{
    dump(value, JSON_INDENT(2));
    putchar('\n');
}

void json_set_count(json_t *object, const char *key, uint64_t count)
{
    json_object_set_new(object, key,
                        count <= INT64_MAX ? json_integer((json_int_t)count)
                                           : json_real((double)count));
}

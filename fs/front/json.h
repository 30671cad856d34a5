/* JSON reports on standard output. Lists are streamed, an element to a line, so a million entries
 * need no more memory than one. Each function steals the reference to the value it is given. */
#ifndef FRONT_JSON_H
#define FRONT_JSON_H

#include <jansson.h>

#include "fs/supermini.h"

struct json_list {
    const char *key; /* NULL for a bare array; else the list is that member of an object */
    bool started;
};

void json_list_add(struct json_list *list, json_t *element);

/* `rest` has the object's other members, and is NULL for a bare array. */
void json_list_finish(struct json_list *list, json_t *rest);

void json_print(json_t *value);

/* Jansson's integers are signed. A larger count, possible only through damage, becomes a real. */
void json_set_count(json_t *object, const char *key, uint64_t count);

#endif

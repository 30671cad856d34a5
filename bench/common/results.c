#include "bench/common/results.h"

#include <string.h>

#define LARGEST_NUMBER 1e18

void results_append(json_t *results, const char *key, json_t *element)
{
    if (!json_object_get(results, key))
        json_object_set_new(results, key, json_array());
    json_array_append_new(json_object_get(results, key), element);
}

double number_of(const json_t *value)
{
    const double number = json_number_value(value);

    return json_is_number(value) && number >= 0 && number <= LARGEST_NUMBER ? number : NAN;
}

double number_in(const json_t *object, const char *key)
{
    return number_of(json_object_get(object, key));
}

const char *text_of(const json_t *value)
{
    return json_is_string(value) ? json_string_value(value) : "?";
}

const char *text_in(const json_t *object, const char *key)
{
    return text_of(json_object_get(object, key));
}

const char *skip_reason(const json_t *entry)
{
    return json_string_value(json_object_get(entry, "skipped"));
}

const json_t *named(const json_t *array, const char *name)
{
    const json_t *element;
    size_t i;

    json_array_foreach (array, i, element)
        if (strcmp(text_in(element, "name"), name) == 0)
            return element;
    return NULL;
}

const json_t *named_in(const json_t *object, const char *key, const char *name)
{
    return named(json_object_get(object, key), name);
}

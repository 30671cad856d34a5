/* Accessors for a run's JSON, which a user may have edited. Each accepts NULL and values of the
 * wrong type, and treats them as absent. */
#ifndef BENCH_COMMON_RESULTS_H
#define BENCH_COMMON_RESULTS_H

#include <jansson.h>
#include <math.h>

/* Appends to the array under `key`, creating it if need be. Steals the element's reference. */
void results_append(json_t *results, const char *key, json_t *element);

/* Both return NAN unless the value is a number from 0 to 10^18. */
double number_of(const json_t *value);
double number_in(const json_t *object, const char *key);

/* Both return "?" unless the value is a string. */
const char *text_of(const json_t *value);
const char *text_in(const json_t *object, const char *key);

/* The reason why a competitor or system was skipped, or NULL if it was not. */
const char *skip_reason(const json_t *entry);

/* The element with this "name" in the array, or in the array object[key]; or NULL. */
const json_t *named(const json_t *array, const char *name);
const json_t *named_in(const json_t *object, const char *key, const char *name);

#endif

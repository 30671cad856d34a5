/* The members of a run's JSON, which a user may have written. Every accessor takes NULL and values
 * of the wrong type, and answers as if the member were absent. */
#ifndef BENCH_RESULTS_H
#define BENCH_RESULTS_H

#include <jansson.h>
#include <math.h>

/* Adds to the list under `key`, which it starts if need be. It takes the element over. */
void results_append(json_t *results, const char *key, json_t *element);

/* NAN unless it is a number from 0 to 10^18. */
double number_of(const json_t *value);
double number_in(const json_t *object, const char *key);

/* "?" unless it is a string. */
const char *text_of(const json_t *value);
const char *text_in(const json_t *object, const char *key);

/* NULL unless the competitor or system was skipped. */
const char *skip_reason(const json_t *entry);

/* The element that has this "name", of the array or of the array object[key]; or NULL. */
const json_t *named(const json_t *array, const char *name);
const json_t *named_in(const json_t *object, const char *key, const char *name);

#endif

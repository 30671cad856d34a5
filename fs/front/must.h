/* Small allocations for the front ends. These exit when memory runs out; the library never may. */
#ifndef FRONT_MUST_H
#define FRONT_MUST_H

#include <stddef.h>

void *must_allocate(size_t size) __attribute__((returns_nonnull));
void *must_allocate_zeroed(size_t count, size_t size) __attribute__((returns_nonnull));
char *must_copy(const char *text) __attribute__((returns_nonnull));
char *must_format(const char *format, ...) __attribute__((returns_nonnull, format(printf, 1, 2)));

#endif

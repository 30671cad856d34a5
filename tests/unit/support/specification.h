/* A second reader of SuperMini, which shares no code with the engine and knows no extension. */
#ifndef SUPPORT_SPECIFICATION_H
#define SUPPORT_SPECIFICATION_H

#include <stdint.h>

/* Fails the test unless the image keeps every rule of docs/format.md for writers, and its bitmap
 * marks exactly the blocks that the root leads to. Returns the number of entries, without
 * directories that have the system flag. */
uint64_t assert_follows_specification(const uint8_t *image);

/* For an image that has passed: returns the bytes of the file at that absolute path, for the caller
 * to free, or NULL if a plain reader finds no file there. */
uint8_t *read_by_specification(const uint8_t *image, const char *path, uint64_t *size);

#endif

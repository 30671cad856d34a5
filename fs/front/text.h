/* Showing names, which may hold any bytes, to people and to JSON readers. */
#ifndef FRONT_TEXT_H
#define FRONT_TEXT_H

#include <jansson.h>
#include <stdio.h>

/* Prints text so that it stays on one line and cannot steer a terminal: control characters and
 * bytes that are not UTF-8 become C escapes, and a backslash is doubled. */
void text_print(FILE *stream, const char *text);

/* Returns the escaped text as a string, for the caller to free. */
char *text_escaped(const char *text);

/* The length of the first character, or 0 if it is a control character or not UTF-8. */
size_t text_printable_length(const char *text);

/* Sets object[key]. If the text is not UTF-8, each bad byte becomes U+FFFD there, and the key with
 * "_hex" appended has the exact bytes. */
void text_to_json(json_t *object, const char *key, const char *text);

/* The same for bytes that a zero follows. A zero among them counts as a bad byte. */
void bytes_to_json(json_t *object, const char *key, const char *bytes, size_t size);

#endif

/* The values of extended attributes as getfattr prints them and setfattr takes them. */
#ifndef CLI_XATTR_VALUE_H
#define CLI_XATTR_VALUE_H

#include "fs/supermini.h"

enum encoding {
    ENCODING_AUTOMATIC, /* text if that is mostly readable, and else base64 */
    ENCODING_TEXT,
    ENCODING_HEX,
    ENCODING_BASE64,
};

/* NULL is ENCODING_AUTOMATIC. */
int encoding_parse(const char *name, enum encoding *encoding, struct supermini_error *err);

/* A zero must follow the value. What is printed is one line, and cannot steer a terminal. */
void xattr_value_print(const char *value, size_t size, enum encoding encoding);

/* Takes hexadecimal after "0x", base64 after "0s", and else text, which may be in double quotes and
 * have octal escapes. `value` needs as many bytes as `text` has. */
int xattr_value_parse(const char *text, uint8_t *value, size_t *size, struct supermini_error *err);

#endif

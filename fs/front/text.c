#include "fs/front/text.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/front/must.h"

#define ESCAPE_SIZE 4 /* at most, for one byte */

/* Returns the length of the well-formed UTF-8 character at `text`, or 0. */
static size_t decode(const char *text, uint32_t *character)
{
    static const uint32_t lowest[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    const uint8_t *bytes = (const uint8_t *)text;
    const size_t length = (size_t)__builtin_clz(~((uint32_t)bytes[0] << 24));

    *character = bytes[0] & (0x7fU >> length);
    if (length == 0)
        return 1;
    if (length == 1 || length > 4)
        return 0;
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        *character = *character << 6 | (bytes[i] & 0x3fU);
    }

    const bool is_surrogate = *character >= 0xd800 && *character <= 0xdfff;

    return *character >= lowest[length] && *character <= 0x10ffff && !is_surrogate ? length : 0;
}

/* Includes Unicode's line separators and bidirectional controls. */
static bool is_control(uint32_t character)
{
    return character < 0x20 || (character >= 0x7f && character < 0xa0) ||
           (character >= 0x2028 && character <= 0x202e) ||
           (character >= 0x2066 && character <= 0x2069);
}

size_t text_printable_length(const char *text)
{
    uint32_t character;
    const size_t length = decode(text, &character);

    return is_control(character) ? 0 : length;
}

static char *put_escape(char *end, char byte)
{
    static const char named[] = "\\\n\r\t";
    const char *found = strchr(named, byte);

    return end + (found ? snprintf(end, ESCAPE_SIZE + 1, "\\%c", "\\nrt"[found - named])
                        : snprintf(end, ESCAPE_SIZE + 1, "\\%03o", (uint8_t)byte));
}

char *text_escaped(const char *text)
{
    char *escaped = must_allocate(ESCAPE_SIZE * strlen(text) + 1);
    char *end = escaped;

    while (*text) {
        const size_t length = text_printable_length(text);
        const bool is_safe = length > 0 && *text != '\\';

        end = is_safe ? mempcpy(end, text, length) : put_escape(end, *text);
        text += is_safe ? length : 1;
    }
    *end = '\0';
    return escaped;
}

void text_print(FILE *stream, const char *text)
{
    AUTO_FREE char *escaped = text_escaped(text);

    fputs(escaped, stream);
}

static void set_hex(json_t *object, const char *key, const char *bytes, size_t size)
{
    AUTO_FREE char *hex = must_allocate(2 * size + 1);
    char hex_key[64];

    for (size_t i = 0; i < size; i++)
        snprintf(hex + 2 * i, 3, "%02x", (uint8_t)bytes[i]);
    snprintf(hex_key, sizeof hex_key, "%s_hex", key);
    json_object_set_new(object, hex_key, json_string(hex));
}

void bytes_to_json(json_t *object, const char *key, const char *bytes, size_t size)
{
    static const char replacement[] = "\xef\xbf\xbd";
    AUTO_FREE char *valid = must_allocate(strlen(replacement) * size + 1);
    char *end = valid;

    for (const char *next = bytes; next < bytes + size;) {
        const size_t length = *next ? decode(next, &(uint32_t){0}) : 0;

        end = length ? mempcpy(end, next, length) : stpcpy(end, replacement);
        next += length ? length : 1;
    }
    *end = '\0';
    json_object_set_new(object, key, json_string(valid));
    if (end != valid + size)
        set_hex(object, key, bytes, size);
}

void text_to_json(json_t *object, const char *key, const char *text)
{
    bytes_to_json(object, key, text, strlen(text));
}

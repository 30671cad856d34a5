#include "fs/cli/xattr_value.h"

#include <nettle/base16.h>
#include <nettle/base64.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/front/must.h"
#include "fs/front/text.h"

int encoding_parse(const char *name, enum encoding *encoding, struct supermini_error *err)
{
    static const char *const names[] = {
        [ENCODING_TEXT] = "text", [ENCODING_HEX] = "hex", [ENCODING_BASE64] = "base64"};

    *encoding = ENCODING_AUTOMATIC;
    if (!name)
        return 0;
    for (*encoding = ENCODING_TEXT; *encoding <= ENCODING_BASE64; (*encoding)++)
        if (strcmp(name, names[*encoding]) == 0)
            return 0;
    return fail(err, EINVAL, "invalid encoding '%.64s': it is text, hex or base64", name);
}

/* As in getfattr, one byte in eight may need an escape. */
static bool is_mostly_readable(const char *value, size_t size)
{
    size_t escapes = 0;

    for (size_t at = 0; at < size;) {
        const size_t length = text_printable_length(value + at);

        escapes += length == 0;
        at += length ? length : 1;
    }
    return escapes * 8 <= size;
}

static void print_as_text(const char *value, size_t size)
{
    putchar('"');
    for (size_t at = 0; at < size;) {
        const size_t length = text_printable_length(value + at);

        if (length == 0)
            printf("\\%03o", (uint8_t)value[at]);
        else
            printf("%s%.*s", strchr("\"\\", value[at]) ? "\\" : "", (int)length, value + at);
        at += length ? length : 1;
    }
    putchar('"');
}

static void print_as_hex(const char *value, size_t size)
{
    fputs("0x", stdout);
    for (size_t i = 0; i < size; i++)
        printf("%02x", (uint8_t)value[i]);
}

static void print_as_base64(const char *value, size_t size)
{
    AUTO_FREE char *text = must_allocate_zeroed(BASE64_ENCODE_RAW_LENGTH(size) + 1, 1);

    base64_encode_raw(text, size, (const uint8_t *)value);
    printf("0s%s", text);
}

void xattr_value_print(const char *value, size_t size, enum encoding encoding)
{
    if (encoding == ENCODING_HEX)
        print_as_hex(value, size);
    else if (encoding == ENCODING_TEXT ||
             (encoding == ENCODING_AUTOMATIC && is_mostly_readable(value, size)))
        print_as_text(value, size);
    else
        print_as_base64(value, size);
}

static int parse_hex(const char *text, uint8_t *value, size_t *size, struct supermini_error *err)
{
    struct base16_decode_ctx decoder;

    base16_decode_init(&decoder);
    return base16_decode_update(&decoder, size, value, strlen(text), text) &&
                   base16_decode_final(&decoder)
               ? 0
               : fail(err, EINVAL, "the value after 0x is not pairs of hexadecimal digits");
}

static int parse_base64(const char *text, uint8_t *value, size_t *size, struct supermini_error *err)
{
    struct base64_decode_ctx decoder;

    base64_decode_init(&decoder);
    return base64_decode_update(&decoder, size, value, strlen(text), text) &&
                   base64_decode_final(&decoder)
               ? 0
               : fail(err, EINVAL, "the value after 0s is not base64");
}

/* Takes the byte that a character or an escape stands for. An unknown escape stands for itself. */
static uint8_t take_byte(const char **text, const char *end)
{
    const char first = *(*text)++;
    const size_t digits = first == '\\' ? strspn(*text, "01234567") : 0;
    uint8_t byte = 0;

    if (first == '\\' && *text < end && strchr("\"\\", **text))
        return (uint8_t) * (*text)++;
    for (size_t i = 0; i < digits && i < 3; i++)
        byte = (uint8_t)(byte * 8 + *(*text)++ - '0');
    return digits > 0 ? byte : (uint8_t)first;
}

static size_t parse_text(const char *text, uint8_t *value)
{
    const char *end = strchr(text, '\0');
    size_t size = 0;

    if (end - text >= 2 && text[0] == '"' && end[-1] == '"') {
        text++;
        end--;
    }
    while (text < end)
        value[size++] = take_byte(&text, end);
    return size;
}

int xattr_value_parse(const char *text, uint8_t *value, size_t *size, struct supermini_error *err)
{
    if (strncasecmp(text, "0x", 2) == 0)
        return parse_hex(text + 2, value, size, err);
    if (strncasecmp(text, "0s", 2) == 0)
        return parse_base64(text + 2, value, size, err);
    *size = parse_text(text, value);
    return 0;
}

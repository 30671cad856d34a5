#include "fs/base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    SUBJECT_END_LENGTH = 150
};

void error_set(struct supermini_error *err, int code, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(err->message, sizeof err->message, format, arguments);
    va_end(arguments);
    err->code = code;
}

void error_set_code(struct supermini_error *err, int code)
{
    char text[128];

    error_set(err, code, "%s", strerror_r(code, text, sizeof text));
}

void error_prefix(struct supermini_error *err, const char *subject)
{
    const struct supermini_error cause = *err;
    const size_t length = strlen(subject);

    if (length <= 3 * (size_t)SUBJECT_END_LENGTH)
        error_set(err, cause.code, "%s: %s", length ? subject : "''", cause.message);
    else
        error_set(err, cause.code, "%.*s...%s: %s", SUBJECT_END_LENGTH, subject,
                  subject + length - SUBJECT_END_LENGTH, cause.message);
}

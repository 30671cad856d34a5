#include "fs/front/must.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/front/console.h"

static void *must_have(void *memory)
{
    if (!memory)
        console_out_of_memory();
    return memory;
}

void *must_allocate(size_t size)
{
    return must_have(malloc(size));
}

void *must_allocate_zeroed(size_t count, size_t size)
{
    return must_have(calloc(count, size));
}

char *must_format(const char *format, ...)
{
    va_list arguments;
    char *text;

    va_start(arguments, format);

    const int length = vasprintf(&text, format, arguments);

    va_end(arguments);
    return must_have(length < 0 ? NULL : text);
}

char *must_copy(const char *text)
{
    return memcpy(must_allocate(strlen(text) + 1), text, strlen(text) + 1);
}

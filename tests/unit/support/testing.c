#include "tests/unit/support/testing.h"

struct supermini_error error;

void test_abort(const char *file, int line, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vprint_error(format, arguments);
    va_end(arguments);
    print_error("\n");
    _fail(file, line);
    abort();
}

void *allocate(size_t size)
{
    void *memory = calloc(size ? size : 1, 1);

    require(memory, "out of memory");
    return memory;
}

uint64_t random_magnitude(struct random *random, uint64_t limit)
{
    const uint64_t bits = 64 - (uint64_t)__builtin_clzll(limit | 1);

    return random_below(random, (limit >> random_below(random, bits)) + 1);
}

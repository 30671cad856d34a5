/* Lets UNIT_TEST name the one test that a test program runs, for `make test ONLY=PATTERN`. */
#include "tests/unit/support/testing.h"

__attribute__((constructor)) static void select_test(void)
{
    const char *name = getenv("UNIT_TEST");

    if (name && *name)
        cmocka_set_test_filter(name);
}

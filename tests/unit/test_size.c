/* Sizes as people type and read them. */
#include "fs/base/size.h"
#include "tests/unit/support/testing.h"

static void suffixes_are_powers_of_two_in_either_case(void **state)
{
    static const struct {
        const char *text;
        uint64_t bytes;
    } cases[] = {{"0", 0},        {"010", 10},
                 {"3k", 3 * KIB}, {"3KiB", 3 * KIB},
                 {"5M", 5 * MIB}, {"5mib", 5 * MIB},
                 {"2g", 2 * GIB}, {"1T", 1024 * GIB},
                 {"512B", 512},   {"8191P", UINT64_C(8191) << 50}};
    uint64_t bytes;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_ok(size_parse(cases[i].text, &bytes, &error));
        assert_int_equal(bytes, cases[i].bytes);
    }
}

static void anything_else_is_refused(void **state)
{
    static const char *const invalid[] = {"", "K", "-1", "+1", " 1", "1.5G", "1KB", "0x10", "1KK"};
    uint64_t bytes;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(invalid); i++)
        assert_fails(size_parse(invalid[i], &bytes, &error), EINVAL);
    assert_fails(size_parse("8192P", &bytes, &error), EOVERFLOW);
    assert_fails(size_parse("99999999999999999999999", &bytes, &error), EOVERFLOW);
}

static void only_an_inexact_size_has_a_decimal(void **state)
{
    (void)state;
    assert_string_equal(size_format(1023).text, "1023 B");
    assert_string_equal(size_format(3 * MIB / 2).text, "1.5 MiB");
    assert_string_equal(size_format(20 * GIB).text, "20 GiB");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(suffixes_are_powers_of_two_in_either_case),
        cmocka_unit_test(anything_else_is_refused),
        cmocka_unit_test(only_an_inexact_size_has_a_decimal),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

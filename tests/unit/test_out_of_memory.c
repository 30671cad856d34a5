/* The engine's allocations fail one after another. The linker's --wrap, in tests.mk, sends the
 * calls that allocate here; those within other libraries are not affected. */
#include <search.h>
#include <stdio.h>

#include "tests/unit/support/sweep.h"

static bool memory_runs_out(void)
{
    if (!fault_strikes())
        return false;
    errno = ENOMEM;
    return true;
}

/* The linker chooses these names. */
/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
#define WRAP(name, parameters, ...)                                                                \
    void *__real_##name parameters;                                                                \
    void *__wrap_##name parameters                                                                 \
    {                                                                                              \
        return memory_runs_out() ? NULL : __real_##name(__VA_ARGS__);                              \
    }

WRAP(malloc, (size_t size), size)
WRAP(calloc, (size_t count, size_t size), count, size)
WRAP(realloc, (void *memory, size_t size), memory, size)
WRAP(reallocarray, (void *memory, size_t count, size_t size), memory, count, size)
WRAP(strdup, (const char *text), text)
WRAP(strndup, (const char *text, size_t length), text, length)

void *__real_tsearch(const void *key, void **root, comparison_fn_t compare);

/* It allocates only for a key that is new. */
void *__wrap_tsearch(const void *key, void **root, comparison_fn_t compare)
{
    return !tfind(key, root, compare) && memory_runs_out() ? NULL
                                                           : __real_tsearch(key, root, compare);
}

__attribute__((format(printf, 2, 3))) int __wrap_asprintf(char **text, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);

    const int length = memory_runs_out() ? -1 : vasprintf(text, format, arguments);

    va_end(arguments);
    return length;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

/* The disk's own queue must not need memory during a run. */
static void prepare(struct disk *disk)
{
    const size_t most_in_flight = 4096;

    assert_ok(array_reserve(&disk->pending, most_in_flight, &error));
}

static const struct fault once = {.code = ENOMEM, .prepare = prepare};

/* Runs a call that takes a location, and so starts a server, on an image file of the disk. */
static int on_image(struct disk *disk, int (*call)(const char *image))
{
    const char *image = scenario_host_path("image");
    FILE *file = fopen(image, "w+e");

    require(file && fwrite(disk->bytes, disk->transport.size, 1, file) == 1 && fflush(file) == 0,
            "cannot write %s", image);

    const int result = call(image);

    rewind(file);
    require(fread(disk->bytes, disk->transport.size, 1, file) == 1 && fclose(file) == 0,
            "cannot read the image");
    return result;
}

static int write_to_image(const char *image)
{
    const struct supermini_options options = {
        .writable = true, .claim = true, .timeout_seconds = 60};
    struct supermini *volume;

    if (supermini_open(image, &options, &volume, &error) < 0)
        return -1;
    if (supermini_mkdir(volume, "/new", &error) == 0)
        return supermini_close(volume, &error);
    supermini_close(volume, &(struct supermini_error){0});
    return -1;
}

static int write_through_server(struct disk *disk)
{
    return on_image(disk, write_to_image);
}

static int grow_image(const char *image)
{
    return supermini_resize(image, &(struct supermini_resize_options){0}, NULL,
                            &(struct supermini_resize_report){0}, &error);
}

static int grow(struct disk *disk)
{
    return on_image(disk, grow_image);
}

/* On version 2, whose volume is the slowest to check, a lasting failure is tried only on what
 * version 1 lacks. */
static void run_out_of_memory(enum variant variant)
{
    const struct fault for_good = {.code = ENOMEM,
                                   .prepare = prepare,
                                   .lasts = true,
                                   .skips = variant == EXTENDED ? 1U << VERSION_1 : 0};

    sweep_scenarios(variant, &once);
    sweep_scenarios(variant, &for_good);
    sweep_closed_volume(variant, "write_through_server", write_through_server, &once);
    sweep_closed_volume(variant, "grow", grow, &once);
}

static void memory_runs_out_on_an_extended_volume(void **state)
{
    (void)state;
    run_out_of_memory(EXTENDED);
}

static void memory_runs_out_on_version_1(void **state)
{
    (void)state;
    run_out_of_memory(VERSION_1);
}

static void memory_runs_out_on_a_plain_volume(void **state)
{
    (void)state;
    run_out_of_memory(PLAIN);
}

static void memory_runs_out_on_bsfs(void **state)
{
    (void)state;
    run_out_of_memory(BSFS);
}

static void memory_runs_out_on_cumulo(void **state)
{
    (void)state;
    run_out_of_memory(CUMULO);
}

static void memory_runs_out_on_contig(void **state)
{
    (void)state;
    run_out_of_memory(CONTIG);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(memory_runs_out_on_an_extended_volume, sweep_finish),
        cmocka_unit_test_teardown(memory_runs_out_on_version_1, sweep_finish),
        cmocka_unit_test_teardown(memory_runs_out_on_a_plain_volume, sweep_finish),
        cmocka_unit_test_teardown(memory_runs_out_on_bsfs, sweep_finish),
        cmocka_unit_test_teardown(memory_runs_out_on_cumulo, sweep_finish),
        cmocka_unit_test_teardown(memory_runs_out_on_contig, sweep_finish),
    };

    return cmocka_run_group_tests(tests, scenarios_begin, scenarios_end);
}

/* Listings with a cursor, on every format that can be written. test_ext.c has the other one. */
#include <inttypes.h>
#include <stdio.h>

#include "tests/unit/support/fixture.h"

enum {
    NAMES = 96,
    READERS = 3,
    SEEDS = 4,
    STEPS = 1000,
};

/* One listing of /d that is under way. */
struct reader {
    uint64_t cursor;
    bool has_stayed[NAMES];
    unsigned given[NAMES];
};

typedef void change(size_t name, size_t other);

static struct {
    enum variant variant;
    uint64_t seed;
    struct random random;
    struct supermini_node *directory; /* NULL while the listings go by path */
    bool exists[NAMES];
    uint64_t sizes[NAMES];
    struct reader readers[READERS];
} model;

#define require_here(condition, format, ...)                                                       \
    require(condition, "variant %d, seed %" PRIu64 ": " format, model.variant, model.seed,         \
            __VA_ARGS__)

/* Where a format allows it, the names take different numbers of slots. */
static const char *name_of(size_t name)
{
    const bool is_short = model.variant == CUMULO || model.variant == CONTIG;

    return text_of("%0*zu", (int)(1 + name * 7 % (is_short ? 10 : 90)), name);
}

static const char *path_of(size_t name)
{
    return text_of("/d/%s", name_of(name));
}

static void note_present(size_t name, uint64_t size)
{
    model.exists[name] = true;
    model.sizes[name] = size;
}

static void note_gone(size_t name)
{
    model.exists[name] = false;
    for (size_t i = 0; i < READERS; i++)
        model.readers[i].has_stayed[name] = false;
}

static void write_name(size_t name, size_t other)
{
    assert_ok(write_sample(volume, path_of(name), 20 * other));
    note_present(name, 20 * other);
}

static void remove_name(size_t name, size_t other)
{
    if (!model.exists[name])
        return;
    assert_ok(remove_path(volume, path_of(name), other % 2 ? SUPERMINI_PURGE : 0));
    note_gone(name);
}

static void move_out(size_t name, size_t other)
{
    if (!model.exists[name])
        return;
    assert_ok(supermini_rename(volume, path_of(name), text_of("/%zu", other), &error));
    note_gone(name);
}

/* A name that gets another file has stayed in the directory all the while. */
static void rename_over(size_t name, size_t other)
{
    if (!model.exists[name] || name == other)
        return;
    assert_ok(supermini_rename(volume, path_of(name), path_of(other), &error));
    note_present(other, model.sizes[name]);
    note_gone(name);
}

static void rename_to_new(size_t name, size_t other)
{
    if (!model.exists[other])
        rename_over(name, other);
}

static void copy_over(size_t name, size_t other)
{
    const char *source = path_of(name);

    if (!model.exists[name] || name == other)
        return;
    assert_ok(supermini_copy(volume, (struct supermini_paths){&source, 1}, path_of(other), 0, NULL,
                             &error));
    note_present(other, model.sizes[name]);
}

static void exchange(size_t name, size_t other)
{
    const uint64_t size = model.sizes[name];

    if (!model.directory || (!is_extended(model.variant) && model.variant != BSFS) ||
        !model.exists[name] || !model.exists[other])
        return;
    assert_ok(supermini_node_rename(model.directory, name_of(name), model.directory, name_of(other),
                                    SUPERMINI_RENAME_EXCHANGE, &error));
    note_present(name, model.sizes[other]);
    note_present(other, size);
}

static void sync_sometimes(size_t name, size_t other)
{
    if (name < other)
        assert_ok(supermini_sync(volume, &error));
}

static void defragment_rarely(size_t name, size_t other)
{
    if (name + other < NAMES / 2)
        assert_ok(supermini_defrag(volume, NULL, &(struct supermini_defrag_report){0}, &error));
}

/* Every other seed lists through a node. */
static void start_model(enum variant variant, uint64_t seed)
{
    model = (typeof(model)){.variant = variant, .seed = seed, .random = {seed}};
    start_volume(4000, variant);
    assert_ok(supermini_mkdir(volume, "/d", &error));
    for (size_t name = 0; name < NAMES; name += 1 + random_below(&model.random, 2))
        write_name(name, name);
    reopen();
    if (seed % 2 == 0)
        return;
    assert_ok(supermini_node_root(volume, &model.directory, &error));
    assert_ok(supermini_node_find(model.directory, "d", &model.directory, &error));
}

static void for_each_model(void (*test)(void), uint64_t seeds)
{
    for (enum variant variant = PLAIN; variant <= BSFS; variant++)
        for (uint64_t seed = 0; seed < seeds; seed++) {
            start_model(variant, seed);
            test();
            finish(NULL);
        }
}

/* Returns as the library does. An entry must be one that the directory has now. */
static int next_name(uint64_t *cursor, size_t *name)
{
    struct supermini_dirent dirent;
    const int found = model.directory
                          ? supermini_node_list_next(model.directory, cursor, &dirent, &error)
                          : supermini_list_next(volume, "/d", cursor, &dirent, &error);

    if (found <= 0)
        return found;
    *name = strtoul(dirent.name, NULL, 10);
    require_here(*name < NAMES && model.exists[*name] && strcmp(dirent.name, name_of(*name)) == 0,
                 "'%s' is not in the directory", dirent.name);
    assert_int_equal(dirent.statx.stat.size, model.sizes[*name]);
    return found;
}

static void rewind_reader(struct reader *reader)
{
    *reader = (struct reader){0};
    memcpy(reader->has_stayed, model.exists, sizeof model.exists);
}

/* Returns false at the end, where it checks the listing and starts the next. */
static bool advance(struct reader *reader)
{
    size_t name = 0;
    const int found = next_name(&reader->cursor, &name);

    require_here(found >= 0, "%s", error.message);
    if (found) {
        require_here(++reader->given[name] < STEPS, "%s comes without end", name_of(name));
        return true;
    }
    for (name = 0; name < NAMES; name++)
        require_here(!reader->has_stayed[name] || reader->given[name] == 1, "%s was given %u times",
                     name_of(name), reader->given[name]);
    rewind_reader(reader);
    return false;
}

/* Reader i takes i + 1 entries after each change, so that they are at different places. */
static void list_during(change *const *changes, size_t count)
{
    for (size_t i = 0; i < READERS; i++)
        rewind_reader(&model.readers[i]);
    for (size_t step = 0; step < STEPS; step++) {
        const size_t name = random_below(&model.random, NAMES);
        const size_t other = random_below(&model.random, NAMES);

        changes[random_below(&model.random, count)](name, other);
        for (size_t i = 0; i < READERS; i++)
            for (size_t taken = 0; taken <= i; taken++)
                advance(&model.readers[i]);
    }
    while (advance(&model.readers[0]))
        continue;
}

static void list_during_changes(void)
{
    change *const changes[] = {write_name, write_name,    remove_name,
                               move_out,   rename_to_new, sync_sometimes};

    list_during(changes, COUNT_OF(changes));
}

static void a_name_that_stays_is_given_once_while_others_come_and_go(void **state)
{
    (void)state;
    for_each_model(list_during_changes, SEEDS);
}

static void list_during_replacements(void)
{
    change *const changes[] = {write_name, remove_name, rename_over,
                               copy_over,  exchange,    sync_sometimes};

    list_during(changes, COUNT_OF(changes));
}

static void a_name_is_given_once_though_its_file_is_replaced(void **state)
{
    (void)state;
    for_each_model(list_during_replacements, SEEDS);
}

static void list_during_defragmenting(void)
{
    change *const changes[] = {write_name, remove_name, defragment_rarely};

    list_during(changes, COUNT_OF(changes));
}

static void a_cursor_outlives_defragmenting(void **state)
{
    (void)state;
    for_each_model(list_during_defragmenting, 2);
}

static void resume_everywhere(void)
{
    uint64_t cursors[NAMES + 1] = {0}, cursor = 0;
    size_t names[NAMES + 1], count = 0, name = 0;

    while (count < NAMES && next_name(&cursor, &names[count]) == 1)
        cursors[++count] = cursor;
    assert_true(count >= NAMES / 2);
    assert_int_equal(next_name(&cursor, &name), 0);
    while (count-- > 0) {
        cursor = cursors[count];
        assert_int_equal(next_name(&cursor, &name), 1);
        assert_int_equal(name, names[count]);
    }
}

static void a_kept_cursor_gives_the_same_entry_again(void **state)
{
    (void)state;
    for_each_model(resume_everywhere, 2);
}

static void empty_while_listing(void)
{
    uint64_t cursor = 0;
    size_t name = 0;

    while (next_name(&cursor, &name) == 1) {
        remove_name(name, name);
        sync_sometimes(name, NAMES / 2);
    }
    assert_ok(supermini_rmdir(volume, "/d", &error));
}

static void removing_each_entry_as_it_comes_empties_the_directory(void **state)
{
    (void)state;
    for_each_model(empty_while_listing, 2);
}

/* A sound volume must not be called damaged, and the listing must end. */
static void list_from(uint64_t cursor)
{
    const uint64_t garbage = cursor;
    size_t name;
    int found;

    for (size_t count = 0; (found = next_name(&cursor, &name)) == 1; count++)
        require_here(count < NAMES, "no end from cursor %#" PRIx64, garbage);
    require_here(found == 0 || error.code == EINVAL, "from cursor %#" PRIx64 ": %s", garbage,
                 error.message);
}

static void list_from_garbage(void)
{
    for (uint64_t i = 0; i < 400; i++) {
        list_from(i);
        list_from(UINT64_MAX - i);
        list_from(random_next(&model.random) >> i % 64);
        list_from((UINT64_C(1) << i % 64) + i / 64);
    }
}

static void a_garbage_cursor_gives_only_real_entries(void **state)
{
    (void)state;
    for_each_model(list_from_garbage, 2);
}

static int list_first(const char *path)
{
    return supermini_list_next(volume, path, &(uint64_t){0}, &(struct supermini_dirent){0}, &error);
}

static void only_a_directory_that_may_be_read_is_listed(void **state)
{
    (void)state;
    start_volume(1000, EXTENDED);
    supermini_set_creator(volume, 0, 0, 077);
    assert_ok(supermini_mkdir(volume, "d", &error));
    assert_int_equal(list_first("d"), 0);
    assert_ok(write_sample(volume, "d/file", 1));
    assert_ok(supermini_symlink(volume, "d", "link", false, &error));
    assert_int_equal(list_first("link"), 1);
    assert_fails(list_first("d/file"), ENOTDIR);
    assert_fails(list_first("missing"), ENOENT);
    assert_mentions(error.message, "missing");
    supermini_set_creator(volume, 1000, 1000, 0);
    supermini_enforce(volume, true, NULL, 0);
    assert_fails(list_first("d"), EACCES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_name_that_stays_is_given_once_while_others_come_and_go),
        cmocka_unit_test(a_name_is_given_once_though_its_file_is_replaced),
        cmocka_unit_test(a_cursor_outlives_defragmenting),
        cmocka_unit_test(a_kept_cursor_gives_the_same_entry_again),
        cmocka_unit_test(removing_each_entry_as_it_comes_empties_the_directory),
        cmocka_unit_test(a_garbage_cursor_gives_only_real_entries),
        cmocka_unit_test_teardown(only_a_directory_that_may_be_read_is_listed, finish),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The library's promises on placement, limits, paths and failures. */
#include <stdio.h>
#include <sys/stat.h>

#include "fs/base/cleanup.h"
#include "tests/unit/support/fixture.h"
#include "tests/unit/support/specification.h"
#include "tests/unit/support/supermini_image.h"

/* Leaves free runs of these lengths, in this order, and no other. Returns the first one's start. */
static uint64_t make_holes(const uint64_t *lengths, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        assert_ok(write_sample(volume, text_of("hole%zu", i), PAYLOAD(lengths[i])));
        assert_ok(write_sample(volume, text_of("wall%zu", i), 1));
    }
    assert_ok(write_sample(volume, "rest", PAYLOAD(free_blocks(volume))));

    const uint64_t first = stat_of(volume, "hole0").first_block;

    for (size_t i = 0; i < count; i++)
        assert_ok(supermini_unlink(volume, text_of("hole%zu", i), &error));
    reopen();
    return first;
}

static void a_file_takes_the_lowest_run_that_holds_it(void **state)
{
    (void)state;
    start_volume(100, PLAIN);

    const uint64_t first = make_holes((uint64_t[]){3, 9, 5}, 3);

    assert_ok(write_sample(volume, "five", PAYLOAD(5)));
    assert_int_equal(stat_of(volume, "five").first_block, first + 3 + 1);
    assert_int_equal(stat_of(volume, "five").blocks, 5);
    assert_int_equal(stat_of(volume, "five").extents, 1);
}

static void a_file_that_fits_no_run_takes_the_longest(void **state)
{
    (void)state;
    start_volume(100, PLAIN);
    make_holes((uint64_t[]){2, 6, 3, 7}, 4);
    assert_ok(write_sample(volume, "split", PAYLOAD(7) + PAYLOAD(6)));
    assert_int_equal(stat_of(volume, "split").extents, 2);
    reopen();
    assert_sample(volume, "split", PAYLOAD(7) + PAYLOAD(6));
}

static void the_last_byte_of_scattered_space_can_be_used(void **state)
{
    const uint64_t all = PAYLOAD(2) + PAYLOAD(1) + PAYLOAD(3);

    (void)state;
    start_volume(100, PLAIN);
    make_holes((uint64_t[]){2, 1, 3}, 3);
    assert_fails(write_sample(volume, "all", all + 1), ENOSPC);
    assert_ok(write_sample(volume, "all", all));
    assert_int_equal(free_blocks(volume), 0);
    assert_sample(volume, "all", all);
}

static void appending_grows_the_extent_in_place(void **state)
{
    struct supermini_file *file;
    const uint8_t bytes[700] = {1};

    (void)state;
    start_volume(100, PLAIN);
    for (int i = 0; i < 20; i++) {
        assert_ok(supermini_file_open(volume, "log", SUPERMINI_CREATE, &file, &error));
        assert_ok(supermini_file_append(file, bytes, sizeof bytes, &error));
        reopen();
    }
    assert_int_equal(stat_of(volume, "log").size, 20 * sizeof bytes);
    assert_int_equal(stat_of(volume, "log").extents, 1);
}

static void interleaved_appends_end_in_one_extent_each(void **state)
{
    struct supermini_file *files[2];
    const uint8_t bytes[300] = {1};

    (void)state;
    start_volume(400, PLAIN);
    assert_ok(supermini_file_open(volume, "a", SUPERMINI_CREATE, &files[0], &error));
    assert_ok(supermini_file_open(volume, "b", SUPERMINI_CREATE, &files[1], &error));
    for (int i = 0; i < 200; i++)
        assert_ok(supermini_file_append(files[i % 2], bytes, sizeof bytes, &error));
    reopen();
    assert_int_equal(stat_of(volume, "a").size, 100 * sizeof bytes);
    assert_int_equal(stat_of(volume, "b").size, 100 * sizeof bytes);
    assert_int_equal(stat_of(volume, "a").extents, 1);
    assert_int_equal(stat_of(volume, "b").extents, 1);
}

static void space_freed_is_usable_without_a_sync(void **state)
{
    (void)state;
    start_volume(64, PLAIN);
    assert_ok(write_sample(volume, "old", PAYLOAD(62)));
    reopen();
    assert_fails(supermini_mkdir(volume, "d", &error), ENOSPC);
    assert_ok(supermini_unlink(volume, "old", &error));
    assert_ok(write_sample(volume, "new", PAYLOAD(62) - 1));
}

static void a_directory_grows_geometrically_and_reuses_slots(void **state)
{
    (void)state;
    start_volume(8000, PLAIN);
    assert_ok(supermini_mkdir(volume, "d", &error));
    for (int i = 0; i < 4000; i++)
        assert_ok(write_sample(volume, text_of("d/%d", i), 0));

    const struct supermini_stat full = stat_of(volume, "d");

    assert_in_range(full.extents, 1, 12);
    for (int i = 0; i < 4000; i++) {
        assert_ok(supermini_unlink(volume, text_of("d/%d", i), &error));
        assert_ok(write_sample(volume, text_of("d/x%d", i), 0));
    }
    assert_int_equal(stat_of(volume, "d").blocks, full.blocks);
}

static void names_stop_at_the_limit_and_at_ascii(void **state)
{
    (void)state;
    start_volume(100, PLAIN);
    assert_ok(write_sample(volume, text_of("%04096d", 1), 10));
    assert_fails(write_sample(volume, text_of("%04097d", 1), 10), ENAMETOOLONG);
    assert_mentions(error.message, "4096");
    assert_fails(supermini_mkdir(volume, "caf\xc3\xa9", &error), EILSEQ);
    assert_mentions(error.message, "extended volume");
    reopen();
    assert_sample(volume, text_of("%04096d", 1), 10);
}

static void nesting_stops_at_the_limit(void **state)
{
    AUTO_FREE char *path = allocate(2 * SUPERMINI_DEPTH_MAX + 3);
    char *end = path;

    (void)state;
    start_volume(2 * (uint64_t)SUPERMINI_DEPTH_MAX, PLAIN);
    for (int depth = 1; depth <= SUPERMINI_DEPTH_MAX; depth++) {
        end = stpcpy(end, "/d");
        assert_ok(supermini_mkdir(volume, path, &error));
    }
    stpcpy(end, "/d");
    assert_fails(supermini_mkdir(volume, path, &error), ENAMETOOLONG);
    assert_ok(write_sample(volume, path, 10));
    reopen();
    assert_int_equal(remove_path(volume, "d", 0), 0);
}

static void paths_mean_what_they_do_in_posix(void **state)
{
    struct supermini_stat stat;

    (void)state;
    start_volume(100, PLAIN);
    assert_ok(supermini_mkdir(volume, "a/", &error));
    assert_ok(write_sample(volume, "//a/./../a//f", 7));
    assert_sample(volume, "/../a/f", 7);
    assert_fails(supermini_stat(volume, "", &stat, &error), ENOENT);
    assert_fails(supermini_stat(volume, "a/f/", &stat, &error), ENOTDIR);
    assert_fails(supermini_stat(volume, "a/f/..", &stat, &error), ENOTDIR);
    assert_fails(supermini_stat(volume, "none/../a", &stat, &error), ENOENT);
    assert_fails(supermini_mkdir(volume, "a/..", &error), EEXIST);
    assert_fails(supermini_mkdir(volume, "a/f//", &error), EEXIST);
    assert_fails(supermini_mkdir(volume, "a/f/g/", &error), ENOTDIR);
    assert_fails(supermini_rmdir(volume, "/", &error), EINVAL);
    assert_fails(supermini_rename(volume, "a/f", "g/", &error), ENOTDIR);
}

static void repaired_leaks_are_counted_as_leaks(void **state)
{
    struct findings findings;

    (void)state;
    start_volume(100, PLAIN);
    close_volume(volume);
    flip_bit(disk, 80);
    check_disk(disk, true, &findings);
    volume = open_for_writing(disk);
    assert_int_equal(findings.report.problems, 1);
    assert_int_equal(findings.report.leaks, 1);
    assert_int_equal(findings.report.remaining, 0);
}

static void absurd_offsets_are_refused(void **state)
{
    struct supermini_file *file;

    (void)state;
    start_volume(100, PLAIN);
    assert_ok(supermini_file_open(volume, "f", SUPERMINI_CREATE, &file, &error));
    assert_fails(supermini_file_write(file, "ab", 2, UINT64_MAX, &error), EFBIG);
    assert_fails(supermini_file_write(file, "ab", 2, INT64_MAX - 2, &error), ENOSPC);
    assert_fails(supermini_file_truncate(file, UINT64_MAX, &error), EFBIG);
    assert_int_equal(supermini_file_size(file), 0);
}

static void reading_changes_nothing(void **state)
{
    struct supermini_file *file;

    (void)state;
    start_volume(100, PLAIN);
    assert_ok(write_sample(volume, "f", 3000));
    close_volume(volume);
    memset(disk->requests, 0, sizeof disk->requests);
    volume = open_for_reading(disk);
    assert_sample(volume, "f", 3000);
    assert_fails(supermini_unlink(volume, "f", &error), EROFS);
    assert_ok(supermini_file_open(volume, "f", 0, &file, &error));
    assert_fails(supermini_file_append(file, "x", 1, &error), EROFS);
    assert_fails(supermini_file_open(volume, "f", SUPERMINI_TRUNCATE, &file, &error), EROFS);
    close_volume(volume);
    volume = open_for_reading(disk);
    for (enum request_kind kind = 0; kind <= REQUEST_FLUSH; kind++)
        assert_int_equal(disk->requests[kind] > 0, kind == REQUEST_READ);
}

static void a_failed_write_turns_the_volume_read_only(void **state)
{
    (void)state;
    start_volume(100, PLAIN);
    assert_ok(write_sample(volume, "kept", 3000));
    reopen();
    disk->errors[REQUEST_WRITE] = EIO;
    assert_ok(supermini_mkdir(volume, "lost", &error));
    assert_fails(supermini_sync(volume, &error), EIO);
    disk->errors[REQUEST_WRITE] = 0;
    assert_true(supermini_has_failed(volume));
    assert_fails(supermini_unlink(volume, "kept", &error), EIO);
    assert_sample(volume, "kept", 3000);
    assert_fails(supermini_close(volume, &error), EIO);
    volume = open_for_reading(disk);
    assert_sample(volume, "kept", 3000);
}

static void an_unreadable_file_can_be_removed(void **state)
{
    struct findings findings;

    (void)state;
    start_volume(100, PLAIN);
    assert_ok(write_sample(volume, "bad", 3000));
    reopen();
    assert_ok(supermini_unlink(volume, "bad", &error));
    disk->errors[REQUEST_READ] = EIO;
    close_volume(volume);
    disk->errors[REQUEST_READ] = 0;
    check_disk(disk, true, &findings);
    assert_mentions(findings.text, "leaked");
    assert_int_equal(findings.report.files, 0);
    volume = open_for_reading(disk);
}

static void many_moves_share_their_flushes(void **state)
{
    char names[300][8];
    const char *sources[COUNT_OF(names) + 1];

    (void)state;
    start_volume(1000, PLAIN);
    assert_ok(supermini_mkdir(volume, "d", &error));
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        snprintf(names[i], sizeof names[i], "%zu", i);
        sources[i] = names[i];
        assert_ok(write_sample(volume, sources[i], i));
    }
    sources[COUNT_OF(names)] = "./7";
    reopen();
    disk->requests[REQUEST_FLUSH] = 0;
    assert_fails(supermini_move(volume, (struct supermini_paths){sources, COUNT_OF(sources)}, "d",
                                0, NULL, &error),
                 EEXIST);
    reopen();
    assert_in_range(disk->requests[REQUEST_FLUSH], 2, 6);
    assert_sample(volume, "d/299", 299);
    assert_int_equal(assert_follows_specification(disk->bytes), 1 + COUNT_OF(names));
}

static void trimming_spares_what_is_in_use(void **state)
{
    uint64_t trimmed;

    (void)state;
    start_volume(100, PLAIN);
    make_holes((uint64_t[]){3, 9}, 2);
    assert_ok(supermini_trim(volume, &trimmed, &error));
    assert_int_equal(trimmed, 12 * BLOCK);
    assert_int_equal(disk->requests[REQUEST_TRIM], 2);
    assert_sample(volume, "wall0", 1);
    assert_sample(volume, "wall1", 1);
    assert_sample(volume, "rest", stat_of(volume, "rest").size);
}

#define volume_test(function) cmocka_unit_test_teardown(function, finish)

struct growing_file {
    FILE *stream;
    const char *addition; /* written once the first bytes have been read */
};

static bool grow_once(void *context, const struct supermini_progress *progress)
{
    struct growing_file *file = context;

    if (progress->bytes > 0 && file->addition) {
        assert_true(fputs(file->addition, file->stream) >= 0 && fflush(file->stream) == 0);
        file->addition = NULL;
    }
    return true;
}

static void put_takes_all_of_a_file_that_grows_meanwhile(void **state)
{
    struct growing_file file = {tmpfile(), "more"};
    const struct supermini_observer observer = {.progress = grow_once, .context = &file};
    uint64_t size;

    (void)state;
    start_volume(4 * MIB / BLOCK, EXTENDED);
    require(file.stream, "no temporary file");
    assert_true(fprintf(file.stream, "%*s", (int)(2 * MIB), "") > 0 && fflush(file.stream) == 0);

    const char *source = text_of("/proc/self/fd/%d", fileno(file.stream));

    assert_ok(supermini_put(volume, (struct supermini_paths){&source, 1}, "file",
                            SUPERMINI_FOLLOW_LINKS, &observer, &error));
    fclose(file.stream);

    uint8_t *bytes = read_file(volume, "file", &size);

    assert_int_equal(size, 2 * MIB + 4);
    assert_memory_equal(bytes + 2 * MIB - 1, " more", 5);
    free(bytes);
}

static void refusals_change_nothing(void **state)
{
    const struct supermini_attributes odd = {.mode = S_IFCHR | 0666,
                                             .mtime.nanoseconds = 1000000000};
    struct supermini_file *file;

    (void)state;
    start_volume(1000, EXTENDED);
    assert_ok(supermini_mkdir(volume, "d", &error));
    assert_ok(supermini_mkdir(volume, "e", &error));
    assert_ok(supermini_set_attributes(volume, "d", &(struct supermini_attributes){.mode = 0777},
                                       SUPERMINI_SET_MODE, &error));
    assert_ok(supermini_sync(volume, &error));

    AUTO_FREE uint8_t *before = disk_snapshot(disk);

    assert_fails(supermini_rename(volume, "d", "e/.", &error), EINVAL);
    assert_fails(supermini_set_attributes(volume, "d", &odd, SUPERMINI_SET_MTIME, &error), EINVAL);
    assert_fails(supermini_set_retention(volume, 1, 101, &error), EINVAL);
    supermini_set_creator(volume, 4321, 4321, 022);
    supermini_enforce(volume, true, NULL, 0);
    assert_fails(supermini_mknod(volume, "d/device", &odd, &error), EPERM);
    assert_fails(supermini_make_parents(volume, "e/f/g", &error), EACCES);
    reopen();
    assert_memory_equal(before, disk->bytes, disk->transport.size);
    finish(NULL);

    start_volume(1000, PLAIN);
    assert_ok(supermini_file_open(volume, "open", SUPERMINI_CREATE, &file, &error));
    assert_fails(supermini_upgrade(volume, &error), EBUSY);
}

static void count_problem(void *count, const struct supermini_error *problem)
{
    (void)problem;
    ++*(int *)count;
}

/* The walk is still reading ahead in the directory when the copy refuses it. */
static void a_large_directory_that_is_refused_does_not_stop_a_copy(void **state)
{
    const struct supermini_paths sources = {(const char *[]){"large", "small"}, 2};
    int problems = 0;

    (void)state;
    start_volume(8000, PLAIN);
    assert_ok(supermini_mkdir(volume, "large", &error));
    for (int i = 0; i < 3000; i++)
        assert_ok(write_sample(volume, text_of("large/%d", i), 0));
    assert_ok(write_sample(volume, "small", 700));
    assert_ok(supermini_mkdir(volume, "to", &error));
    assert_ok(write_sample(volume, "to/large", 900));
    assert_int_equal(
        supermini_copy(volume, sources, "to", SUPERMINI_RECURSIVE,
                       &(struct supermini_observer){.problem = count_problem, .context = &problems},
                       &error),
        1);
    assert_int_equal(problems, 1);
    assert_sample(volume, "to/large", 900);
    assert_sample(volume, "to/small", 700);
}

static void more_directories_can_change_than_the_cache_keeps(void **state)
{
    (void)state;
    start_volume(8000, EXTENDED);
    for (int i = 0; i < 1500; i++)
        assert_ok(supermini_mkdir(volume, text_of("%d", i), &error));
    assert_ok(supermini_sync(volume, &error));
    for (int i = 0; i < 1500; i++)
        assert_ok(write_sample(volume, text_of("%d/f", i), (uint64_t)i % 400));
    assert_ok(supermini_sync(volume, &error));
    for (int i = 0; i < 1500; i++)
        assert_sample(volume, text_of("%d/f", i), (uint64_t)i % 400);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        volume_test(a_file_takes_the_lowest_run_that_holds_it),
        volume_test(a_file_that_fits_no_run_takes_the_longest),
        volume_test(the_last_byte_of_scattered_space_can_be_used),
        volume_test(appending_grows_the_extent_in_place),
        volume_test(interleaved_appends_end_in_one_extent_each),
        volume_test(space_freed_is_usable_without_a_sync),
        volume_test(a_directory_grows_geometrically_and_reuses_slots),
        volume_test(names_stop_at_the_limit_and_at_ascii),
        volume_test(nesting_stops_at_the_limit),
        volume_test(paths_mean_what_they_do_in_posix),
        volume_test(repaired_leaks_are_counted_as_leaks),
        volume_test(absurd_offsets_are_refused),
        volume_test(reading_changes_nothing),
        volume_test(a_failed_write_turns_the_volume_read_only),
        volume_test(an_unreadable_file_can_be_removed),
        volume_test(many_moves_share_their_flushes),
        volume_test(trimming_spares_what_is_in_use),
        volume_test(put_takes_all_of_a_file_that_grows_meanwhile),
        volume_test(refusals_change_nothing),
        volume_test(a_large_directory_that_is_refused_does_not_stop_a_copy),
        volume_test(more_directories_can_change_than_the_cache_keeps),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

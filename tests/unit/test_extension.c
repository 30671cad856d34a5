/* Attributes, the header, and an extended volume in the hands of a plain writer. */
#include <sys/stat.h>
#include <xxhash.h>

#include "fs/volume/admin/open.h"
#include "tests/unit/support/supermini_image.h"
#include "tests/unit/support/volumes.h"

#define BLOCK UINT64_C(4096)
#define BLOCKS UINT64_C(200)

/* As docs/extension.md gives them, on a new volume of this size. */
#define HEADER (3 * BLOCK + 16)
#define JOURNAL (6 * BLOCK)

enum {
    VERSION = 8,
    IGNORABLE = 12,
    READ_ONLY = 16,
    REQUIRED = 20,
    SPARE = 200,
    CHECKSUM = 248
};

static const struct supermini_attributes unusual = {.mode = S_IFREG | 04710,
                                                    .uid = 4000000000,
                                                    .gid = 7,
                                                    .atime = {-INT64_C(5000000000), 1},
                                                    .mtime = {INT64_C(1) << 40, 999999999}};

static struct disk *disk;

static int set_up(void **state)
{
    const uint32_t all = SUPERMINI_SET_MODE | SUPERMINI_SET_UID | SUPERMINI_SET_GID |
                         SUPERMINI_SET_ATIME | SUPERMINI_SET_MTIME;

    (void)state;
    disk = new_volume(BLOCKS, BLOCK, VERSION_1);

    struct supermini *volume = open_for_writing(disk);

    assert_ok(write_sample(volume, "first", 100));
    assert_ok(write_sample(volume, "second", 200));
    assert_ok(supermini_set_attributes(volume, "first", &unusual, all, &error));
    assert_ok(supermini_set_attributes(volume, "second", &unusual, all, &error));
    close_volume(volume);
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    disk_free(disk);
    return 0;
}

static struct supermini_stat stat_on_disk(const char *path)
{
    struct supermini *volume = open_for_reading(disk);
    const struct supermini_stat stat = stat_of(volume, path);

    close_volume(volume);
    return stat;
}

static void assert_unusual(const char *path)
{
    const struct supermini_attributes found = stat_on_disk(path).attributes;

    assert_true(found.mode == unusual.mode && found.uid == unusual.uid && found.gid == unusual.gid);
    assert_true(found.atime.seconds == unusual.atime.seconds && found.atime.nanoseconds == 1);
    assert_true(found.mtime.seconds == unusual.mtime.seconds &&
                found.mtime.nanoseconds == 999999999);
}

static void assert_defaults(const char *path)
{
    assert_false(stat_on_disk(path).has_attributes);
    assert_int_equal(stat_on_disk(path).attributes.mode, S_IFREG | 0644);
}

/* As a plain writer would, in the given slots. */
static void add_plain_entry(uint8_t *head, const char *name, uint64_t block)
{
    memset(head, 0, 32);
    head[0] = 0x20;
    store_le(head + 8, 8, block);
    memcpy(head + 16, text_of("\x40%s", name), strlen(name) + 1);
}

static void attributes_move_with_their_entry(void **state)
{
    struct supermini *volume = open_for_writing(disk);

    (void)state;
    assert_ok(supermini_mkdir(volume, "d", &error));
    assert_ok(supermini_rename(volume, "first", "d/moved", &error));
    assert_ok(supermini_unlink(volume, "second", &error));
    assert_ok(supermini_restore(volume, 1, NULL, NULL, &error));
    close_volume(volume);
    assert_unusual("d/moved");
    assert_unusual("second");
}

static void a_plain_writer_may_take_the_slots_of_attributes(void **state)
{
    (void)state;
    add_plain_entry(head_named(disk, "first") + 32, "foreign", 150);
    add_extent(disk, 150, 1);
    assert_sound(disk);
    assert_defaults("first");
    assert_defaults("foreign");
    assert_unusual("second");

    struct supermini *volume = open_for_writing(disk);

    assert_ok(supermini_set_attributes(volume, "first", &unusual, SUPERMINI_SET_UID, &error));
    assert_ok(supermini_rename(volume, "second", "foreign", &error));
    assert_sample(volume, "first", 100);
    close_volume(volume);
    assert_sound(disk);
    assert_int_equal(stat_on_disk("first").attributes.uid, unusual.uid);
    assert_unusual("foreign");
}

static void attributes_do_not_pass_to_the_next_owner_of_the_slots(void **state)
{
    (void)state;
    add_plain_entry(head_named(disk, "first"), "first", stat_on_disk("first").first_block);
    memcpy(head_named(disk, "second") + 17, "S", 1);
    assert_sound(disk);
    assert_defaults("first");
    assert_defaults("Second");
}

static void links_lead_within_the_volume(void **state)
{
    struct supermini *volume = open_for_writing(disk);
    struct supermini_stat stat;

    (void)state;
    assert_ok(supermini_mkdir(volume, "d", &error));
    assert_ok(supermini_symlink(volume, "../../first", "d/up", false, &error));
    assert_ok(supermini_symlink(volume, "/d", "absolute", false, &error));
    assert_ok(supermini_symlink(volume, "loop", "loop", false, &error));
    assert_int_equal(stat_of(volume, "absolute").kind, SUPERMINI_SYMLINK);
    assert_int_equal(stat_of(volume, "absolute/").kind, SUPERMINI_DIRECTORY);
    assert_ok(write_sample(volume, "absolute/up", 55));
    assert_sample(volume, "first", 55);
    assert_fails(supermini_stat(volume, "loop/x", &stat, &error), ELOOP);
    assert_fails(supermini_rmdir(volume, "absolute/", &error), ENOTDIR);
    assert_fails(supermini_symlink(volume, text_of("%04096d", 0), "long", false, &error),
                 ENAMETOOLONG);
    assert_fails(supermini_mknod(volume, "node", &unusual, &error), EINVAL);
    close_volume(volume);
}

static void the_system_directory_is_out_of_reach(void **state)
{
    struct supermini *volume = open_for_writing(disk);
    struct supermini_stat stat;

    (void)state;
    assert_fails(supermini_stat(volume, ".supermini/header", &stat, &error), ENOENT);
    assert_fails(supermini_mkdir(volume, ".supermini", &error), EPERM);
    assert_fails(supermini_rename(volume, "first", ".supermini", &error), EPERM);
    close_volume(volume);
}

static void set_in_header(size_t field, uint32_t value)
{
    store_le(disk->bytes + HEADER + field, 4, value);
    store_le(disk->bytes + HEADER + CHECKSUM, 8, XXH64(disk->bytes + HEADER, CHECKSUM, 0));
}

static void assert_refused(bool writable, int code, const char *reason)
{
    struct supermini *volume;

    assert_fails(volume_open(disk_device(disk), &(struct supermini_options){.writable = writable},
                             &volume, &error),
                 code);
    assert_mentions(error.message, reason);
}

static void a_newer_volume_is_refused_as_far_as_it_asks(void **state)
{
    (void)state;
    set_in_header(IGNORABLE, 1);
    set_in_header(SPARE, 77);

    struct supermini *volume = open_for_writing(disk);

    assert_ok(supermini_mkdir(volume, "d", &error));
    close_volume(volume);
    assert_int_equal(load_le(disk->bytes + HEADER + SPARE, 4), 77);
    set_in_header(READ_ONLY, 1);
    assert_unusual("first");
    assert_refused(true, EROFS, "newer supermini");
    set_in_header(REQUIRED, 4);
    assert_refused(false, ENOTSUP, "features 0x4");
    set_in_header(VERSION, 3);
    assert_refused(false, ENOTSUP, "version 3");
}

static void assert_repaired(const char *problem)
{
    assert_refused(false, EUCLEAN, problem);
    assert_fsck_repairs(disk, problem);
    assert_unusual("first");
}

static void fsck_replaces_a_damaged_header(void **state)
{
    (void)state;
    disk->bytes[HEADER + 30] ^= 1;
    assert_repaired("its header has the wrong signature or checksum");
    assert_int_equal(stat_on_disk(".supermini#2/deleted").kind, SUPERMINI_DIRECTORY);
}

static void fsck_empties_a_damaged_journal(void **state)
{
    (void)state;
    store_le(disk->bytes + JOURNAL + 16, 8, 100);
    assert_repaired("its journal has the wrong checksum");
    store_le(disk->bytes + JOURNAL + 16, 8, UINT64_MAX);
    assert_repaired("its journal claims more");
}

static void entries_lost_without_a_trace_come_back_private(void **state)
{
    struct supermini *volume = open_for_writing(disk);
    struct findings findings;

    (void)state;
    assert_ok(supermini_mkdir(volume, "d", &error));
    assert_ok(write_sample(volume, "purged", 5000));
    assert_ok(supermini_sync(volume, &error));
    assert_ok(remove_path(volume, "purged", SUPERMINI_PURGE));
    for (uint64_t i = 0; i < 10; i++)
        assert_ok(write_sample(volume, text_of("d/%ju", i), 100 + i));

    const uint64_t directory = stat_of(volume, "d").first_block;
    const uint64_t lost = stat_of(volume, "d/5").first_block;

    close_volume(volume);
    memset(disk->bytes + directory * BLOCK + 512, 0, 512);
    check_disk(disk, true, &findings);
    assert_clean(disk);
    assert_int_equal(findings.report.files, 12);
    assert_int_equal(stat_on_disk("lost+found").attributes.mode, S_IFDIR | 0700);
    assert_int_equal(stat_on_disk(text_of("lost+found/#%ju", lost)).attributes.mode,
                     S_IFREG | 0600);
    volume = open_for_reading(disk);
    assert_true(starts_with_sample(volume, text_of("lost+found/#%ju", lost), 105));
    close_volume(volume);
}

static void a_damaged_length_does_not_lengthen_the_journal(void **state)
{
    const uint64_t blocks = load_le(disk->bytes + JOURNAL + 8, 8);
    struct supermini_info info;

    (void)state;
    store_le(disk->bytes + JOURNAL + 8, 8, blocks + 64);

    struct supermini *volume = open_for_writing(disk);

    assert_ok(supermini_info(volume, &info, &error));
    assert_int_equal(info.journal_size, blocks * BLOCK);
    close_volume(volume);
}

static void random_damage_is_survived_and_repaired(void **state)
{
    uint8_t *sound = disk_snapshot(disk);
    struct random random = {5};
    struct findings findings;
    int damaged = 0;

    (void)state;
    for (int round = 0; round < 1500; round++) {
        memcpy(disk->bytes, sound, BLOCKS * BLOCK);
        for (int hit = 0; hit < 2; hit++) {
            const uint64_t block = random_below(&random, 7);

            disk->bytes[block * BLOCK + (block ? 0 : 16) + random_magnitude(&random, 200)] ^=
                (uint8_t)(1 << random_below(&random, 8));
        }
        check_disk(disk, true, &findings);
        require(findings.report.remaining == 0, "round %d: %s", round, findings.text);
        damaged += findings.report.problems > 0;

        struct supermini *volume = open_for_writing(disk);

        assert_ok(write_sample(volume, "new", 10));
        require(supermini_unlink(volume, "new", &error) == 0, "round %d: %s%s", round,
                findings.text, error.message);
        close_volume(volume);
        assert_clean(disk);
    }
    assert_in_range(damaged, 750, 1500);
    free(sound);
}

#define extension_test(function) cmocka_unit_test_setup_teardown(function, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        extension_test(attributes_move_with_their_entry),
        extension_test(a_plain_writer_may_take_the_slots_of_attributes),
        extension_test(attributes_do_not_pass_to_the_next_owner_of_the_slots),
        extension_test(links_lead_within_the_volume),
        extension_test(the_system_directory_is_out_of_reach),
        extension_test(a_newer_volume_is_refused_as_far_as_it_asks),
        extension_test(fsck_replaces_a_damaged_header),
        extension_test(fsck_empties_a_damaged_journal),
        extension_test(entries_lost_without_a_trace_come_back_private),
        extension_test(a_damaged_length_does_not_lengthen_the_journal),
        extension_test(random_damage_is_survived_and_repaired),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

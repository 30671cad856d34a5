/* Growing a volume, with a power cut at every step. */
#include "fs/base/cleanup.h"
#include "fs/formats/supermini/ondisk/journal.h"
#include "fs/formats/supermini/resize/growth_cost.h"
#include "tests/unit/support/aged.h"
#include "tests/unit/support/exerciser.h"

/* Where the boot record counts the blocks, and leads to the boot code. */
enum {
    BOOT_BLOCKS = 7,
    BOOT_EXTENT = 16
};

struct scene {
    struct disk *disk;
    enum variant variant;
    uint64_t old_size, new_size;
    uint64_t fingerprint;
    uint64_t at_old_size, at_new_size; /* crashes that left it so */
    bool cuts_replay;
    uint64_t cuts_in_replay;
};

/* An empty volume at the start of a disk of garbage. */
static struct scene start(uint32_t block_size, enum variant variant, uint64_t old_blocks,
                          uint64_t new_blocks)
{
    const struct scene scene = {.disk = disk_new(new_blocks * block_size, (struct disk_limits){0}),
                                .variant = variant,
                                .old_size = old_blocks * block_size,
                                .new_size = new_blocks * block_size};

    format_start_of_disk(scene.disk, scene.old_size, block_size, variant);
    return scene;
}

static void age_and_fill(const struct scene *scene)
{
    age_volume(scene->disk, 80, scene->old_size / 16, 1);
    fill_volume(scene->disk);
}

static void examine_replay(void *context, struct disk *crashed)
{
    const struct scene *scene = context;

    assert_whole(crashed, scene->fingerprint, scene->variant);
}

static void examine(void *context, struct disk *crashed)
{
    struct scene *scene = context;
    const struct supermini_info info = info_of(crashed);
    const uint64_t size = info.blocks * info.block_size;

    assert_true(size == scene->old_size || size == scene->new_size);
    assert_string_equal(info.variant, scene->variant == PLAIN ? "plain" : "extended");
    scene->at_old_size += size == scene->old_size;
    scene->at_new_size += size == scene->new_size;
    assert_int_equal(fingerprint_of(crashed), scene->fingerprint);
    if (scene->cuts_replay) {
        disk_start_recording(crashed);
        close_volume(open_for_writing(crashed));
        scene->cuts_in_replay +=
            disk_replay_crashes(crashed, TORN_SAMPLES(2), examine_replay, scene);
    }
    if (is_extended(scene->variant))
        assert_whole(crashed, scene->fingerprint, scene->variant);
    assert_ok(resize_disk(crashed, scene->new_size, NULL));
    assert_int_equal(load_le(crashed->bytes + BOOT_BLOCKS, 8) * info.block_size, scene->new_size);
    assert_whole(crashed, scene->fingerprint, scene->variant);
}

static void grow(struct scene *scene)
{
    scene->fingerprint = fingerprint_of(scene->disk);
    assert_ok(resize_disk(scene->disk, scene->new_size, NULL));

    const struct supermini_info info = info_of(scene->disk);

    assert_int_equal(info.blocks * info.block_size, scene->new_size);
    assert_clean(scene->disk);
    assert_whole(scene->disk, scene->fingerprint, scene->variant);
}

static void cut_power_throughout(struct scene scene, uint64_t samples)
{
    disk_start_recording(scene.disk);
    grow(&scene);
    disk_replay_crashes(scene.disk, TORN_SAMPLES(samples), examine, &scene);
    assert_true(scene.at_old_size > 0 && scene.at_new_size > 0);
    assert_int_equal(scene.cuts_in_replay > 0, scene.cuts_replay);
    disk_free(scene.disk);
}

static void a_full_volume_grows_within_its_bitmap(void **state)
{
    (void)state;
    for (uint32_t block_size = 512; block_size <= 4096; block_size *= 8)
        for (enum variant variant = PLAIN; variant <= EXTENDED; variant++) {
            const struct scene scene = start(block_size, variant, 300, 301);

            age_and_fill(&scene);
            cut_power_throughout(scene, 3);
        }
}

/* Blocks of 4096 would need a disk of 128 MiB for that, so there only the journal grows. */
static void a_full_volume_makes_way_for_more_bitmap(void **state)
{
    static const uint32_t block_sizes[] = {512, 1024, 4096};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(block_sizes); i++)
        for (enum variant variant = PLAIN; variant <= EXTENDED; variant++) {
            const uint32_t block_size = block_sizes[i];
            const uint64_t blocks = block_size > 1024 ? 14 * MIB / block_size : 8 * block_size + 9;
            const struct scene scene = start(block_size, variant, 300, blocks);

            age_and_fill(&scene);
            cut_power_throughout(scene, block_size == 512 ? 4 : 1);
        }
}

/* The entry of an upgraded volume's system directory is far from the first sector. */
static void the_power_may_fail_again_during_the_replay(void **state)
{
    (void)state;
    for (enum variant variant = PLAIN; variant <= EXTENDED; variant++) {
        struct scene scene = start(512, variant == EXTENDED ? PLAIN : variant, 600, 8200);

        age_volume(scene.disk, 40, 4 * KIB, 1);
        if (variant == EXTENDED)
            upgrade_disk(scene.disk);
        scene.variant = variant;
        scene.cuts_replay = true;
        cut_power_throughout(scene, 2);
    }
}

/* The first growth takes the journal away from the bitmap, so that the second displaces files. */
static void links_maps_and_xattrs_make_way_too(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 3; seed++) {
        struct scene scene = start(512, EXTENDED, 300, 24 * UINT64_C(4096));

        scene.old_size = 4097 * UINT64_C(512);
        assert_ok(resize_disk(scene.disk, scene.old_size, NULL));
        exercise_disk(scene.disk, EXTENDED, seed, 800, 2 * KIB);
        if (seed > 0) {
            grow(&scene);
            disk_free(scene.disk);
        } else {
            cut_power_throughout(scene, 1);
        }
    }
}

static void the_bitmap_may_outgrow_the_whole_old_volume(void **state)
{
    struct scene scene = start(512, PLAIN, 12, 13 * UINT64_C(4096));
    struct supermini *volume = open_for_writing(scene.disk);

    (void)state;
    assert_ok(supermini_make_parents(volume, "/a/b/file", &error));
    assert_ok(write_sample(volume, "/a/b/file", 1000));
    for (int i = 0; i < 3; i++)
        assert_ok(write_sample(volume, text_of("/%0200d", i), 1));
    close_volume(volume);
    fill_volume(scene.disk);
    cut_power_throughout(scene, 1);
}

static void the_journal_gets_its_usual_size(void **state)
{
    struct scene scene = start(512, EXTENDED, 300, 40000);
    struct disk *made = new_volume(40000, 512, EXTENDED);

    (void)state;
    assert_true(info_of(scene.disk).journal_size < info_of(made).journal_size);
    age_and_fill(&scene);
    grow(&scene);
    assert_int_equal(info_of(scene.disk).journal_size, info_of(made).journal_size);
    disk_free(made);
    disk_free(scene.disk);
}

static void boot_code_moves_along(void **state)
{
    struct scene scene = start(512, PLAIN, 100, 5000);
    uint8_t *bytes = scene.disk->bytes;
    uint8_t code[1024];

    (void)state;
    random_fill(&(struct random){1}, code, sizeof code);
    store_le(code, 8, UINT64_MAX);
    store_le(code + 8, 8, 2);
    memcpy(bytes + 1024, code, sizeof code);
    store_le(bytes + BOOT_EXTENT, 8, 2);
    bytes[512] = 0xf0;
    assert_clean(scene.disk);
    assert_ok(resize_disk(scene.disk, 0, NULL));
    assert_clean(scene.disk);
    assert_true(load_le(bytes + BOOT_EXTENT, 8) > 2);
    assert_memory_equal(bytes + load_le(bytes + BOOT_EXTENT, 8) * 512, code, sizeof code);
    disk_free(scene.disk);
}

static void assert_refused(const struct scene *scene, uint64_t size, int code, const char *reason)
{
    AUTO_FREE uint8_t *before = disk_snapshot(scene->disk);

    assert_fails(resize_disk(scene->disk, size, NULL), code);
    assert_mentions(error.message, reason);
    assert_memory_equal(scene->disk->bytes, before, scene->new_size);
}

static void a_refusal_changes_nothing(void **state)
{
    (void)state;
    for (enum variant variant = PLAIN; variant <= EXTENDED; variant++) {
        const struct scene scene = start(512, variant, 4096, 4100);

        fill_volume(scene.disk);
        assert_refused(&scene, scene.old_size - 1, EINVAL, "cannot shrink");
        assert_refused(&scene, scene.new_size + 512, ENOSPC, "has only");
        assert_refused(&scene, UINT64_C(33) << 40, EFBIG, "the limit is 32 TiB");
        assert_refused(&scene, scene.new_size, ENOSPC, "the least that works");
        scene.disk->bytes[512 + 100] = 0;
        assert_refused(&scene, scene.new_size, EUCLEAN, "not safe to resize");
        disk_free(scene.disk);
    }
}

static void a_refusal_names_the_least_size_that_works(void **state)
{
    (void)state;
    for (enum variant variant = PLAIN; variant <= EXTENDED; variant++) {
        struct scene scene = start(512, variant, 4096, 9000);

        fill_volume(scene.disk);
        assert_refused(&scene, scene.old_size + 512, ENOSPC, "works is ");

        const uint64_t least = strtoull(strstr(error.message, "works is ") + 9, NULL, 10);

        assert_refused(&scene, least - 512, ENOSPC, "no room");
        scene.new_size = least;
        grow(&scene);
        disk_free(scene.disk);
    }
}

/* Every ".." of the subdirectories changes with the switch, and the usual journal holds 93. */
static void the_journal_holds_what_a_wide_directory_changes(void **state)
{
    (void)state;
    for (enum variant variant = PLAIN; variant <= EXTENDED; variant++)
        for (int retained = 0; retained <= is_extended(variant); retained++) {
            struct scene scene = start(512, variant, 4096, 8200);
            const uint64_t first_growth = 4097 * UINT64_C(512);

            /* That takes the journal away from the bitmap. */
            assert_ok(resize_disk(scene.disk, first_growth, NULL));

            struct supermini *volume = open_for_writing(scene.disk);

            assert_ok(supermini_mkdir(volume, "/wide", &error));
            for (int i = 0; i < 250; i++)
                assert_ok(supermini_mkdir(volume, text_of("/wide/%d", i), &error));
            assert_int_equal(stat_of(volume, "/wide").first_block, 3);
            if (retained)
                assert_ok(remove_path(volume, "/wide", 0));
            assert_int_equal(usage_of(volume).retained_files > 0, retained);
            close_volume(volume);
            grow(&scene);
            disk_free(scene.disk);
        }
}

/* Only the survey of such a directory is made. */
static void a_directory_too_wide_for_any_journal_is_refused(void **state)
{
    struct sm_displaced displaced = {.first_data_block = 3};
    struct survey *survey = &displaced.survey;
    uint64_t room;

    (void)state;
    for (size_t i = 0; i <= 40000; i++) {
        const struct owner owner = {.parent = i ? 0 : NO_OWNER,
                                    .first_piece = i,
                                    .pieces = 1,
                                    .subdirectories = i ? 0 : 40000,
                                    .is_directory = true};

        assert_ok(array_push(&survey->owners, owner, &error));
        assert_ok(array_push(&survey->pieces, ((struct piece){{2 + i, 1}, i, false}), &error));
    }
    assert_fails(sm_growth_cost(&(struct fs){.block_size = 4096}, &displaced, &room, &error),
                 EFBIG);
    assert_mentions(error.message, "40000 subdirectories");
    sm_displaced_destroy(&displaced);
}

static void no_transaction_is_written_that_could_not_be_read(void **state)
{
    const struct sm_boot boot = {.blocks = 16384, .block_size = 4096};
    const uint64_t length = sm_journal_size(&boot, SM_JOURNAL_MOST);
    AUTO_FREE uint8_t *bytes = allocate(length);
    struct patches patches = {0};

    (void)state;
    assert_ok(patches_add(&patches, 0, bytes, length, &error));
    assert_fails(sm_journal_write_body(&boot, &(struct sm_system){.journal_size = 2 * length},
                                       &patches, (struct sm_output){0},
                                       &(struct sm_journal_head){0}, &error),
                 EFBIG);
    patches_destroy(&patches);
}

static bool until_files_are_checked(void *context, const struct supermini_progress *progress)
{
    (void)context;
    return progress->files == 0;
}

static bool until_something_is_copied(void *context, const struct supermini_progress *progress)
{
    (void)context;
    return progress->bytes == 0;
}

static void an_interruption_leaves_the_old_size(void **state)
{
    const struct supermini_observer observers[] = {{.progress = until_files_are_checked},
                                                   {.progress = until_something_is_copied}};
    const struct scene scene = start(512, EXTENDED, 300, 9000);

    (void)state;
    age_and_fill(&scene);

    const uint64_t fingerprint = fingerprint_of(scene.disk);

    for (size_t i = 0; i < COUNT_OF(observers); i++) {
        assert_fails(resize_disk(scene.disk, 0, &observers[i]), ECANCELED);
        assert_int_equal(info_of(scene.disk).blocks, 300);
        assert_whole(scene.disk, fingerprint, EXTENDED);
    }
    disk_free(scene.disk);
}

static void too_high_a_partition_is_not_the_whole_disk(void **state)
{
    const struct supermini_resize_options options = {.partition = UINT64_C(1) << 32};

    (void)state;
    assert_fails(supermini_resize("absent.img", &options, NULL,
                                  &(struct supermini_resize_report){0}, &error),
                 ENXIO);
}

static void damaged_boot_code_is_not_overwritten(void **state)
{
    const struct scene scene = start(512, PLAIN, 100, 5000);
    uint8_t *bytes = scene.disk->bytes;

    (void)state;
    store_le(bytes + 1024, 8, UINT64_MAX - 1);
    store_le(bytes + 1024 + 8, 8, 2);
    store_le(bytes + BOOT_EXTENT, 8, 2);
    bytes[512] = 0xf0;
    assert_refused(&scene, scene.new_size, EUCLEAN, "boot code");
    disk_free(scene.disk);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_full_volume_grows_within_its_bitmap),
        cmocka_unit_test(a_full_volume_makes_way_for_more_bitmap),
        cmocka_unit_test(the_power_may_fail_again_during_the_replay),
        cmocka_unit_test(links_maps_and_xattrs_make_way_too),
        cmocka_unit_test(the_bitmap_may_outgrow_the_whole_old_volume),
        cmocka_unit_test(the_journal_gets_its_usual_size),
        cmocka_unit_test(boot_code_moves_along),
        cmocka_unit_test(a_refusal_changes_nothing),
        cmocka_unit_test(a_refusal_names_the_least_size_that_works),
        cmocka_unit_test(the_journal_holds_what_a_wide_directory_changes),
        cmocka_unit_test(a_directory_too_wide_for_any_journal_is_refused),
        cmocka_unit_test(no_transaction_is_written_that_could_not_be_read),
        cmocka_unit_test(too_high_a_partition_is_not_the_whole_disk),
        cmocka_unit_test(an_interruption_leaves_the_old_size),
        cmocka_unit_test(damaged_boot_code_is_not_overwritten),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

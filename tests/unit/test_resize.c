/* Growing a volume, with a power cut at every step. */
#include "fs/base/cleanup.h"
#include "fs/volume/resize.h"
#include "tests/unit/support/aged.h"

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
};

static int resize(struct disk *disk, uint64_t size, const struct supermini_observer *observer)
{
    struct device *device = disk_device(disk);
    const int result = resize_device(device, &(struct supermini_resize_options){.size = size},
                                     observer, &(struct supermini_resize_report){0}, &error);

    device_close(device);
    return result;
}

static struct supermini_info info_of(struct disk *disk)
{
    struct supermini *volume = open_for_reading(disk);
    struct supermini_info info;

    assert_ok(supermini_info(volume, &info, &error));
    close_volume(volume);
    return info;
}

/* An empty volume at the start of a disk of garbage. */
static struct scene start(uint32_t block_size, enum variant variant, uint64_t old_blocks,
                          uint64_t new_blocks)
{
    const struct scene scene = {.disk = disk_new(new_blocks * block_size, (struct disk_limits){0}),
                                .variant = variant,
                                .old_size = old_blocks * block_size,
                                .new_size = new_blocks * block_size};

    scene.disk->transport.size = scene.old_size;
    format_disk(scene.disk, block_size, variant);
    scene.disk->transport.size = scene.new_size;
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
        disk_replay_crashes(crashed, 2, examine_replay, scene);
    }
    if (scene->variant == EXTENDED)
        assert_whole(crashed, scene->fingerprint, EXTENDED);
    assert_ok(resize(crashed, scene->new_size, NULL));
    assert_int_equal(load_le(crashed->bytes + BOOT_BLOCKS, 8) * info.block_size, scene->new_size);
    assert_whole(crashed, scene->fingerprint, scene->variant);
}

static void grow(struct scene *scene)
{
    scene->fingerprint = fingerprint_of(scene->disk);
    assert_ok(resize(scene->disk, scene->new_size, NULL));
    assert_clean(scene->disk);
    assert_whole(scene->disk, scene->fingerprint, scene->variant);
}

static void cut_power_throughout(struct scene scene, uint64_t samples)
{
    disk_start_recording(scene.disk);
    grow(&scene);
    disk_replay_crashes(scene.disk, samples, examine, &scene);
    assert_true(scene.at_old_size > 0 && scene.at_new_size > 0);
    disk_free(scene.disk);
}

static void a_full_volume_grows_within_its_bitmap(void **state)
{
    (void)state;
    for (uint32_t block_size = 512; block_size <= 4096; block_size *= CRASH_BLOCK_FACTOR)
        for (enum variant variant = PLAIN; variant <= EXTENDED; variant++) {
            const struct scene scene = start(block_size, variant, 300, 301);

            age_and_fill(&scene);
            cut_power_throughout(scene, 4);
        }
}

/* Blocks of 4096 would need a disk of 128 MiB for that, so there only the journal grows. */
static void a_full_volume_makes_way_for_more_bitmap(void **state)
{
    (void)state;
    for (uint32_t block_size = 512; block_size <= 4096; block_size *= CRASH_BLOCK_FACTOR)
        for (enum variant variant = PLAIN; variant <= EXTENDED; variant++) {
            const uint64_t blocks = block_size > 1024 ? 14 * MIB / block_size : 8 * block_size + 9;
            const struct scene scene = start(block_size, variant, 300, blocks);

            age_and_fill(&scene);
            cut_power_throughout(scene, block_size == 512 ? 6 : 1);
        }
}

static void upgrade(struct disk *disk)
{
    struct supermini *volume = open_for_writing(disk);

    assert_ok(supermini_upgrade(volume, &error));
    close_volume(volume);
}

/* The entry of an upgraded volume's system directory is far from the first sector. */
static void the_power_may_fail_again_during_the_replay(void **state)
{
    (void)state;
    for (enum variant variant = PLAIN; variant <= EXTENDED; variant++) {
        struct scene scene = start(512, PLAIN, 600, 8200);

        age_volume(scene.disk, 40, 4 * KIB, 1);
        if (variant == EXTENDED)
            upgrade(scene.disk);
        scene.variant = variant;
        scene.cuts_replay = true;
        cut_power_throughout(scene, 2);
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
    assert_ok(resize(scene.disk, 0, NULL));
    assert_clean(scene.disk);
    assert_true(load_le(bytes + BOOT_EXTENT, 8) > 2);
    assert_memory_equal(bytes + load_le(bytes + BOOT_EXTENT, 8) * 512, code, sizeof code);
    disk_free(scene.disk);
}

static void assert_refused(const struct scene *scene, uint64_t size, int code, const char *reason)
{
    AUTO_FREE uint8_t *before =
        memcpy(allocate(scene->new_size), scene->disk->bytes, scene->new_size);

    assert_fails(resize(scene->disk, size, NULL), code);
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
        assert_refused(&scene, scene.new_size, ENOSPC, "choose a larger one");
        scene.disk->bytes[512 + 100] = 0;
        assert_refused(&scene, scene.new_size, EUCLEAN, "not safe to resize");
        disk_free(scene.disk);
    }
}

static bool until_something_is_copied(void *context, const struct supermini_progress *progress)
{
    (void)context;
    return progress->bytes == 0;
}

static void an_interruption_leaves_the_old_size(void **state)
{
    const struct supermini_observer observer = {.progress = until_something_is_copied};
    const struct scene scene = start(512, EXTENDED, 300, 9000);

    (void)state;
    age_and_fill(&scene);

    const uint64_t fingerprint = fingerprint_of(scene.disk);

    assert_fails(resize(scene.disk, 0, &observer), ECANCELED);
    assert_int_equal(info_of(scene.disk).blocks, 300);
    assert_whole(scene.disk, fingerprint, EXTENDED);
    disk_free(scene.disk);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_full_volume_grows_within_its_bitmap),
        cmocka_unit_test(a_full_volume_makes_way_for_more_bitmap),
        cmocka_unit_test(the_power_may_fail_again_during_the_replay),
        cmocka_unit_test(the_bitmap_may_outgrow_the_whole_old_volume),
        cmocka_unit_test(the_journal_gets_its_usual_size),
        cmocka_unit_test(boot_code_moves_along),
        cmocka_unit_test(a_refusal_changes_nothing),
        cmocka_unit_test(an_interruption_leaves_the_old_size),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

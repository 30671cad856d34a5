/* What a power cut may do to an extended or a BSFS volume: take it back to the end of some
 * operation, no earlier than the last sync. */
#include <xxhash.h>

#include "fs/volume/admin/open.h"
#include "fs/volume/core/delalloc.h"
#include "fs/volume/trash/buckets.h"
#include "tests/unit/support/aged.h"
#include "tests/unit/support/exerciser.h"
#include "tests/unit/support/scenarios.h"
#include "tests/unit/support/specification.h"
#include "tests/unit/support/tree.h"
#include "tests/unit/support/xattrs.h"

enum {
    STEPS = 30,
    SAMPLES_PER_FLUSH = 3,
    FLUSHES_PER_COMMIT = 4
};

/* All that a user can see of a volume, boiled down. */
struct picture {
    uint64_t tree;
    uint64_t deletions; /* ever */
    uint64_t retained;  /* if nothing was evicted */
};

struct trial {
    struct exerciser exerciser;
    struct disk *disk;
    bool evicts;
    struct {
        struct picture picture;
        size_t durable_after; /* so many of the disk's events, or SIZE_MAX */
    } steps[STEPS + 1];
    uint64_t states, faults;
    uint64_t states_in_replay;
    char fault[sizeof error.message];
};

static uint64_t hash_of(const char *path, const struct contents *contents, uint64_t xattrs,
                        uint64_t links)
{
    return XXH3_64bits_withSeed(path, strlen(path),
                                contents_hash(contents) + xattrs + (links << 32));
}

static struct picture picture_of_model(const struct exerciser *exerciser)
{
    const struct model *model = &exerciser->model;
    const uint64_t deletions = exerciser->volume->fs.retention.next_id - 1;
    struct picture picture = {.deletions = deletions,
                              .retained = deletions - exerciser->withdrawals};
    char path[MODEL_PATH_SIZE];

    for (int i = 0; i < MODEL_NAMES; i++) {
        const int node = model->names[i].node;

        if (model_is_live(model, i))
            picture.tree += hash_of(model_path(model, i, path), &model->nodes[node].contents,
                                    model_xattrs(&model->nodes[node]),
                                    exerciser->variant == EXTENDED ? model_links(model, node) : 0);
    }
    return picture;
}

struct viewing {
    struct supermini *volume;
    struct picture picture;
};

static int add_entry(void *context, const struct supermini_entry *entry,
                     struct supermini_error *err)
{
    struct viewing *viewing = context;
    const bool is_file = entry->stat.kind == SUPERMINI_FILE;
    AUTO_CONTENTS struct contents contents = {0};

    *err = (struct supermini_error){EIO, "a file is unreadable, or has lost its attributes"};
    if (!entry->stat.has_attributes ||
        (is_file && contents_load(&contents, viewing->volume, entry->path) < 0))
        return -1;
    viewing->picture.tree += hash_of(
        entry->path, &contents, hash_of_xattrs(viewing->volume, entry->path), entry->stat.links);
    return 0;
}

static int add_retained(void *context, const struct bucket *bucket, const struct deletion *deletion,
                        struct supermini_error *err)
{
    AUTO_INODE struct inode *node = inode_at(bucket->directory, deletion->position, err);
    AUTO_CONTENTS struct contents contents = {0};

    ((struct viewing *)context)->picture.retained++;
    if (!node || contents_load_inode(&contents, node, err) < 0)
        return -1;
    *err = (struct supermini_error){EIO, "a retained file holds foreign data"};
    return has_one_owner(&contents) ? 0 : -1;
}

/* Opens the volume, which replays its journal, and checks it. False with `error` if it is unsound.
 */
static bool view(struct disk *disk, bool writable, struct viewing *viewing)
{
    const struct supermini_visitor visitor = {
        .visit = add_entry, .context = viewing, .max_depth = UINT32_MAX};
    struct supermini_check_report report;

    *viewing = (struct viewing){0};
    if (volume_open(disk_device(disk), &(struct supermini_options){.writable = writable},
                    &viewing->volume, &error) < 0)
        return false;

    struct fs *fs = &viewing->volume->fs;
    const bool may_leak = !fs_has(fs, FS_CAP_JOURNAL);
    struct supermini_error err = {EUCLEAN, "fsck finds a problem"};
    const bool is_sound =
        check_device(fs->device, &(struct supermini_options){0}, NULL, &report, &err) == 0 &&
        report.problems == (may_leak ? report.leaks : 0) &&
        supermini_walk(viewing->volume, (struct supermini_paths){&(const char *){"/"}, 1}, &visitor,
                       NULL, &err) == 0 &&
        trash_scan(fs, &(struct trash_scan){.visit = add_retained, .context = viewing}, &err) == 0;

    viewing->picture.deletions = fs->retention.next_id - 1;
    close_volume(viewing->volume);
    error = err;
    return is_sound;
}

static bool is_allowed(const struct trial *trial, const struct viewing *viewing)
{
    error = (struct supermini_error){EIO, "the volume is not as it was after any allowed step"};
    for (size_t i = STEPS + 1; i-- > 0;) {
        const struct picture *step = &trial->steps[i].picture;

        if (step->tree == viewing->picture.tree && step->deletions == viewing->picture.deletions &&
            (trial->evicts || step->retained == viewing->picture.retained))
            return true;
        if (trial->steps[i].durable_after <= trial->disk->replayed)
            break;
    }
    return false;
}

static void examine(void *context, struct disk *crashed)
{
    struct trial *trial = context;
    struct viewing viewing;

    trial->states++;
    if (view(crashed, false, &viewing) && is_allowed(trial, &viewing))
        return;
    trial->faults++;
    memcpy(trial->fault, error.message, sizeof trial->fault);
}

/* Now and then the power fails again, while the journal is being replayed. */
static void examine_with_replay(void *context, struct disk *crashed)
{
    struct trial *trial = context;
    struct viewing viewing;

    examine(trial, crashed);
    if (trial->states % 4 != 0 || trial->faults > 0)
        return;
    disk_start_recording(crashed);
    require(view(crashed, true, &viewing) && is_allowed(trial, &viewing), "%s", error.message);
    assert_follows_specification(crashed->bytes);
    trial->states_in_replay += disk_replay_crashes(crashed, 2, examine, trial);
}

static void record_steps(struct trial *trial)
{
    struct exerciser *exerciser = &trial->exerciser;

    disk_start_recording(trial->disk);
    for (int step = 0; step <= STEPS; step++) {
        const bool syncs = step == 0 || step == STEPS || random_below(&exerciser->random, 10) == 0;

        if (step > 0)
            exerciser_step(exerciser);
        /* An append that waited in memory could be overtaken by later operations. */
        assert_ok(delalloc_flush_all(exerciser->volume, &error));
        if (syncs)
            assert_ok(supermini_sync(exerciser->volume, &error));
        trial->steps[step].picture = picture_of_model(exerciser);
        trial->steps[step].durable_after = syncs ? trial->disk->events.count : SIZE_MAX;
    }
}

static struct trial *start_trial(enum variant variant, uint32_t block_size, uint64_t size,
                                 bool evicts)
{
    struct trial *trial = allocate(sizeof *trial);

    trial->disk = new_volume(size / block_size, block_size, variant);
    trial->evicts = evicts;
    exerciser_init(&trial->exerciser, block_size + size, evicts ? 40 * KIB : 3 * KIB);
    trial->exerciser.variant = variant;
    trial->exerciser.is_atomic = true;
    trial->exerciser.volume = open_for_writing(trial->disk);
    assert_ok(supermini_set_retention(trial->exerciser.volume, 1000, evicts ? 70 : 100, &error));
    assert_ok(supermini_sync(trial->exerciser.volume, &error));
    return trial;
}

static void end_trial(struct trial *trial)
{
    close_volume(trial->exerciser.volume);
    model_release(&trial->exerciser.model);
    disk_free(trial->disk);
    free(trial);
}

static void run_trials(enum variant variant, uint64_t size, bool evicts)
{
    uint64_t states = 0;

    for (uint32_t block_size = 512; block_size <= 4096; block_size *= 8) {
        struct trial *trial = start_trial(variant, block_size, size, evicts);

        for (int round = 0; round < 24; round++) {
            record_steps(trial);
            disk_replay_crashes(trial->disk, SAMPLES_PER_FLUSH, examine_with_replay, trial);
            require(trial->faults == 0, "blocks of %u, round %d: %s", block_size, round,
                    trial->fault);
        }

        const uint64_t unevicted = trial->steps[STEPS].picture.retained;

        assert_true(trial->exerciser.renames > 10);
        assert_int_equal(usage_of(trial->exerciser.volume).retained_files < unevicted, evicts);
        assert_true(trial->states_in_replay > 0);
        states += trial->states;
        end_trial(trial);
    }
    print_message("# %ju crash states\n", (uintmax_t)states);
    assert_true(states >= 2500);
}

static void every_operation_is_all_or_nothing(void **state)
{
    (void)state;
    run_trials(VERSION_1, MIB + MIB / 2, false);
    run_trials(EXTENDED, MIB + MIB / 2, false);
}

static void so_is_eviction_on_a_volume_that_is_often_full(void **state)
{
    (void)state;
    run_trials(VERSION_1, 384 * KIB, true);
    run_trials(EXTENDED, 384 * KIB, true);
}

static void bsfs_is_all_or_nothing_too(void **state)
{
    (void)state;
    for (int evicts = 0; evicts <= 1; evicts++) {
        struct trial *trial = start_trial(BSFS, 4096, evicts ? 512 * KIB : 3 * MIB, evicts);

        for (int round = 0; round < 24; round++) {
            record_steps(trial);
            disk_replay_crashes(trial->disk, SAMPLES_PER_FLUSH, examine, trial);
            require(trial->faults == 0, "round %d: %s", round, trial->fault);
        }
        assert_true(trial->states > 500 && trial->exerciser.renames > 10);
        assert_int_equal(usage_of(trial->exerciser.volume).retained_files <
                             trial->exerciser.volume->fs.retention.next_id - 1,
                         evicts);
        end_trial(trial);
    }
}

static void without_any_one_flush_the_test_fails(void **state)
{
    (void)state;
    for (uint64_t flush = 0; flush < FLUSHES_PER_COMMIT; flush++) {
        struct trial *trial = start_trial(EXTENDED, 512, MIB, false);

        for (int round = 0; round < 24 && trial->faults == 0; round++) {
            record_steps(trial);
            assert_int_equal(trial->disk->requests[REQUEST_FLUSH] % FLUSHES_PER_COMMIT, 2);
            disk_drop_flushes(trial->disk, flush, FLUSHES_PER_COMMIT);
            disk_replay_crashes(trial->disk, SAMPLES_PER_FLUSH, examine, trial);
        }
        require(trial->faults > 0, "flush %ju is not missed", (uintmax_t)flush);
        end_trial(trial);
    }
}

struct change {
    const struct scenario *scenario;
    struct tree before, after;
};

static void assert_change_is_partly_done(void *context, struct disk *crashed)
{
    const struct change *change = context;
    struct tree found = tree_read(crashed);

    assert_tree_between(&found, &change->before, &change->after,
                        !(change->scenario->traits & WRITES_IN_PLACE));
    tree_release(&found);
    close_volume(open_for_writing(crashed));
    assert_sound(crashed);
}

static void cut_power_during(const struct scenario *scenario)
{
    struct disk *disk = scenario_disk(EXTENDED);
    struct change change = {scenario, .before = tree_read(disk)};
    struct supermini *volume = open_for_writing(disk);

    disk_start_recording(disk);
    require(scenario->run(volume) == 0, "%s: %s", scenario->name, error.message);
    close_volume(volume);
    change.after = tree_read(disk);
    disk_replay_crashes(disk, TORN_SAMPLES(SAMPLES_PER_FLUSH), assert_change_is_partly_done,
                        &change);
    tree_release(&change.before);
    tree_release(&change.after);
    disk_free(disk);
}

static void a_change_in_steps_shows_only_old_and_new_bytes(void **state)
{
    (void)state;
    for (const struct scenario *scenario = scenarios; scenario->name; scenario++)
        if (scenario->variants >> EXTENDED & 1)
            cut_power_during(scenario);
}

enum {
    TREE_FILES = 1200
};

static struct disk *disk_with_tree(enum variant variant)
{
    struct disk *disk = new_volume(4 * MIB / 512, 512, variant);
    struct supermini *volume = open_for_writing(disk);

    for (int i = 0; i < TREE_FILES; i++) {
        const char *path = text_of("tree/%d/%d", i % 3, i);

        assert_ok(supermini_make_parents(volume, path, &error));
        assert_ok(write_sample(volume, path, (uint64_t)i));
    }
    close_volume(volume);
    return disk;
}

/* Returns how many of the files are there. */
static uint64_t count_intact(struct supermini *volume)
{
    uint64_t count = 0;

    for (int i = 0; i < TREE_FILES; i++)
        count += starts_with_sample(volume, text_of("tree/%d/%d", i % 3, i), (uint64_t)i);
    return count;
}

static int count_file(void *count, const struct supermini_deleted *deleted,
                      struct supermini_error *err)
{
    (void)err;
    *(uint64_t *)count += deleted->stat.kind == SUPERMINI_FILE;
    return 0;
}

static void assert_each_file_once(void *unused, struct disk *crashed)
{
    struct supermini *volume = open_for_reading(crashed);
    uint64_t count = count_intact(volume);

    (void)unused;
    assert_ok(supermini_list_deleted(volume, count_file, &count, &error));
    assert_int_equal(count, TREE_FILES);
    close_volume(volume);
    assert_clean(crashed);
}

static void a_tree_larger_than_the_journal_is_removed_and_restored(void **state)
{
    struct disk *disk = disk_with_tree(EXTENDED);
    struct supermini *volume = open_for_writing(disk);

    (void)state;
    disk_start_recording(disk);
    assert_int_equal(remove_path(volume, "tree", 0), 0);
    assert_int_equal(supermini_restore(volume, TREE_FILES + 4, NULL, NULL, &error), 0);
    assert_int_equal(count_intact(volume), TREE_FILES);
    close_volume(volume);
    assert_true(disk_replay_crashes(disk, 1, assert_each_file_once, NULL) > 50);
    disk_free(disk);
}

static void assert_upgrade_can_be_finished(void *unused, struct disk *crashed)
{
    struct supermini *volume = open_for_writing(crashed);

    (void)unused;
    assert_ok(supermini_upgrade(volume, &error));
    assert_ok(supermini_symlink(volume, "tree", "link", false, &error));
    assert_ok(supermini_link(volume, "tree/0/0", "second", 0, &error));
    assert_int_equal(stat_of(volume, "tree").links, 5);
    assert_int_equal(count_intact(volume), TREE_FILES);
    close_volume(volume);
    assert_at_most_leaks(crashed);
}

static void an_upgrade_is_safe_to_interrupt(void **state)
{
    (void)state;
    for (enum variant variant = PLAIN; variant <= VERSION_1; variant++) {
        struct disk *disk = disk_with_tree(variant);

        disk_start_recording(disk);
        upgrade_disk(disk);
        assert_clean(disk);
        assert_int_equal(assert_follows_specification(disk->bytes), TREE_FILES + 4);
        assert_true(disk_replay_crashes(disk, 0, assert_upgrade_can_be_finished, NULL) > 20);
        disk_free(disk);
    }
}

static void assert_upgrade_ends_the_same(void *expected, struct disk *crashed)
{
    upgrade_disk(crashed);
    assert_at_most_leaks(crashed);

    struct tree found = tree_read(crashed);

    assert_same_tree(&found, expected);
    tree_release(&found);
}

static void so_is_one_whose_writes_are_torn(void **state)
{
    (void)state;
    for (enum variant variant = PLAIN; variant <= VERSION_1; variant++) {
        struct disk *disk = scenario_disk(variant);

        disk_start_recording(disk);
        upgrade_disk(disk);

        struct tree expected = tree_read(disk);

        assert_true(disk_replay_crashes(disk, TORN_SAMPLES(20), assert_upgrade_ends_the_same,
                                        &expected) > 20);
        tree_release(&expected);
        disk_free(disk);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_operation_is_all_or_nothing),
        cmocka_unit_test(so_is_eviction_on_a_volume_that_is_often_full),
        cmocka_unit_test(bsfs_is_all_or_nothing_too),
        cmocka_unit_test(without_any_one_flush_the_test_fails),
        cmocka_unit_test(a_change_in_steps_shows_only_old_and_new_bytes),
        cmocka_unit_test(a_tree_larger_than_the_journal_is_removed_and_restored),
        cmocka_unit_test(an_upgrade_is_safe_to_interrupt),
        cmocka_unit_test(so_is_one_whose_writes_are_torn),
    };

    return cmocka_run_group_tests(tests, scenarios_begin, scenarios_end);
}

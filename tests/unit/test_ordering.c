/* What a power cut may do to a plain volume: leak blocks, leave both names of a rename or the
 * rest of a long name, and nothing else. An extended volume gets the same work, with its overwrites
 * and delayed appends, and may not show even those. */
#include "tests/unit/support/exerciser.h"
#include "tests/unit/support/volumes.h"

enum {
    INTERVALS = 60,
    STEPS_PER_INTERVAL = 12,
    SAMPLES_PER_FLUSH = 4
};

struct interval {
    struct exerciser exerciser;
    bool existed[MODEL_NODES]; /* at the sync that began it */
    enum variant variant;
    bool has_rename;
    struct supermini *crashed;
    ARRAY(uint64_t) hashes; /* of the contents of its files */
    uint64_t files_sought;
};

static int note_file(void *context, const struct supermini_entry *entry,
                     struct supermini_error *err)
{
    struct interval *interval = context;
    AUTO_CONTENTS struct contents contents = {0};

    /* Nothing durable may need salvaging, and what is salvaged may be half written. */
    if (entry->stat.kind != SUPERMINI_FILE || strstr(entry->path, "/lost+found/"))
        return 0;
    assert_ok(contents_load(&contents, interval->crashed, entry->path));
    require(has_one_owner(&contents), "%.60s holds foreign data", entry->path);
    return array_push(&interval->hashes, contents_hash(&contents), err);
}

static bool was_found(const struct interval *interval, const struct model_node *node)
{
    const uint64_t hash = contents_hash(&node->contents);

    for (size_t i = 0; i < interval->hashes.count; i++)
        if (interval->hashes.items[i] == hash)
            return true;
    return false;
}

static void assert_nothing_lost(struct interval *interval, struct disk *disk)
{
    const struct supermini_visitor visitor = {.visit = note_file,
                                              .context = interval,
                                              .max_depth = UINT32_MAX,
                                              .extents = true,
                                              .targets = true};
    const struct model *model = &interval->exerciser.model;
    char path[MODEL_PATH_SIZE];

    interval->crashed = open_for_reading(disk);
    interval->hashes.count = 0;
    assert_ok(walk_path(interval->crashed, "/", &visitor, NULL));
    for (int i = 0; i < MODEL_NODES; i++) {
        if (!interval->existed[i] || interval->exerciser.touched[i])
            continue;
        interval->files_sought += !model->nodes[i].is_directory;
        require(model->nodes[i].is_directory || was_found(interval, &model->nodes[i]),
                "a file is lost");
        if (!interval->has_rename)
            assert_int_equal(
                stat_of(interval->crashed, model_path(model, model_name_of(model, i), path)).size,
                model->nodes[i].contents.size);
    }
    close_volume(interval->crashed);
}

/* After a name without its entry, fsck salvages what has leaked, whatever state that is in. */
static void assert_only_leaks(char *problems)
{
    char *salvage = strstr(problems, "(repair: move it to /lost+found)");
    char *rest;

    if (salvage) {
        *salvage = '\0';
        assert_mentions(problems, "the name has no entry");
    }
    for (char *line = strtok_r(problems, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
        require(strstr(line, "leaked") || strstr(line, "has no entry") ||
                    strstr(line, "count of entries"),
                "%s", line);
}

static void examine(void *context, struct disk *crashed)
{
    struct interval *interval = context;
    struct findings findings;

    if (is_extended(interval->variant) || interval->variant == BSFS) {
        check_disk(crashed, false, &findings);
        require(findings.report.problems == (interval->variant == BSFS ? findings.report.leaks : 0),
                "%s", findings.text);
        assert_only_leaks(findings.text);
        assert_nothing_lost(interval, crashed);
        return;
    }
    if (!interval->has_rename)
        assert_nothing_lost(interval, crashed);
    check_disk(crashed, true, &findings);
    require(findings.report.remaining == 0, "%s", findings.text);
    if (!interval->has_rename)
        assert_only_leaks(findings.text);
    else
        assert_nothing_lost(interval, crashed);
}

static uint64_t run_interval(struct interval *interval, struct disk *disk)
{
    struct exerciser *exerciser = &interval->exerciser;
    const uint64_t renames = exerciser->renames;

    for (int i = 0; i < MODEL_NODES; i++) {
        interval->existed[i] = model_name_of(&exerciser->model, i) != NO_NAME;
        exerciser->touched[i] = false;
    }
    disk_start_recording(disk);
    for (int step = 0; step < STEPS_PER_INTERVAL; step++)
        exerciser_step(exerciser);
    assert_ok(supermini_sync(exerciser->volume, &error));
    interval->has_rename = exerciser->renames > renames;
    return disk_replay_crashes(disk, SAMPLES_PER_FLUSH, examine, interval);
}

static void run_on(enum variant variant, uint32_t factor)
{
    uint64_t states = 0;

    for (uint32_t block_size = variant == BSFS ? 4096 : 512; block_size <= 4096;
         block_size *= factor) {
        struct disk *disk = new_volume(MIB / block_size, block_size, variant);
        struct interval interval = {.variant = variant};

        exerciser_init(&interval.exerciser, block_size, 12 * KIB);
        interval.exerciser.variant = variant;
        interval.exerciser.volume = open_for_writing(disk);
        for (int i = 0; i < INTERVALS; i++)
            states += run_interval(&interval, disk);
        assert_true(interval.files_sought > 1000);
        close_volume(interval.exerciser.volume);
        model_release(&interval.exerciser.model);
        free(interval.hashes.items);
        disk_free(disk);
    }
    assert_true(states > 4000 / factor);
}

static void a_plain_volume_loses_nothing_durable(void **state)
{
    (void)state;
    run_on(PLAIN, CRASH_BLOCK_FACTOR);
}

static void an_extended_volume_needs_no_repair_either(void **state)
{
    (void)state;
    run_on(VERSION_1, 8);
    run_on(EXTENDED, CRASH_BLOCK_FACTOR);
}

static void the_slotted_formats_lose_nothing_durable(void **state)
{
    (void)state;
    run_on(CUMULO, 8);
    run_on(CONTIG, 8);
}

static void bsfs_can_only_leak(void **state)
{
    (void)state;
    run_on(BSFS, 8);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_plain_volume_loses_nothing_durable),
        cmocka_unit_test(an_extended_volume_needs_no_repair_either),
        cmocka_unit_test(the_slotted_formats_lose_nothing_durable),
        cmocka_unit_test(bsfs_can_only_leak),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

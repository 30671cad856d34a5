#include "tests/unit/support/sweep.h"

#include <inttypes.h>

#include "tests/unit/support/tree.h"

/* A run is slow under the sanitizers, so there the later uses are only sampled. */
#ifdef __SANITIZE_ADDRESS__
#define SKIPPED_USES 10
#else
#define SKIPPED_USES 0
#endif

struct sweep {
    const char *name;
    const struct fault *fault;
    struct disk *start;
    const struct scenario *scenario; /* NULL if change_disk is to run instead */
    int (*change_disk)(struct disk *disk);
    uint64_t failing_use; /* counted from 1; 0 if none fails */
    uint64_t uses;
    uint64_t reach; /* the bytes of the disk that a run can change */
    bool is_armed;
    bool has_journal;
    bool may_leak; /* although it has a journal */
};

/* Which of a run's three steps succeeded. */
struct outcome {
    bool changed, went_on, closed;
};

static struct sweep sweep;

bool fault_strikes(void)
{
    if (!sweep.is_armed)
        return false;
    sweep.uses++;
    return sweep.uses == sweep.failing_use ||
           (sweep.fault->lasts && sweep.failing_use > 0 && sweep.uses > sweep.failing_use);
}

static void arm(void)
{
    error = (struct supermini_error){0};
    sweep.uses = 0;
    sweep.is_armed = true;
}

static bool has_struck(void)
{
    return sweep.failing_use > 0 && sweep.uses >= sweep.failing_use;
}

static bool has_trait(enum scenario_trait trait)
{
    return sweep.scenario && sweep.scenario->traits & trait;
}

/* Fails the test unless the call has succeeded, or has reported the fault. */
static bool succeeded(int result)
{
    if (result == 0)
        return true;
    require(result == -1 && has_struck() && error.code == sweep.fault->code && error.message[0],
            "result %d, error %d: %s", result, error.code, error.message);
    error = (struct supermini_error){0};
    return false;
}

/* The later file shows whether the failure has left the engine's memory in disorder. */
static struct outcome run_on_volume(struct disk *disk)
{
    struct supermini *volume = open_for_writing(disk);
    struct outcome outcome = {0};

    arm();
    outcome.changed = succeeded(sweep.scenario->run(volume));
    if (outcome.changed || !has_trait(MUST_CLOSE))
        outcome.went_on = succeeded(write_later_file(volume));
    outcome.closed = succeeded(supermini_close(volume, &error));
    sweep.is_armed = false;
    return outcome;
}

static struct outcome run_on_disk(struct disk *disk)
{
    arm();

    const bool changed = succeeded(sweep.change_disk(disk));

    sweep.is_armed = false;
    return (struct outcome){.changed = changed, .closed = changed};
}

static struct outcome run(struct disk *disk)
{
    memcpy(disk->bytes, sweep.start->bytes, sweep.reach);
    disk->random = (struct random){0};
    sweep.fault->prepare(disk);
    return sweep.scenario ? run_on_volume(disk) : run_on_disk(disk);
}

/* Without a journal a failure may leak blocks. If it has stopped a commit it may also leave both
 * names of a rename, as a power cut may. Returns whether fsck was allowed to repair that. */
static bool check_consistency(struct disk *disk, struct outcome outcome)
{
    struct findings findings;

    if (!has_struck()) {
        assert_sound(disk);
    } else if (sweep.has_journal && !sweep.may_leak) {
        assert_clean(disk);
    } else if (!sweep.has_journal && (outcome.closed || !has_trait(RENAMES))) {
        assert_at_most_leaks(disk);
    } else {
        check_disk(disk, true, &findings);
        require(findings.report.remaining == 0, "%s", findings.text);
        return true;
    }
    return false;
}

/* Returns the tree without the later file, which must be whole if it was written and committed, and
 * without /lost+found, where fsck puts the file that a rename was replacing. */
static struct tree read_result(struct disk *disk, struct outcome outcome)
{
    const bool is_repaired = check_consistency(disk, outcome);
    struct tree tree = tree_read(disk);
    const struct tree_entry *later = tree_find(&tree, LATER_PATH);

    if (outcome.went_on && outcome.closed)
        require(later && later->stat.size == LATER_SIZE, "the later file is lost");
    tree_forget(&tree, LATER_PATH);
    if (is_repaired)
        tree_forget(&tree, "/lost+found");
    return tree;
}

static void run_until_nothing_fails(void)
{
    struct disk *disk = disk_new(sweep.start->transport.size, (struct disk_limits){0});
    const struct supermini_info info = info_of(sweep.start);

    sweep.has_journal = info.journal_size > 0;
    sweep.reach = sweep.scenario ? info.blocks * info.block_size : disk->transport.size;

    struct tree before = tree_read(sweep.start);
    struct tree after = read_result(disk, run(disk));

    do {
        if (sweep.failing_use > SKIPPED_USES)
            sweep.failing_use += SKIPPED_USES;
        sweep.failing_use++;

        const struct outcome outcome = run(disk);
        struct tree found = read_result(disk, outcome);

        if (outcome.changed && outcome.closed)
            assert_same_tree(&found, &after);
        else
            assert_tree_between(&found, &before, &after, !has_trait(WRITES_IN_PLACE));
        tree_release(&found);
    } while (has_struck());
    require(sweep.failing_use > 1, "nothing has failed");
    tree_release(&before);
    tree_release(&after);
    disk_free(disk);
    sweep = (struct sweep){0};
}

void sweep_scenarios(enum variant variant, const struct fault *fault)
{
    struct disk *start = scenario_disk(variant);

    for (const struct scenario *scenario = scenarios; scenario->name; scenario++) {
        if (!(scenario->variants >> variant & 1) || scenario->variants & fault->skips)
            continue;
        sweep = (struct sweep){
            .name = scenario->name, .fault = fault, .start = start, .scenario = scenario};
        /* Only on that volume does the trash hold files that take more than one read to free. */
        sweep.may_leak = variant == EXTENDED && fault->code == EIO && has_trait(PURGES);
        run_until_nothing_fails();
    }
    disk_free(start);
}

void sweep_closed_volume(enum variant variant, const char *name, int (*change)(struct disk *disk),
                         const struct fault *fault)
{
    struct disk *start = scenario_disk(variant);

    sweep = (struct sweep){.name = name, .fault = fault, .start = start, .change_disk = change};
    run_until_nothing_fails();
    disk_free(start);
}

int sweep_finish(void **state)
{
    (void)state;
    if (sweep.name)
        print_error("That was in %s, when use %" PRIu64 " failed%s.\n", sweep.name,
                    sweep.failing_use, sweep.fault->lasts ? ", and all after it" : "");
    sweep = (struct sweep){0};
    return 0;
}

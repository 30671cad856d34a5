#include "bench/timed/contest.h"

#include <inttypes.h>
#include <string.h>

#include "bench/common/progress.h"
#include "bench/common/results.h"
#include "bench/common/scratch.h"
#include "bench/common/shell.h"
#include "bench/common/statistics.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/front/console.h"
#include "fs/front/must.h"

struct runner {
    const struct competitor *competitor;
    json_t *entry;
};

struct race {
    const struct contest *contest;
    const struct contest_terms *terms;
    ARRAY(struct runner) runners; /* those that can run */
    uint32_t round;
};

static bool answers_to(const struct competitor *competitor, const char *name)
{
    return strcmp(competitor->name, name) == 0 ||
           (competitor->variant_of && strcmp(competitor->variant_of, name) == 0);
}

bool contest_has(const struct contest *contest, const char *name)
{
    for (const struct competitor *competitor = contest->competitors; competitor->name; competitor++)
        if (answers_to(competitor, name))
            return true;
    return false;
}

static bool is_chosen(const struct race *race, const struct competitor *competitor)
{
    const string_list *chosen = race->terms->chosen;
    bool found = chosen->count == 0 || answers_to(competitor, "ext4") ||
                 answers_to(competitor, race->contest->reference);

    for (size_t i = 0; i < chosen->count; i++)
        found |= answers_to(competitor, chosen->items[i]);
    return found;
}

/* Runs twice if need be, for a mount whose process was still starting the first time. */
static void undo(const struct competitor *competitor)
{
    if (!competitor->undo)
        return;
    shell_run_regardless(competitor->undo, NULL);
    if (!shell_await_strays())
        shell_run_regardless(competitor->undo, NULL);
}

/* Returns the reason why the competitor cannot run, or NULL if it can. */
static const char *obstacle(const struct competitor *competitor)
{
    struct supermini_error ignored;

    for (size_t i = 0; i < MOST_NEEDS && competitor->needs[i].test; i++)
        if (shell_run(competitor->needs[i].test, &ignored) < 0)
            return competitor->needs[i].reason_if_not;
    return NULL;
}

static int enrol(struct race *race, const struct competitor *competitor, json_t *entries,
                 struct supermini_error *err)
{
    const struct runner runner = {competitor, json_pack("{ss}", "name", competitor->name)};
    const struct phase *phases = race->contest->phases;
    const char *reason = obstacle(competitor);

    json_array_append_new(entries, runner.entry);
    if (console_check_interrupt(err) < 0) {
        undo(competitor);
        return -1;
    }
    if (reason) {
        json_object_set_new(runner.entry, "skipped", json_string(reason));
        return 0;
    }
    for (size_t i = 0; phases[i].name; i++)
        json_object_set_new(runner.entry, phases[i].name,
                            json_pack("{sss[]}", "command", competitor->timed[i], "seconds"));
    return array_push(&race->runners, runner, err);
}

/* Keeps earlier dirty data, and memory that the hypervisor has reclaimed, out of the timing. */
static int settle(const struct race *race, const struct competitor *competitor,
                  const struct phase *phase, struct supermini_error *err)
{
    if (shell_run("sync -f .", err) < 0 || (phase->is_cold && scratch_evict("store", err) < 0))
        return -1;
    return scratch_warm_memory(
        race->terms->cached_bytes * (phase->copies + competitor->caches_twice), err);
}

static int time_phase(const struct race *race, const struct runner *runner, size_t index,
                      struct supermini_error *err)
{
    const struct phase *phase = &race->contest->phases[index];
    json_t *timing = json_object_get(runner->entry, phase->name);
    double seconds;

    if (settle(race, runner->competitor, phase, err) < 0 ||
        shell_time(runner->competitor->timed[index], &seconds, err) < 0)
        return -1;
    json_array_append_new(json_object_get(timing, "seconds"), json_real(seconds));
    return 0;
}

static int time_phases_from(const struct race *race, const struct runner *runner, size_t first,
                            struct supermini_error *err)
{
    for (size_t i = first; race->contest->phases[i].name; i++)
        if (time_phase(race, runner, i, err) < 0)
            return -1;
    return 0;
}

static int make_store(const struct competitor *competitor, struct supermini_error *err)
{
    return competitor->prepare ? shell_run(competitor->prepare, err) : 0;
}

static int turn_on_new_store(const struct race *race, const struct runner *runner,
                             struct supermini_error *err)
{
    if (make_store(runner->competitor, err) < 0 || time_phases_from(race, runner, 0, err) < 0 ||
        shell_run(runner->competitor->verify, err) < 0)
        return -1;
    return scratch_remove("store out", err);
}

static int verify_cold(const struct competitor *competitor, struct supermini_error *err)
{
    if (scratch_evict("store", err) < 0 || shell_run(competitor->verify, err) < 0)
        return -1;
    return scratch_remove("out", err);
}

static int move(const char *from, const char *to, struct supermini_error *err)
{
    return rename(from, to) < 0 ? fail_errno(err, from) : 0;
}

/* Between its turns a store waits under another name. */
static int turn_on_lasting_store(const struct race *race, const struct runner *runner,
                                 struct supermini_error *err)
{
    const struct competitor *competitor = runner->competitor;
    const bool is_last = race->round + 1 == race->terms->rounds;
    AUTO_FREE char *parked = must_format("store-%s", competitor->name);

    if ((race->round == 0 ? make_store(competitor, err) : move(parked, "store", err)) < 0 ||
        time_phase(race, runner, 0, err) < 0 || (is_last && verify_cold(competitor, err) < 0) ||
        time_phases_from(race, runner, 1, err) < 0)
        return -1;
    return move("store", parked, err);
}

static int take_turn(const struct race *race, const struct runner *runner,
                     struct supermini_error *err)
{
    if (runner->competitor->input && scratch_fetch(runner->competitor->input, err) < 0)
        return -1;
    return race->contest->stores_last ? turn_on_lasting_store(race, runner, err)
                                      : turn_on_new_store(race, runner, err);
}

/* Each round starts with the next competitor, since the disk's speed drifts. */
static int run_round(const struct race *race, struct supermini_error *err)
{
    const size_t count = race->runners.count;

    for (size_t turn = 0; turn < count; turn++) {
        const struct runner *runner = &race->runners.items[(race->round + turn) % count];

        progress_show((race->round + (double)turn / (double)count) / race->terms->rounds,
                      "round %" PRIu32 " of %" PRIu32 ": %s", race->round + 1, race->terms->rounds,
                      runner->competitor->name);
        if (take_turn(race, runner, err) < 0) {
            undo(runner->competitor);
            return -1;
        }
    }
    return 0;
}

static void summarise(const struct race *race, const json_t *reference)
{
    for (size_t i = 0; i < race->runners.count; i++)
        for (const struct phase *phase = race->contest->phases; phase->name; phase++)
            statistics_summarise(json_object_get(race->runners.items[i].entry, phase->name),
                                 json_object_get(reference, phase->name));
}

static int run_race(struct race *race, json_t *entries, struct supermini_error *err)
{
    const struct contest *contest = race->contest;

    for (const struct competitor *competitor = contest->competitors; competitor->name; competitor++)
        if (is_chosen(race, competitor) && enrol(race, competitor, entries, err) < 0)
            return -1;
    for (; race->round < race->terms->rounds; race->round++)
        if (run_round(race, err) < 0)
            return -1;
    summarise(race, named(entries, contest->reference));
    return 0;
}

json_t *contest_run(const struct contest *contest, const struct contest_terms *terms,
                    struct supermini_error *err)
{
    struct race race = {.contest = contest, .terms = terms};
    json_t *entries = json_array();
    const int result = run_race(&race, entries, err);

    free(race.runners.items);
    if (result == 0)
        return entries;
    json_decref(entries);
    return NULL;
}

#include "bench/timing.h"

#include <inttypes.h>
#include <stdlib.h>

#include "bench/competitor.h"
#include "bench/scratch.h"
#include "bench/shell.h"
#include "bench/statistics.h"
#include "fs/base/numbers.h"
#include "fs/cli/console.h"

uint64_t timing_room(const struct workload *workload)
{
    /* The input, the stream, the store and the copy that comes back. */
    return 4 * workload_estimate(workload);
}

static json_t *runs_of(const json_t *entry, enum phase phase)
{
    return json_object_get(json_object_get(entry, phase_names[phase]), "seconds");
}

static json_t *new_entry(const struct competitor *competitor)
{
    json_t *entry = json_pack("{ss}", "name", competitor->name);
    struct supermini_error ignored;

    if (shell_run(competitor->can_run, &ignored) < 0) {
        json_object_set_new(entry, "skipped", json_string(competitor->reason_if_not));
        return entry;
    }
    for (enum phase phase = 0; phase < PHASE_COUNT; phase++)
        json_object_set_new(entry, phase_names[phase],
                            json_pack("{sss[]}", "command", competitor->timed[phase], "seconds"));
    return entry;
}

/* No timing may pay for what was left dirty before it. */
static int settle(enum phase phase, struct supermini_error *err)
{
    if (shell_run("sync -f .", err) < 0)
        return -1;
    return phase == PHASE_WRITE ? 0 : scratch_evict("store", err);
}

static int run_once(const struct competitor *competitor, json_t *entry, struct supermini_error *err)
{
    if (shell_run(competitor->prepare, err) < 0)
        return -1;
    for (enum phase phase = 0; phase < PHASE_COUNT; phase++) {
        double seconds;

        if (settle(phase, err) < 0 || shell_time(competitor->timed[phase], &seconds, err) < 0)
            return -1;
        json_array_append_new(runs_of(entry, phase), json_real(seconds));
    }
    return shell_run(competitor->verify, err) < 0 ? -1 : shell_run("rm -rf store out", err);
}

/* Each round starts with the next competitor, since the disk's speed drifts. */
static int run_rounds(const struct workload *workload, uint32_t rounds, const json_t *entries,
                      struct supermini_error *err)
{
    const size_t count = json_array_size(entries);

    for (uint32_t round = 0; round < rounds; round++) {
        for (size_t turn = 0; turn < count; turn++) {
            json_t *entry = json_array_get(entries, (round + turn) % count);
            const struct competitor *competitor =
                competitor_named(json_string_value(json_object_get(entry, "name")));

            console_status("%s, round %" PRIu32 " of %" PRIu32 ": %s", workload->name, round + 1,
                           rounds, competitor->name);
            if (!json_object_get(entry, "skipped") && run_once(competitor, entry, err) < 0)
                return -1;
        }
    }
    return 0;
}

static void summarise_all(const json_t *entries)
{
    for (enum phase phase = 0; phase < PHASE_COUNT; phase++) {
        const json_t *reference = json_object_get(json_array_get(entries, 0), phase_names[phase]);

        for (size_t i = 0; i < json_array_size(entries); i++) {
            json_t *timing = json_object_get(json_array_get(entries, i), phase_names[phase]);

            if (timing)
                statistics_summarise(timing, reference);
        }
    }
}

static bool is_chosen(const struct competitor *competitor, const string_list *chosen)
{
    bool found = chosen->count == 0;

    for (size_t i = 0; i < chosen->count; i++)
        found |= competitor_named(chosen->items[i]) == competitor;
    return found;
}

int timing_run(const struct workload *workload, uint32_t rounds, const string_list *chosen,
               json_t *workloads, struct supermini_error *err)
{
    struct input input;

    console_status("%s: making the input", workload->name);
    if (workload_prepare(workload, &input, err) < 0 ||
        shell_set_number("BYTES", input.bytes, err) < 0 ||
        shell_set_number("IMAGE_SIZE", round_up(2 * workload_estimate(workload), GIB), err) < 0)
        return -1;

    json_t *entries = json_array();

    json_array_append_new(workloads, json_pack("{sssIsIso}", "name", workload->name, "files",
                                               (json_int_t)input.files, "bytes",
                                               (json_int_t)input.bytes, "competitors", entries));
    for (const struct competitor *competitor = competitors; competitor->name; competitor++)
        if (competitor == competitors || is_chosen(competitor, chosen))
            json_array_append_new(entries, new_entry(competitor));
    if (run_rounds(workload, rounds, entries, err) < 0) {
        shell_run_regardless(competitors_clean_up);
        return -1;
    }
    summarise_all(entries);
    return shell_run("rm -rf input list stream", err);
}

#include "bench/timed/entries.h"

#include <inttypes.h>
#include <stdio.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/random.h"
#include "fs/front/console.h"
#include "fs/front/must.h"
#include "fs/front/notation.h"
#include "fs/front/options.h"

#define PREFIX "file-"
#define MOST_ENTRIES 100000000

typedef int name_action(union directory directory, const char *name, struct supermini_error *err);

/* Visits the names in `order`, or in ascending order if that is NULL. */
static int for_each_name(const struct entries *entries, const uint32_t *order, name_action *action,
                         union directory directory, struct supermini_error *err)
{
    char name[32];

    for (uint32_t i = 0; i < entries->count; i++) {
        if (console_check_interrupt(err) < 0)
            return -1;
        snprintf(name, sizeof name, PREFIX "%07" PRIu32, order ? order[i] : i);
        if (action(directory, name, err) < 0)
            return -1;
    }
    return 0;
}

static int create_all(const struct entries *entries, union directory directory,
                      struct supermini_error *err)
{
    return for_each_name(entries, NULL, entries->back_end->create, directory, err);
}

static int stat_all(const struct entries *entries, union directory directory,
                    struct supermini_error *err)
{
    AUTO_FREE uint32_t *order = must_allocate(entries->count * sizeof *order);
    struct random random = {entries->seed};

    for (uint32_t i = 0; i < entries->count; i++) {
        const uint64_t place = random_below(&random, i + UINT64_C(1));

        order[i] = place == i ? i : order[place];
        order[place] = i;
    }
    return for_each_name(entries, order, entries->back_end->stat, directory, err);
}

struct checklist {
    uint32_t expected, found;
    bool *seen;
};

static int tick_off(void *context, const char *name, struct supermini_error *err)
{
    struct checklist *checklist = context;
    uint64_t number;

    if (strncmp(name, PREFIX, strlen(PREFIX)) != 0 ||
        !number_parse(name + strlen(PREFIX), checklist->expected - 1, &number) ||
        checklist->seen[number])
        return fail(err, EIO, "%.255s: listed, but not expected", name);
    checklist->seen[number] = true;
    checklist->found++;
    return 0;
}

static int list_all(const struct entries *entries, union directory directory,
                    struct supermini_error *err)
{
    AUTO_FREE bool *seen = must_allocate_zeroed(entries->count, sizeof *seen);
    struct checklist checklist = {.expected = entries->count, .seen = seen};

    if (entries->back_end->list(directory, (struct name_visitor){tick_off, &checklist}, err) < 0)
        return -1;
    if (checklist.found < checklist.expected)
        return fail(err, EIO, "only %" PRIu32 " of %" PRIu32 " entries are listed", checklist.found,
                    checklist.expected);
    return 0;
}

static int delete_all(const struct entries *entries, union directory directory,
                      struct supermini_error *err)
{
    return for_each_name(entries, NULL, entries->back_end->remove, directory, err);
}

static const struct {
    const char *name;
    bool writes;
    int (*run)(const struct entries *entries, union directory directory,
               struct supermini_error *err);
} steps[] = {
    [ENTRIES_CREATE] = {"create", true, create_all},
    [ENTRIES_STAT] = {"stat", false, stat_all},
    [ENTRIES_LIST] = {"list", false, list_all},
    [ENTRIES_DELETE] = {"delete", true, delete_all},
};

int entries_run(const struct entries *entries, enum entries_step step, struct supermini_error *err)
{
    union directory directory;

    if (entries->back_end->open(&directory, entries->store, steps[step].writes, err) < 0)
        return -1;
    if (steps[step].run(entries, directory, err) == 0)
        return entries->back_end->close(directory, err);
    entries->back_end->close(directory, &(struct supermini_error){0});
    return -1;
}

static const struct usage usage = {
    .name = "supermini-bench entries",
    .operands = "host|volume STORE create|stat|list|delete COUNT SEED",
    .summary = "Take one step of the metadata workload, in the directory '" ENTRIES_DIRECTORY
               "' of STORE,\nwhich is a folder of the host's or a volume.",
    .least = 5,
    .most = 5,
};

static int parse(const char *const *operands, struct entries *entries, enum entries_step *step,
                 struct supermini_error *err)
{
    uint64_t count;

    entries->back_end =
        strcmp(operands[0], host_back_end.name) == 0 ? &host_back_end : &volume_back_end;
    entries->store = operands[1];
    if (strcmp(operands[0], entries->back_end->name) != 0)
        return fail(err, EINVAL, "unknown back end '%.64s'", operands[0]);
    if (!number_parse(operands[3], MOST_ENTRIES, &count) || count == 0)
        return fail(err, EINVAL, "the count must be from 1 to %d", MOST_ENTRIES);
    entries->count = (uint32_t)count;
    if (!number_parse(operands[4], UINT64_MAX, &entries->seed))
        return fail(err, EINVAL, "the seed must be a whole number");
    for (*step = 0; *step < COUNT_OF(steps); (*step)++)
        if (strcmp(operands[2], steps[*step].name) == 0)
            return 0;
    return fail(err, EINVAL, "unknown step '%.64s'", operands[2]);
}

static int take_step(const struct arguments *arguments)
{
    struct supermini_error err;
    struct entries entries;
    enum entries_step step;

    if (parse(arguments->operands.items, &entries, &step, &err) < 0) {
        usage_error(&usage, "%s", err.message);
        return EXIT_USAGE;
    }
    if (entries_run(&entries, step, &err) == 0)
        return EXIT_SUCCESS;
    console_error("%s", err.message);
    return EXIT_FAILURE;
}

int entries_main(int argc, char **argv)
{
    return options_main(&usage, take_step, argc, argv);
}

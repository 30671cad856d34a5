#include "fs/volume/scout.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/volume/path.h"
#include "fs/volume/permissions.h"

enum {
    DIRECTORIES_PER_ROUND = 64
};

#define LIKELY_DIRECTORY_SIZE (16 * KIB)
#define ZONE_STEP (256 * KIB)

void step_release(struct step *step)
{
    node_put(step->node);
    free(step->name);
    free(step->failure);
}

void scout_release(struct scout *scout)
{
    while (scout->levels.count > 0)
        node_put(scout->levels.items[--scout->levels.count].directory);
    free(scout->levels.items);
    number_map_destroy(&scout->seen);
}

void scout_abandon(struct scout *scout, uint32_t depth)
{
    for (size_t i = depth; i < scout->levels.count; i++)
        scout->levels.items[i].finished = true;
}

/* A few directories with two links each would otherwise make a walk that never ends. */
static int see_once(struct scout *scout, const struct node *directory, struct supermini_error *err)
{
    const int is_new = number_map_add(&scout->seen, node_identity(directory), err);

    if (is_new == 0)
        return fail_damaged(err, "the directory at block %" PRIu64 " has two names",
                            directory->first_block);
    return is_new < 0 ? -1 : 0;
}

/* Directories that were made together lie side by side, in the order of a walk. */
static void follow_zone(struct scout *scout, const struct node *directory)
{
    const uint64_t start = fs_offset(directory->fs, directory->first_block);

    if (scout->last_directory && start - scout->last_directory <= LIKELY_DIRECTORY_SIZE)
        device_hint(directory->fs->device, start, round_up(start, ZONE_STEP) + ZONE_STEP - start);
    scout->last_directory = start;
}

static int descend(struct scout *scout, struct node *directory, struct supermini_error *err)
{
    const struct scout_level level = {.directory = directory,
                                      .finished = scout->levels.count >= scout->plan->max_depth};

    if (scout->levels.count > SUPERMINI_DEPTH_MAX)
        return fail_too_deep(err);
    if ((!level.finished && see_once(scout, directory, err) < 0) ||
        array_push(&scout->levels, level, err) < 0)
        return -1;
    if (!level.finished)
        follow_zone(scout, directory);
    node_hold(directory);
    return 0;
}

/* Reads the next subdirectories in one round trip. They stay in memory as idle directories, and
 * a failure comes again when one is entered. */
static void warm_subdirectories(struct scout_level *level, uint64_t from)
{
    const struct format *format = level->directory->fs->format;
    struct node *batch[DIRECTORIES_PER_ROUND];
    struct supermini_error ignored;
    struct dir_entry entry;
    size_t count = 0;

    for (level->warmed = from; count < COUNT_OF(batch);) {
        const enum next_result next =
            format->next(level->directory, &level->warmed, &entry, &ignored);

        if (next == NEXT_END || next == NEXT_FAILED)
            break;
        if (next == NEXT_BROKEN || entry.kind != SUPERMINI_DIRECTORY)
            continue;
        batch[count] = node_get(level->directory, &entry, &ignored);
        if (batch[count])
            format->prefetch(batch[count++], LIKELY_DIRECTORY_SIZE);
    }
    for (size_t i = 0; i < count; i++) {
        format->next(batch[i], &(uint64_t){0}, &entry, &ignored);
        node_put(batch[i]);
    }
}

/* Turns the step into a failure with the error at hand. */
static int step_fail(struct step *step, struct supermini_error *err)
{
    node_put(step->node);
    step->node = NULL;
    step->failure = malloc(sizeof *step->failure);
    if (!step->failure)
        return fail_code(err, ENOMEM);
    *step->failure = *err;
    return 1;
}

/* Takes over `node`, which is NULL if getting it has failed. */
static int step_to(struct scout *scout, struct step *step, struct node *node, const char *name,
                   struct supermini_error *err)
{
    step->node = node;
    step->name = strdup(name);
    if (!step->name)
        return fail_code(err, ENOMEM);
    if (!node || (node_is_directory(node) && descend(scout, node, err) < 0))
        return step_fail(step, err);
    step->kind = node_is_directory(node) ? VISIT_ENTER : VISIT_FILE;
    return 1;
}

static int next_path(struct scout *scout, struct step *step, struct supermini_error *err)
{
    while (scout->next_path < scout->plan->paths.count) {
        const char *path = scout->plan->paths.items[scout->next_path++];
        struct node *node = path_resolve(scout->job->volume, path,
                                         scout->plan->follow ? FOLLOW_LINK : KEEP_LINK, err);

        number_map_destroy(&scout->seen);
        if (node || !(scout->job->flags & SUPERMINI_IGNORE_MISSING) ||
            (err->code != ENOENT && err->code != ENOTDIR))
            return step_to(scout, step, node, path, err);
    }
    return 0;
}

static enum next_result read_entry(struct scout_level *level, struct dir_entry *entry,
                                   struct supermini_error *err)
{
    if (level->finished)
        return NEXT_END;
    if (level->cursor == 0 && permit(level->directory, R_OK | X_OK, err) < 0)
        return NEXT_FAILED;
    return level->directory->fs->format->next(level->directory, &level->cursor, entry, err);
}

static int next_in_directory(struct scout *scout, struct step *step, struct supermini_error *err)
{
    struct scout_level *level = &scout->levels.items[scout->levels.count - 1];
    struct node *directory = level->directory;
    const uint64_t before = level->cursor;
    struct dir_entry entry;
    const enum next_result next = read_entry(level, &entry, err);

    if (next == NEXT_END) {
        *step = (struct step){.kind = VISIT_LEAVE, .node = directory, .depth = step->depth - 1};
        scout->levels.count--;
        return 1;
    }
    if (next != NEXT_ENTRY) {
        level->finished = next == NEXT_FAILED;
        return step_fail(step, err);
    }
    if (entry.kind == SUPERMINI_DIRECTORY && before >= level->warmed &&
        step->depth < scout->plan->max_depth)
        warm_subdirectories(level, before);
    return step_to(scout, step, node_get(directory, &entry, err), entry.name, err);
}

int scout_next(struct scout *scout, struct step *step, struct supermini_error *err)
{
    *step = (struct step){.depth = (uint32_t)scout->levels.count};

    const int result =
        scout->levels.count ? next_in_directory(scout, step, err) : next_path(scout, step, err);

    if (result < 0)
        step_release(step);
    return result;
}

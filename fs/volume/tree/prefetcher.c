#include "fs/volume/tree/prefetcher.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/volume/core/path.h"
#include "fs/volume/core/permissions.h"

enum {
    DIRECTORIES_PER_ROUND = 64
};

#define LIKELY_DIRECTORY_SIZE (16 * KIB)
#define ZONE_STEP (256 * KIB)

void step_release(struct step *step)
{
    inode_put(step->inode);
    free(step->name);
    free(step->failure);
}

void prefetcher_release(struct prefetcher *prefetcher)
{
    while (prefetcher->levels.count > 0)
        inode_put(prefetcher->levels.items[--prefetcher->levels.count].directory);
    free(prefetcher->levels.items);
    number_map_destroy(&prefetcher->seen);
}

void prefetcher_abandon(struct prefetcher *prefetcher, uint32_t depth)
{
    for (size_t i = depth; i < prefetcher->levels.count; i++)
        prefetcher->levels.items[i].finished = true;
}

/* A few directories with two links each would otherwise make a walk that never ends. */
static int see_once(struct prefetcher *prefetcher, const struct inode *directory,
                    struct supermini_error *err)
{
    const uint64_t identity =
        directory->disk_number ? directory->disk_number : directory->first_block;
    const int is_new = number_map_add(&prefetcher->seen, identity, err);

    if (is_new == 0)
        return fail_damaged(err, "the directory at block %" PRIu64 " has two names",
                            directory->first_block);
    return is_new < 0 ? -1 : 0;
}

/* Directories that were made together lie side by side, in the order of a walk. */
static void follow_zone(struct prefetcher *prefetcher, const struct inode *directory)
{
    const uint64_t start = fs_offset(directory->fs, directory->first_block);

    if (prefetcher->last_directory && start - prefetcher->last_directory <= LIKELY_DIRECTORY_SIZE)
        device_hint(directory->fs->device, start, round_up(start, ZONE_STEP) + ZONE_STEP - start);
    prefetcher->last_directory = start;
}

static int descend(struct prefetcher *prefetcher, const struct step *step,
                   struct supermini_error *err)
{
    struct inode *directory = step->inode;
    const struct prefetcher_level level = {.directory = directory,
                                           .dentry = step->dentry,
                                           .finished = prefetcher->levels.count >=
                                                       prefetcher->plan->max_depth};

    if (prefetcher->levels.count > SUPERMINI_DEPTH_MAX)
        return fail_too_deep(err);
    if ((!level.finished && see_once(prefetcher, directory, err) < 0) ||
        array_push(&prefetcher->levels, level, err) < 0)
        return -1;
    if (!level.finished)
        follow_zone(prefetcher, directory);
    inode_hold(directory);
    return 0;
}

/* Reads the next subdirectories in one round trip. They stay in memory as idle directories, and
 * a failure comes again when one is entered. */
static void warm_subdirectories(struct prefetcher_level *level, uint64_t from)
{
    const struct format *format = level->directory->fs->format;
    struct inode *batch[DIRECTORIES_PER_ROUND];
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
        batch[count] = inode_get(level->directory, &entry, &ignored);
        if (batch[count])
            format->prefetch(batch[count++], LIKELY_DIRECTORY_SIZE);
    }
    for (size_t i = 0; i < count; i++) {
        format->next(batch[i], &(uint64_t){0}, &entry, &ignored);
        inode_put(batch[i]);
    }
}

/* Turns the step into a failure with the error at hand. */
static int step_fail(struct step *step, struct supermini_error *err)
{
    inode_put(step->inode);
    step->inode = NULL;
    step->failure = malloc(sizeof *step->failure);
    if (!step->failure)
        return fail_code(err, ENOMEM);
    *step->failure = *err;
    return 1;
}

/* Completes a step that has its inode and dentry, or has neither because getting them failed. */
static int step_to(struct prefetcher *prefetcher, struct step *step, const char *name,
                   struct supermini_error *err)
{
    const struct inode *inode = step->inode;

    step->name = strdup(name);
    if (!step->name)
        return fail_code(err, ENOMEM);
    if (!inode || (inode_is_directory(inode) && descend(prefetcher, step, err) < 0))
        return step_fail(step, err);
    step->kind = inode_is_directory(inode) ? VISIT_ENTER : VISIT_FILE;
    return 1;
}

static int next_path(struct prefetcher *prefetcher, struct step *step, struct supermini_error *err)
{
    while (prefetcher->next_path < prefetcher->plan->paths.count) {
        const char *path = prefetcher->plan->paths.items[prefetcher->next_path++];
        struct job *job = prefetcher->job;
        const enum link_rule rule = prefetcher->plan->follow ? FOLLOW_LINK : KEEP_LINK;
        AUTO_PLACE struct place place;

        number_map_destroy(&prefetcher->seen);
        if (place_resolve(job->volume, &job->who, path, rule, &place, err) == 0) {
            step->inode = inode_hold(place.inode);
            step->dentry = place.dentry;
        } else if (job->flags & SUPERMINI_IGNORE_MISSING &&
                   (err->code == ENOENT || err->code == ENOTDIR)) {
            continue;
        }
        return step_to(prefetcher, step, path, err);
    }
    return 0;
}

static enum next_result read_entry(const struct credentials *who, struct prefetcher_level *level,
                                   struct dir_entry *entry, struct supermini_error *err)
{
    if (level->finished)
        return NEXT_END;
    if (level->cursor == 0 && permit(who, level->directory, R_OK | X_OK, err) < 0)
        return NEXT_FAILED;
    return level->directory->fs->format->next(level->directory, &level->cursor, entry, err);
}

static int next_in_directory(struct prefetcher *prefetcher, struct step *step,
                             struct supermini_error *err)
{
    struct prefetcher_level *level = &prefetcher->levels.items[prefetcher->levels.count - 1];
    struct inode *directory = level->directory;
    const uint64_t before = level->cursor;
    struct dir_entry entry;
    const enum next_result next = read_entry(&prefetcher->job->who, level, &entry, err);

    if (next == NEXT_END) {
        *step = (struct step){.kind = VISIT_LEAVE,
                              .inode = directory,
                              .dentry = level->dentry,
                              .depth = step->depth - 1};
        prefetcher->levels.count--;
        return 1;
    }
    if (next != NEXT_ENTRY) {
        level->finished = next == NEXT_FAILED;
        return step_fail(step, err);
    }
    if (entry.kind == SUPERMINI_DIRECTORY && before >= level->warmed &&
        step->depth < prefetcher->plan->max_depth)
        warm_subdirectories(level, before);
    step->inode = inode_get(directory, &entry, err);
    step->dentry = dentry_cached(directory, entry.position);
    return step_to(prefetcher, step, entry.name, err);
}

int prefetcher_next(struct prefetcher *prefetcher, struct step *step, struct supermini_error *err)
{
    *step = (struct step){.depth = (uint32_t)prefetcher->levels.count};

    const int result = prefetcher->levels.count ? next_in_directory(prefetcher, step, err)
                                                : next_path(prefetcher, step, err);

    if (result < 0)
        step_release(step);
    return result;
}

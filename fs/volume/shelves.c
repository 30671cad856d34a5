#include "fs/volume/shelves.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "fs/base/error.h"
#include "fs/volume/path.h"
#include "fs/volume/permissions.h"

void shelf_release(struct shelf *shelf)
{
    for (size_t i = 0; i < shelf->deletions.count; i++)
        free(shelf->deletions.items[i].path);
    free(shelf->deletions.items);
    node_put(shelf->directory);
    *shelf = (struct shelf){0};
}

int shelf_tidy(const struct shelf *shelf, struct supermini_error *err)
{
    const struct bin *bin = shelf->directory->fs->format->bin;

    return bin->tidy ? bin->tidy(shelf, err) : 0;
}

static bool lay_out_of_reach(struct fs *fs, const struct deletion *deletion)
{
    char path[SUPERMINI_NAME_MAX + 2];
    struct supermini_error err;
    AUTO_PLACE struct place place;

    snprintf(path, sizeof path, "/%s", deletion->path);
    return place_find(volume_of(fs), path, KEEP_LINK, &place, &err) < 0 && err.code == EACCES;
}

/* Who deleted it is not recorded. The right is its owner's, unless its directory is closed to them.
 */
static bool is_users(const struct shelf *shelf, const struct deletion *deletion)
{
    struct fs *fs = shelf->directory->fs;
    struct supermini_error ignored;

    if (!user_is_restricted(fs))
        return true;

    AUTO_NODE struct node *node = node_at(shelf->directory, deletion->position, &ignored);

    return node && user_owns(node) && !lay_out_of_reach(fs, deletion);
}

static int visit_shelf(const struct shelf *shelf, const struct shelf_tour *tour,
                       struct supermini_error *err)
{
    int result = 0;

    for (size_t i = 0; result == 0 && i < shelf->deletions.count; i++)
        if (shelf->deletions.items[i].id >= tour->from_id &&
            (!tour->only_users || is_users(shelf, &shelf->deletions.items[i])))
            result = tour->visit(tour->context, shelf, &shelf->deletions.items[i], err);
    if (result == 0 && tour->leave)
        result = tour->leave(tour->context, shelf, NULL, err);
    if (result >= 0 && tour->removes && shelf_tidy(shelf, err) < 0)
        return -1;
    return result;
}

int shelves_visit(struct fs *fs, const struct shelf_tour *tour, struct supermini_error *err)
{
    for (uint64_t id = tour->from_id; fs->extended;) {
        AUTO_SHELF struct shelf shelf = {0};
        const int found = fs->format->bin->read(fs, id, &shelf, err);
        const int result = found > 0 ? visit_shelf(&shelf, tour, err) : found;

        if (found == 0 || result != 0)
            return result < 0 ? -1 : 0;
        id = shelf.end_id;
    }
    return 0;
}

const struct deletion *shelf_seek(struct fs *fs, struct shelf *shelf, uint64_t id,
                                  struct supermini_error *err)
{
    if (fs->extended && (id < shelf->first_id || id >= shelf->end_id)) {
        shelf_release(shelf);
        if (fs->format->bin->read(fs, id, shelf, err) < 0) {
            shelf_release(shelf);
            return NULL;
        }
    }
    for (size_t i = 0; i < shelf->deletions.count; i++)
        if (shelf->deletions.items[i].id == id && is_users(shelf, &shelf->deletions.items[i]))
            return &shelf->deletions.items[i];
    error_set(err, ENOENT, "no deleted file has the id %" PRIu64, id);
    return NULL;
}

void shelf_note_removal(struct fs *fs, const struct deletion *deletion)
{
    fs->retention.blocks -= min_u64(fs->retention.blocks, deletion_cost(deletion));
}

int shelf_discard(struct node *node, const struct deletion *deletion, struct supermini_error *err)
{
    if (fs_pace(node->fs, err) < 0 || node_unlink(node, err) < 0)
        return -1;
    shelf_note_removal(node->fs, deletion);
    return 0;
}

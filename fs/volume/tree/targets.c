#include "fs/volume/tree/targets.h"

#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/path.h"

int targets_init(struct targets *targets, const struct job *job, const char *destination,
                 bool is_directory, size_t sources, struct supermini_error *err)
{
    *targets = (struct targets){.destination = destination, .is_directory = is_directory};
    if (job_check_flags(job, err) < 0)
        return -1;
    if (!destination[0])
        error_set_code(err, ENOENT);
    else if (sources > 1 && !is_directory)
        error_set(err, ENOTDIR, "several sources need an existing directory to go into");
    else
        return 0;
    return fail_in(err, destination);
}

static bool names_link(struct supermini *volume, const char *path)
{
    AUTO_PLACE struct place place;

    return place_find(volume, &volume->caller, path, KEEP_LINK, &place,
                      &(struct supermini_error){0}) == 0 &&
           place.inode && inode_is_link(place.inode);
}

static bool leads_nowhere(int code)
{
    return code == ENOENT || code == ENOTDIR || code == ELOOP;
}

int targets_init_on(struct targets *targets, const struct job *job, struct supermini *volume,
                    const char *destination, size_t sources, struct supermini_error *err)
{
    AUTO_PLACE struct place place = {0};

    *targets = (struct targets){0};
    if (job_check_flags(job, err) < 0 || volume_begin_change(volume, err) < 0)
        return -1;

    const bool is_found =
        place_find(volume, &volume->caller, destination, FOLLOW_LINK, &place, err) == 0;

    /* A dangling link is no directory, but it can be replaced. */
    if (!is_found && !(leads_nowhere(err->code) && names_link(volume, destination)))
        return volume_blame(volume, destination, err);
    if (targets_init(targets, job, destination,
                     is_found && place.inode && inode_is_directory(place.inode), sources, err) < 0)
        return -1;
    targets->volume = volume;
    return 0;
}

void targets_release(struct targets *targets)
{
    string_set_destroy(&targets->taken);
    free(targets->path.items);
}

/* A source that ends in the root, "." or ".." has no name of its own: its contents go straight
 * into the destination. Returns NULL without memory. */
static char *last_name(const char *path)
{
    size_t length;
    const char *name = path_last_part(path, &length);

    return length <= 2 && strncmp(name, "..", length) == 0 ? strdup(".") : strndup(name, length);
}

int targets_next(struct targets *targets, const char *source, bool merges,
                 struct supermini_error *err)
{
    path_buffer_cut(&targets->path, 0);
    if (path_buffer_join(&targets->path, targets->destination, err) < 0)
        return -1;
    if (!targets->is_directory)
        return 0;

    AUTO_FREE char *name = last_name(source);
    const int is_new = name ? string_set_add(&targets->taken, name, err) : fail_code(err, ENOMEM);

    if (is_new < 0)
        return -1;
    if (!is_new && !merges)
        return fail(err, EEXIST, "will not replace an earlier source of the same name");
    return path_buffer_join(&targets->path, name, err);
}

int targets_find(const struct targets *targets, bool is_regular, struct place *place,
                 struct supermini_error *err)
{
    struct supermini *volume = targets->volume;
    const char *path = targets->path.items;
    const bool follows = is_regular && !targets->is_directory;

    if (place_find(volume, &volume->caller, path, follows ? FOLLOW_LINK : KEEP_LINK, place, err) <
        0)
        return -1;
    if (follows && !place->inode && names_link(volume, path))
        return fail(err, ENOENT, "will not write through a dangling symbolic link");
    return 0;
}

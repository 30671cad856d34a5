/* Where each source of a copy or a move goes, by the rules of cp and mv. It works on strings, so
 * it serves the host and the volume alike. */
#ifndef VOLUME_TREE_TARGETS_H
#define VOLUME_TREE_TARGETS_H

#include "fs/base/array.h"
#include "fs/base/string_set.h"
#include "fs/volume/core/job.h"
#include "fs/volume/core/path.h"

struct targets {
    struct supermini *volume; /* NULL on the host */
    const char *destination;
    bool is_directory;
    struct string_set taken; /* the names of the targets so far */
    path_buffer path;        /* the latest target */
};

/* Refuses unknown flags, and several sources unless the destination is a directory. Release
 * *targets either way. */
int targets_init(struct targets *targets, const struct job *job, const char *destination,
                 bool is_directory, size_t sources, struct supermini_error *err);

/* The same, for a destination on a volume that is about to change. */
int targets_init_on(struct targets *targets, const struct job *job, struct supermini *volume,
                    const char *destination, size_t sources, struct supermini_error *err);

void targets_release(struct targets *targets);

/* Sets targets->path for a source. Refuses to replace what an earlier source became, unless this
 * one `merges` with it, as directories do in a copy. */
int targets_next(struct targets *targets, const char *source, bool merges,
                 struct supermini_error *err);

/* As place_find, for the latest target of a copy. As with cp, a regular file goes to where a
 * symbolic link points if the user named the link, and is refused if that dangles. */
int targets_find(const struct targets *targets, bool is_regular, struct place *place,
                 struct supermini_error *err);

#endif

#include "bench/tree.h"

#include <fcntl.h>
#include <fts.h>
#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/front/console.h"
#include "fs/front/must.h"

/* The competitors' commands put a few folders before each path. */
#define LONGEST_PATH (PATH_MAX - 64)

struct tour {
    const char *tree;
    const char *copy; /* NULL only counts */
    bool explain;
    struct tree_size size;
    uint64_t odd_files;
};

static int leave_out(const struct tour *tour, const FTSENT *entry, int code)
{
    struct supermini_error reason;

    error_set_code(&reason, code);
    error_prefix(&reason, entry->fts_path);
    if (tour->explain)
        console_error("left out: %s", reason.message);
    return 0;
}

static char *path_in_copy(const struct tour *tour, const FTSENT *entry)
{
    return must_format("%s/%s", tour->copy, entry->fts_path + strlen(tour->tree));
}

static int take_folder(struct tour *tour, const FTSENT *entry, struct supermini_error *err)
{
    AUTO_FREE char *path = tour->copy ? path_in_copy(tour, entry) : NULL;

    tour->size.folders++;
    return path && mkdir(path, 0777) < 0 ? fail_errno(err, path) : 0;
}

static int copy_file(struct tour *tour, const FTSENT *entry, int source,
                     struct supermini_error *err)
{
    AUTO_FREE char *path = path_in_copy(tour, entry);
    AUTO_CLOSE const int copy = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    ssize_t length = 0;

    if (copy < 0)
        return fail_errno(err, path);
    while (!console_interrupted() && (length = sendfile(copy, source, NULL, 64 * MIB)) > 0)
        tour->size.bytes += (uint64_t)length;
    return length < 0 ? fail_errno(err, entry->fts_path) : 0;
}

static int take_file(struct tour *tour, const FTSENT *entry, struct supermini_error *err)
{
    AUTO_CLOSE const int source =
        open(entry->fts_path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);

    if (source < 0)
        return leave_out(tour, entry, errno);
    tour->size.files++;
    if (tour->copy)
        return copy_file(tour, entry, source, err);
    tour->size.bytes += (uint64_t)entry->fts_statp->st_size;
    return 0;
}

static int take(struct tour *tour, FTS *walk, FTSENT *entry, struct supermini_error *err)
{
    if (console_check_interrupt(err) < 0)
        return -1;
    if (entry->fts_info == FTS_DP)
        return 0;
    if (entry->fts_pathlen > LONGEST_PATH) {
        fts_set(walk, entry, FTS_SKIP);
        return leave_out(tour, entry, ENAMETOOLONG);
    }
    switch (entry->fts_info) {
    case FTS_D:
        return take_folder(tour, entry, err);
    case FTS_F:
        return take_file(tour, entry, err);
    case FTS_DNR:
    case FTS_ERR:
    case FTS_NS:
        return leave_out(tour, entry, entry->fts_errno);
    default:
        tour->odd_files++;
        return 0;
    }
}

static int make_tour(struct tour *tour, struct tree_size *size, struct supermini_error *err)
{
    AUTO_FREE char *root = must_copy(tour->tree);
    FTS *walk = fts_open((char *[]){root, NULL}, FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR, NULL);
    int result = 0;

    if (!walk)
        return fail_errno(err, tour->tree);
    for (FTSENT *entry; result == 0 && (entry = fts_read(walk));)
        result = take(tour, walk, entry, err);
    if (result == 0 && errno)
        result = fail_errno(err, tour->tree);
    fts_close(walk);
    *size = tour->size;
    if (result < 0 || size->files > 0)
        return result;
    error_set(err, ENOENT, "it has no regular file that can be read");
    return fail_in(err, tour->tree);
}

int tree_survey(const char *tree, bool explain, struct tree_size *size, struct supermini_error *err)
{
    struct tour tour = {.tree = tree, .explain = explain};

    if (make_tour(&tour, size, err) < 0)
        return -1;
    if (explain && tour.odd_files > 0)
        console_error("left out: symbolic links and special files (%" PRIu64
                      "), which not every competitor can hold",
                      tour.odd_files);
    return 0;
}

int tree_copy(const char *tree, const char *copy, struct tree_size *size,
              struct supermini_error *err)
{
    return make_tour(&(struct tour){.tree = tree, .copy = copy}, size, err);
}

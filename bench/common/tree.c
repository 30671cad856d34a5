#include "bench/common/tree.h"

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

/* Leave room, since the competitors' commands put a few directories before each path. */
#define LONGEST_PATH (PATH_MAX - 64)

struct traversal {
    const char *tree;
    const char *copy; /* NULL to count without copying */
    bool explain;
    struct tree_size size;
    uint64_t odd_files;
};

static int leave_out(const struct traversal *traversal, const FTSENT *entry, int code)
{
    struct supermini_error reason;

    error_set_code(&reason, code);
    error_prefix(&reason, entry->fts_path);
    if (traversal->explain)
        console_error("left out: %s", reason.message);
    return 0;
}

static char *path_in_copy(const struct traversal *traversal, const FTSENT *entry)
{
    return must_format("%s/%s", traversal->copy, entry->fts_path + strlen(traversal->tree));
}

static int take_folder(struct traversal *traversal, const FTSENT *entry,
                       struct supermini_error *err)
{
    AUTO_FREE char *path = traversal->copy ? path_in_copy(traversal, entry) : NULL;

    traversal->size.folders++;
    return path && mkdir(path, 0777) < 0 ? fail_errno(err, path) : 0;
}

static int copy_file(struct traversal *traversal, const FTSENT *entry, int source,
                     struct supermini_error *err)
{
    AUTO_FREE char *path = path_in_copy(traversal, entry);
    AUTO_CLOSE const int copy = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    ssize_t length = 0;

    if (copy < 0)
        return fail_errno(err, path);
    while (!console_interrupted() && (length = sendfile(copy, source, NULL, 64 * MIB)) > 0)
        traversal->size.bytes += (uint64_t)length;
    return length < 0 ? fail_errno(err, entry->fts_path) : 0;
}

static int take_file(struct traversal *traversal, const FTSENT *entry, struct supermini_error *err)
{
    AUTO_CLOSE const int source =
        open(entry->fts_path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);

    if (source < 0)
        return leave_out(traversal, entry, errno);
    traversal->size.files++;
    if (traversal->copy)
        return copy_file(traversal, entry, source, err);
    traversal->size.bytes += (uint64_t)entry->fts_statp->st_size;
    return 0;
}

static int take(struct traversal *traversal, FTS *walk, FTSENT *entry, struct supermini_error *err)
{
    if (console_check_interrupt(err) < 0)
        return -1;
    if (entry->fts_info == FTS_DP)
        return 0;
    if (entry->fts_pathlen > LONGEST_PATH) {
        fts_set(walk, entry, FTS_SKIP);
        return leave_out(traversal, entry, ENAMETOOLONG);
    }
    switch (entry->fts_info) {
    case FTS_D:
        return take_folder(traversal, entry, err);
    case FTS_F:
        return take_file(traversal, entry, err);
    case FTS_DNR:
    case FTS_ERR:
    case FTS_NS:
        return leave_out(traversal, entry, entry->fts_errno);
    default:
        traversal->odd_files++;
        return 0;
    }
}

static int traverse(struct traversal *traversal, struct tree_size *size,
                    struct supermini_error *err)
{
    AUTO_FREE char *root = must_copy(traversal->tree);
    FTS *walk = fts_open((char *[]){root, NULL}, FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR, NULL);
    int result = 0;

    if (!walk)
        return fail_errno(err, traversal->tree);
    for (FTSENT *entry; result == 0 && (entry = fts_read(walk));)
        result = take(traversal, walk, entry, err);
    if (result == 0 && errno)
        result = fail_errno(err, traversal->tree);
    fts_close(walk);
    *size = traversal->size;
    if (result < 0 || size->files > 0)
        return result;
    return fail_at(err, traversal->tree, ENOENT, "it has no regular file that can be read");
}

int tree_survey(const char *tree, bool explain, struct tree_size *size, struct supermini_error *err)
{
    struct traversal traversal = {.tree = tree, .explain = explain};

    if (traverse(&traversal, size, err) < 0)
        return -1;
    if (explain && traversal.odd_files > 0)
        console_error("left out: symbolic links and special files (%" PRIu64
                      "), which not every competitor can hold",
                      traversal.odd_files);
    return 0;
}

int tree_copy(const char *tree, const char *copy, struct tree_size *size,
              struct supermini_error *err)
{
    return traverse(&(struct traversal){.tree = tree, .copy = copy}, size, err);
}

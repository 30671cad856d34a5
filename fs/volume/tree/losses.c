#include "fs/volume/tree/losses.h"

#include <inttypes.h>
#include <stdio.h>

#include "fs/base/error.h"

enum {
    LIST_SIZE = 256
};

static void add_count(char list[LIST_SIZE], uint64_t count, const char *one, const char *several)
{
    const size_t length = strlen(list);

    if (count > 0)
        snprintf(list + length, LIST_SIZE - length, "%s%" PRIu64 " %s", length ? ", " : "", count,
                 count == 1 ? one : several);
}

void losses_report(const struct losses *losses, const struct job *job, const struct fs *destination)
{
    const bool is_upgradable = destination && fs_has(destination, FS_CAP_UPGRADE);
    struct supermini_error warning;
    char list[LIST_SIZE] = "";

    add_count(list, losses->links, "hard link (now a copy)", "hard links (now copies)");
    add_count(list, losses->sparse_files, "file's holes (now zeros)", "files' holes (now zeros)");
    add_count(list, losses->xattrs, "extended attribute or ACL", "extended attributes or ACLs");
    if (!list[0] || !job->observer || !job->observer->problem)
        return;
    error_set(&warning, EOPNOTSUPP, "warning: could not keep %s%s", list,
              is_upgradable ? "; 'supermini upgrade' lets the volume hold them" : "");
    job->observer->problem(job->observer->context, &warning);
}

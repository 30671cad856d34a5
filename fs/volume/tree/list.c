/* Describing every file of a directory or a tree to the library's user. */
#include "fs/base/error.h"
#include "fs/volume/core/path.h"
#include "fs/volume/core/stat.h"
#include "fs/volume/tree/walk.h"

struct listing {
    struct job job;
    const struct supermini_visitor *visitor;
    bool entries_only;
};

static int pass_on(void *context, const struct visit *visit, struct supermini_error *err)
{
    struct listing *listing = context;
    const struct supermini_visitor *visitor = listing->visitor;
    struct supermini_entry entry = {
        .path = visit->path, .name = visit->name, .depth = visit->depth};
    char target[SUPERMINI_TARGET_MAX + 1];

    if (visit->kind == VISIT_LEAVE)
        return 0;
    if (listing->entries_only && visit->depth == 0)
        return visit->kind == VISIT_ENTER ? 0 : fail_code(err, ENOTDIR);
    if (!visitor->extents)
        entry.stat = inode_describe(visit->inode);
    else if (inode_describe_fully(visit->inode, &entry.stat, err) < 0)
        return -1;
    if (visitor->targets && inode_is_link(visit->inode)) {
        if (link_read(visit->inode, target, err) < 0)
            return -1;
        entry.target = target;
    }
    if (visitor->visit(visitor->context, &entry, err) == 0)
        return 0;
    listing->job.blamed = true;
    return job_stop(&listing->job);
}

static int list(struct listing *listing, struct supermini_paths paths, uint32_t max_depth,
                struct supermini_error *err)
{
    const enum walk_reads least = listing->visitor->targets ? WALK_READS_LINKS : WALK_READS_NOTHING;
    const struct walk_plan plan = {
        .paths = paths,
        .max_depth = max_depth,
        .reads = listing->visitor->extents ? WALK_READS_LAYOUT : least,
        .follow = listing->visitor->follow || listing->entries_only,
        .visit = pass_on,
        .context = listing,
    };

    listing->job.who.trusts_owners = listing->visitor->as_owner;
    return job_result(&listing->job, walk(&listing->job, &plan, err));
}

int supermini_walk(struct supermini *volume, struct supermini_paths paths,
                   const struct supermini_visitor *visitor,
                   const struct supermini_observer *observer, struct supermini_error *err)
{
    struct listing listing = {job_on(volume, 0, observer), visitor, false};

    return list(&listing, paths, visitor->max_depth, err);
}

int supermini_list(struct supermini *volume, const char *path,
                   const struct supermini_visitor *visitor, struct supermini_error *err)
{
    struct listing listing = {job_on(volume, 0, NULL), visitor, true};

    return list(&listing, (struct supermini_paths){&path, 1}, 1, err);
}

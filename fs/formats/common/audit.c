#include "fs/formats/common/audit.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "fs/base/error.h"

int inode_list_add(inode_list *list, struct inode *inode, struct supermini_error *err)
{
    if (array_push(list, inode, err) < 0)
        return -1;
    inode_hold(inode);
    return 0;
}

void inode_list_destroy(inode_list *list)
{
    while (list->count > 0)
        inode_put(list->items[--list->count]);
    free(list->items);
}

int audit_start(struct audit *audit, uint64_t overhead_blocks, struct supermini_error *err)
{
    if (fs_load_space(audit->fs, err) < 0 ||
        bitmap_init(&audit->claimed, audit->fs->space.blocks, err) < 0)
        return -1;
    return overhead_blocks > 0
               ? bitmap_fill(&audit->claimed, (struct run){0, overhead_blocks}, true, err)
               : 0;
}

void audit_destroy(struct audit *audit)
{
    inode_list_destroy(&audit->orphans);
    inode_list_destroy(&audit->directories);
    bitmap_destroy(&audit->claimed);
}

static size_t start_of(const struct audit_path *path)
{
    return sizeof path->text - 1 - path->length;
}

static void prepend_text(struct audit_path *path, const char *text)
{
    static const char cut[] = {'.', '.', '.'};

    if (path->is_cut)
        return;

    const size_t length = strlen(text);
    const size_t kept = min_u64(length, sizeof path->text - 1 - sizeof cut - path->length);

    path->length += kept;
    memcpy(path->text + start_of(path), text + length - kept, kept);
    if (kept == length)
        return;
    path->is_cut = true;
    path->length += sizeof cut;
    memcpy(path->text + start_of(path), cut, sizeof cut);
}

bool audit_path_prepend(struct audit_path *path, const char *name)
{
    if (path->names++ > 0)
        prepend_text(path, "/");
    prepend_text(path, name);
    return !path->is_cut;
}

void audit_vreport(struct audit *audit, const struct audit_path *path, const char *repair,
                   const char *format, va_list arguments)
{
    struct supermini_error message;
    char problem[400];

    audit->report->problems++;
    if (!audit->observer || !audit->observer->problem)
        return;
    vsnprintf(problem, sizeof problem, format, arguments);
    error_set(&message, EUCLEAN, "%s (repair: %s)", problem, repair);
    if (path && path->names > 0)
        error_prefix(&message, path->length > 0 ? path->text + start_of(path) : "/");
    audit->observer->problem(audit->observer->context, &message);
}

void audit_report(struct audit *audit, const struct audit_path *path, const char *repair,
                  const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    audit_vreport(audit, path, repair, format, arguments);
    va_end(arguments);
}

int audit_progress(const struct audit *audit, struct supermini_error *err)
{
    const struct supermini_observer *observer = audit->observer;
    const struct supermini_progress progress = {.files = audit->report->files};

    if (observer && observer->progress && !observer->progress(observer->context, &progress))
        return fail(err, ECANCELED, "interrupted");
    return 0;
}

bool audit_is_leaked(const struct audit *audit, struct run run)
{
    const struct space *space = &audit->fs->space;

    return run_end(run) <= space->blocks && bitmap_all(&space->used, run, true) &&
           bitmap_all(&audit->claimed, run, false);
}

bool audit_claims_free_blocks(const struct audit *audit)
{
    const struct space *space = &audit->fs->space;

    for (struct run run = {0}; bitmap_next_run(&audit->claimed, true, space->blocks, &run);)
        if (!bitmap_all(&space->used, run, true))
            return true;
    return false;
}

/* Searches both bitmaps a page at a time, since either may stay uniform far past the leak's end. */
static uint64_t end_of_leak(const struct audit *audit, uint64_t from)
{
    const struct space *space = &audit->fs->space;

    for (;;) {
        const uint64_t limit = min_u64(from + BITMAP_PAGE_BITS, space->blocks);

        from =
            bitmap_next(&audit->claimed, true, from, bitmap_next(&space->used, false, from, limit));
        if (from < limit || limit == space->blocks)
            return from;
    }
}

bool audit_next_leaked(const struct audit *audit, struct run *run)
{
    const struct space *space = &audit->fs->space;

    for (uint64_t from = run_end(*run); from < space->blocks;) {
        const uint64_t start = bitmap_next(&audit->claimed, false, from, space->blocks);

        from = bitmap_next(&space->used, true, start, space->blocks);
        if (from == start && start < space->blocks) {
            *run = (struct run){start, end_of_leak(audit, start) - start};
            return true;
        }
    }
    return false;
}

/* Splits the run at the floor, which the allocator lets no run cross. */
static int correct(struct space *space, struct run run, bool used, struct supermini_error *err)
{
    const uint64_t below = min_u64(run.count, space->floor - min_u64(space->floor, run.start));
    const struct run parts[] = {{run.start, below}, {run.start + below, run.count - below}};

    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (parts[i].count > 0 && (used ? space_take : space_release)(space, parts[i], err) < 0)
            return -1;
    return 0;
}

static void report_run(struct audit *audit, struct run run, bool claimed)
{
    const char *repair = claimed ? "mark as used" : "free";
    const char *fault = claimed ? "in use, but marked free" : "leaked";

    if (run.count == 1)
        audit_report(audit, NULL, repair, "block %" PRIu64 " is %s", run.start, fault);
    else
        audit_report(audit, NULL, repair, "blocks %" PRIu64 " to %" PRIu64 " are %s", run.start,
                     run_end(run) - 1, fault);
    audit->report->leaks += !claimed;
}

/* Corrects the bitmap for the claimed blocks, or for the unclaimed ones. */
static int check_bits(struct audit *audit, bool claimed, struct supermini_error *err)
{
    struct space *space = &audit->fs->space;

    for (struct run run = {0}; bitmap_next_run(&audit->claimed, claimed, space->blocks, &run);) {
        for (struct run wrong = {run.start, 0};
             bitmap_next_run(&space->used, !claimed, run_end(run), &wrong);) {
            report_run(audit, wrong, claimed);
            if (correct(space, wrong, claimed, err) < 0)
                return -1;
        }
    }
    return 0;
}

int audit_bitmap(struct audit *audit, struct supermini_error *err)
{
    audit->report->blocks = audit->fs->space.blocks;
    audit->report->used_blocks = audit->claimed.ones;
    return check_bits(audit, true, err) < 0 ? -1 : check_bits(audit, false, err);
}

int audit_add_directory(struct audit *audit, struct inode *directory, struct supermini_error *err)
{
    audit->report->directories++;
    return inode_list_add(&audit->directories, directory, err);
}

struct inode *audit_add_orphan(struct audit *audit, enum supermini_kind kind, uint64_t block,
                               struct supermini_error *err)
{
    AUTO_INODE struct inode *inode = inode_new(audit->fs, kind, err);

    if (!inode || inode_list_add(&audit->orphans, inode, err) < 0)
        return NULL;
    inode->first_block = block;
    return inode;
}

/* The inode is private to the root's owner, since nobody knows who may read salvaged data. */
static struct inode *make_private(struct inode *inode)
{
    const struct supermini_attributes *root = &inode->fs->root->attributes;
    const struct supermini_time now = fs_now(inode->fs);

    inode->attributes = (struct supermini_attributes){
        .mode = inode_is_directory(inode) ? S_IFDIR | 0700 : S_IFREG | 0600,
        .uid = root->uid,
        .gid = root->gid,
        .atime = now,
        .mtime = now,
        .ctime = now};
    return inode;
}

struct inode *audit_open_lost_and_found(struct fs *fs, struct size_hint hint,
                                        struct supermini_error *err)
{
    AUTO_INODE struct inode *inode = NULL;

    if (inode_find(fs->root, LOST_AND_FOUND, &inode, NULL, err) < 0)
        return NULL;
    if (inode)
        return inode_hold(inode_is_directory(inode) ? inode : fs->root);
    inode = audit_create(fs, SUPERMINI_DIRECTORY, hint, err);
    if (inode && audit_link(make_private(inode), fs->root, LOST_AND_FOUND, NULL, err) == 0)
        return inode_hold(inode);
    return fs_lacks_room(fs, err) ? inode_hold(fs->root) : NULL;
}

/* Returns the next directory that can be reached from the root, or NULL. */
static struct inode *next_home(const struct audit *audit, size_t *next)
{
    while (*next < audit->directories.count) {
        struct inode *directory = audit->directories.items[(*next)++];

        if (inode_is_within(directory, audit->fs->root))
            return directory;
    }
    return NULL;
}

int audit_link_orphans(struct audit *audit, struct size_hint hint, orphan_linker *link,
                       struct supermini_error *err)
{
    if (audit->orphans.count == 0)
        return 0;

    AUTO_INODE struct inode *first_home = audit_open_lost_and_found(audit->fs, hint, err);
    struct inode *home = first_home;

    for (size_t i = 0, next = 0; home && i < audit->orphans.count;) {
        if (link(make_private(audit->orphans.items[i]), home, err) == 0)
            i++;
        else if (!fs_lacks_room(audit->fs, err))
            return -1;
        else if (!(home = next_home(audit, &next)))
            return fail(err, ENOSPC,
                        "no room to give lost files a name; remove a file and check again");
    }
    return home ? 0 : -1;
}

struct inode *audit_create(struct fs *fs, enum supermini_kind kind, struct size_hint hint,
                           struct supermini_error *err)
{
    struct inode *inode = NULL;

    run_operation(fs, inode_create(fs, &(struct credentials){0}, kind, hint, &inode, err), err);
    return inode;
}

int audit_link(struct inode *inode, struct inode *directory, const char *name,
               struct dentry *replaced, struct supermini_error *err)
{
    struct dentry *dentry = inode_dentry(inode);

    return run_operation(inode->fs,
                         dentry ? dentry_move(dentry, directory, name, replaced, err)
                                : inode_link(inode, directory, name, replaced, err),
                         err);
}

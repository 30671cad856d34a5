/* What the checkers of all formats share: reporting problems, comparing the bitmap with the blocks
 * that were found in use, and linking orphans into /lost+found. */
#ifndef COMMON_AUDIT_H
#define COMMON_AUDIT_H

#include <stdarg.h>

#include "fs/vfs/dentry.h"

#define LOST_AND_FOUND "lost+found"

/* A list that holds a reference to each of its inodes. A zeroed list is empty. */
typedef ARRAY(struct inode *) inode_list;

int inode_list_add(inode_list *list, struct inode *inode, struct supermini_error *err);
void inode_list_destroy(inode_list *list);

/* The caller sets the first three fields, and zeroes the rest. */
struct audit {
    struct fs *fs;
    const struct supermini_observer *observer;
    struct supermini_check_report *report;
    struct bitmap claimed;  /* the blocks for which an owner has been found */
    inode_list directories; /* those that users can see, each after its parent */
    inode_list orphans;     /* salvaged inodes, which need a name */
};

/* Loads the bitmap, and claims the first `overhead_blocks`. Destroy the audit in any case. */
int audit_start(struct audit *audit, uint64_t overhead_blocks, struct supermini_error *err);
void audit_destroy(struct audit *audit);

/* The path in a problem's report, built from its last name to its first. The root's name is empty.
 * A zeroed path stands for the whole volume. */
struct audit_path {
    char text[400]; /* the path is at the end, before a zero byte */
    size_t length, names;
    bool is_cut;
};

/* Returns false once the path is too long, and has been cut to begin with "...". */
bool audit_path_prepend(struct audit_path *path, const char *name);

/* Counts a problem and tells the observer. `path` may be NULL. */
void audit_report(struct audit *audit, const struct audit_path *path, const char *repair,
                  const char *format, ...) __attribute__((format(printf, 4, 5)));
void audit_vreport(struct audit *audit, const struct audit_path *path, const char *repair,
                   const char *format, va_list arguments) __attribute__((format(printf, 4, 0)));

/* Reports progress, and fails if the observer cancels. */
int audit_progress(const struct audit *audit, struct supermini_error *err);

/* Whether every block of the run is marked used, and none is claimed. */
bool audit_is_leaked(const struct audit *audit, struct run run);

/* Whether a claimed block is marked free. No power cut causes that, but a corrupt block number
 * does, and the file's real blocks are then leaked. */
bool audit_claims_free_blocks(const struct audit *audit);

/* Advances *run, zeroed at first, to the next run of leaked blocks. False at the end. */
bool audit_next_leaked(const struct audit *audit, struct run *run);

/* Reports where the bitmap differs from the claims, and corrects it for the next commit. Leaked
 * blocks are free at once, since the repairs may need them before they can commit. */
int audit_bitmap(struct audit *audit, struct supermini_error *err);

/* Adds a directory to audit->directories, and counts it in the report. */
int audit_add_directory(struct audit *audit, struct inode *directory, struct supermini_error *err);

/* Adds an inode that starts at `block` to audit->orphans, which holds the only reference to it.
 * Returns NULL on failure. */
struct inode *audit_add_orphan(struct audit *audit, enum supermini_kind kind, uint64_t block,
                               struct supermini_error *err);

/* Returns a reference, or NULL. It is to the root instead if a file has the name, or there is no
 * room for a new directory. */
struct inode *audit_open_lost_and_found(struct fs *fs, struct size_hint hint,
                                        struct supermini_error *err);

/* Chooses an unused name in the directory, and calls audit_link. */
typedef int orphan_linker(struct inode *orphan, struct inode *directory,
                          struct supermini_error *err);

/* Links the orphans into /lost+found, which is created with the hint if it is missing, or into
 * other directories if it is full. The bitmap must be correct already. Commit nothing after a
 * failure: the next check would take an orphan that is still unnamed for a leak, and free it. */
int audit_link_orphans(struct audit *audit, struct size_hint hint, orphan_linker *link,
                       struct supermini_error *err);

/* Each of these runs as one operation. The first returns a reference to a new orphan, or NULL. The
 * second gives an orphan a name, or moves the name that the inode has. */
struct inode *audit_create(struct fs *fs, enum supermini_kind kind, struct size_hint hint,
                           struct supermini_error *err);
int audit_link(struct inode *inode, struct inode *directory, const char *name,
               struct dentry *replaced, struct supermini_error *err);

#endif

/* What the parts of fsck share.
 *
 * Every block is claimed by its first user, and the most trustworthy go first: directories, then
 * the blocks that files need, in turns, then what their chains hold beyond that. Repairs are made
 * in memory as problems are found, so a dry run says exactly what a repair would do. Nothing is
 * written until every file that shares blocks has its own copy, since a shared block may be one
 * that another repair changes. */
#ifndef SUPERMINI_FSCK_CHECKER_H
#define SUPERMINI_FSCK_CHECKER_H

#include "fs/formats/common/audit.h"
#include "fs/formats/supermini/core/directory.h"

#define NO_FOLDER SIZE_MAX

enum sm_phase {
    SM_PHASE_DIRECTORIES,
    SM_PHASE_EXACT,         /* files whose chain is sound and just as long as they need */
    SM_PHASE_OVERALLOCATED, /* sound, but longer */
    SM_PHASE_BROKEN,
    SM_PHASES,
};

enum sm_verdict {
    SM_FAILED = -1,
    SM_DROP, /* the entry leads to nothing of its own */
    SM_KEEP,
    SM_OTHER_PHASE,
};

/* An inode that the checker holds, and how to name it in a report. */
struct sm_item {
    struct inode *inode;
    size_t folder; /* the parent's index in `folders`; NO_FOLDER if `name` is the whole path */
    char *name;
    bool has_own_copy;           /* of a file in `sharing`: it has been repaired */
    bool is_system;              /* a folder in the system directory, or that itself */
    bool needs_phase[SM_PHASES]; /* of a folder: whether it is known to have such files */
};

typedef ARRAY(struct sm_item) sm_items;

struct sm_checker {
    struct audit audit;
    enum sm_phase phase;
    bool links_lost; /* so leaked blocks may hold what somebody wants */

    sm_items folders;
    size_t folders_swept;   /* those before it are done with */
    sm_items overallocated; /* files whose chain is longer than they need */
    sm_items cross_linked;  /* files that need a chain of their own */
    sm_items misnamed;
};

/* ---- checker.c ---- */

/* Counts a problem and tells the observer. `name` may be NULL. */
void sm_report(struct sm_checker *checker, size_t folder, const char *name, const char *repair,
               const char *format, ...) __attribute__((format(printf, 5, 6)));

/* Reports that its repair has found no room, and counts it as remaining. */
void sm_leave_unrepaired(struct sm_checker *checker, const struct sm_item *item);

/* Adds a copy of the item, with its own reference and name. */
int sm_items_add(sm_items *items, struct sm_item item, const char *name,
                 struct supermini_error *err);
void sm_items_clear(sm_items *items);

/* The first of the chain's blocks [from, to) whose bit in `bitmap` is `value`, else `to`. */
uint64_t sm_chain_next_bit(const sm_chain *chain, const struct bitmap *bitmap, bool value,
                           uint64_t from, uint64_t to);

/* The number of the chain's blocks that come before the first claimed one. */
uint64_t sm_unclaimed(const struct sm_checker *checker, const sm_chain *chain);

/* Claims the first `blocks` of the chain. */
int sm_claim(struct sm_checker *checker, const sm_chain *chain, uint64_t blocks,
             struct supermini_error *err);

/* Whether a block's first bytes could start an extent of at most `room` blocks. */
bool sm_starts_like_an_extent(const struct fs *fs, const uint8_t *bytes, uint64_t room);

/* ---- check_geometry.c: both fail if the boot record is the more likely to be wrong ---- */

int sm_check_block_size(const struct fs *fs, struct supermini_error *err);

/* For an extent that was found out of range, and should hold a file's last `bytes`. */
int sm_check_block_count(const struct fs *fs, uint64_t block, uint64_t bytes,
                         struct supermini_error *err);

/* ---- check_folder.c ---- */

/* Of the slots that are heads: those that make sense, and the others. */
struct sm_slot_count {
    uint64_t entries, garbage;
};

struct sm_slot_count sm_count_slots(const struct fs *fs, const uint8_t *bytes, uint64_t length);

/* Fills the inode's empty chain with the blocks that are the directory's, and claims them. Returns
 * 1 if that is not the chain on the medium, else 0 or -1. */
int sm_check_folder_chain(struct sm_checker *checker, struct inode *inode, size_t folder,
                          const char *name, struct supermini_error *err);

/* ---- check_tree.c ---- */

/* Takes in a directory whose inode has no state, and whose first block is not claimed. */
enum sm_verdict sm_add_folder(struct sm_checker *checker, struct inode *inode, size_t folder,
                              const char *name, struct supermini_error *err);

/* Checks one record of a loaded folder, unless its turn is another. */
int sm_check_record(struct sm_checker *checker, size_t folder, const struct sm_record *record,
                    const struct dir_entry *entry, struct supermini_error *err);

/* ---- check_sweep.c ---- */

/* Checks everything under the folders that were added since the last call. */
int sm_sweep(struct sm_checker *checker, struct supermini_error *err);

/* ---- check_file.c ---- */

enum sm_verdict sm_check_file(struct sm_checker *checker, size_t folder,
                              const struct dir_entry *entry, struct supermini_error *err);

/* Lets each overallocated file keep as much of its surplus as is in use and nobody else's. */
int sm_settle_overallocated(struct sm_checker *checker, struct supermini_error *err);

/* ---- salvage.c ---- */

/* Looks for files and directories in the blocks that are in use but not claimed. */
int sm_salvage(struct sm_checker *checker, struct supermini_error *err);

/* ---- repair_sharing.c ---- */

/* Gives each file in `sharing` its own copy, as far as there is room. */
int sm_copy_cross_linked(struct sm_checker *checker, struct supermini_error *err);

/* ---- repair.c ---- */

/* Makes the repairs that need free blocks, and commits. The bitmap must be right by now. Those
 * that find no room are counted in the report as remaining. */
int sm_repair(struct sm_checker *checker, struct supermini_error *err);

#endif

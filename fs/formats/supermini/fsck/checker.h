/* The state and the helpers that the parts of SuperMini's fsck share.
 *
 * Every block is claimed by its first user, so the checks run in phases, the most trustworthy users
 * first: directories, then the blocks that hold the data of files, then the surplus of their
 * chains. Repairs are made in memory as problems are found, so a dry run says exactly what a repair
 * would do. Nothing is committed until every cross-linked file has its own copy, since another
 * repair may change a shared block. */
#ifndef SUPERMINI_FSCK_CHECKER_H
#define SUPERMINI_FSCK_CHECKER_H

#include "fs/formats/common/audit.h"
#include "fs/formats/supermini/core/directory.h"

#define NO_FOLDER SIZE_MAX

enum sm_phase {
    SM_PHASE_DIRECTORIES,
    SM_PHASE_MAPPED,        /* files with an extent map, for which a checksum vouches */
    SM_PHASE_EXACT,         /* files whose chain is sound, and exactly as long as needed */
    SM_PHASE_OVERALLOCATED, /* files whose chain is sound, but longer */
    SM_PHASE_BROKEN,
    SM_PHASES,
};

enum sm_verdict {
    SM_FAILED = -1,
    SM_DROP, /* the entry has no blocks of its own, and must be removed */
    SM_KEEP,
    SM_OTHER_PHASE,
};

/* An inode that the checker holds, and how to name it in a report. */
struct sm_item {
    struct inode *inode;
    size_t folder; /* the parent's index in `folders`; NO_FOLDER if `name` is the whole path */
    char *name;
    bool has_own_copy;           /* of a cross-linked file: it has been repaired */
    bool is_system;              /* the system directory, or a folder under it */
    bool needs_phase[SM_PHASES]; /* of a folder: it has entries for that phase */
};

typedef ARRAY(struct sm_item) sm_items;

/* A repair of version 2 that needs free blocks, and so has to wait for the bitmap. */
enum sm_task_kind {
    SM_ADOPT,     /* give the entry a record */
    SM_MOVE_HOME, /* to where its number says */
    SM_NAME_HOME, /* in /lost+found */
    SM_RENAME_LINK,
    SM_LEAVE_TABLE, /* for /lost+found */
};

struct sm_task {
    enum sm_task_kind kind;
    size_t folder;
    uint64_t position;
};

struct sm_checker {
    struct audit audit;
    enum sm_phase phase;
    bool links_lost; /* an entry or a link was lost, so leaked blocks may hold files */

    sm_items folders;
    size_t folders_swept;   /* the folders before this index are fully checked */
    sm_items overallocated; /* files whose chain is longer than they need */
    sm_items cross_linked;  /* files that need a chain of their own */
    sm_items misnamed;
    ARRAY(struct sm_task) tasks;
    uint64_t highest_number; /* in any record of version 2 */
};

/* Whether users see the file that an entry describes. */
static inline bool sm_is_users(const struct sm_checker *checker, size_t folder,
                               const struct dir_entry *entry)
{
    return entry->role == ROLE_HOME ? entry->links > 0 : !checker->folders.items[folder].is_system;
}

/* ---- checker.c ---- */

/* Counts a problem and tells the observer. `name` may be NULL. */
void sm_report(struct sm_checker *checker, size_t folder, const char *name, const char *repair,
               const char *format, ...) __attribute__((format(printf, 5, 6)));

/* Reports a wrong count, unless the repairs of an earlier pass may have left it for this one. */
void sm_report_count(struct sm_checker *checker, size_t folder, const char *name, const char *what,
                     uint64_t stored, uint64_t found);

/* Stores a changed record of version 2 in its loaded directory. */
void sm_correct_record(struct inode *parent, const struct sm_record *record,
                       const struct dir_entry *entry);

/* Reports that there is no room to repair the item, and counts the problem as remaining. */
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

/* ---- geometry.c: both fail if the boot record is more likely wrong than the files ---- */

int sm_check_block_size(const struct fs *fs, struct supermini_error *err);

/* Call for an extent that is out of range, and should hold a file's last `bytes`. */
int sm_check_block_count(const struct fs *fs, uint64_t block, uint64_t bytes,
                         struct supermini_error *err);

/* ---- directory_chains.c ---- */

/* The numbers of plausible and of implausible head slots. */
struct sm_slot_count {
    uint64_t entries, garbage;
};

struct sm_slot_count sm_count_slots(const struct fs *fs, const uint8_t *bytes, uint64_t length);

/* Fills the inode's empty chain with the blocks that are really the directory's, and claims them.
 * Returns 1 if that differs from the chain on disk, else 0 or -1. */
int sm_check_folder_chain(struct sm_checker *checker, struct inode *inode, size_t folder,
                          const char *name, struct supermini_error *err);

/* ---- entries.c ---- */

/* Checks a directory's chain, and adds it to `folders`. Its inode must have no state, and its first
 * block must be unclaimed. */
enum sm_verdict sm_add_folder(struct sm_checker *checker, struct inode *inode, size_t folder,
                              const char *name, struct supermini_error *err);

/* Checks one record of a loaded folder, unless it belongs to another phase. */
int sm_check_record(struct sm_checker *checker, size_t folder, const struct sm_record *record,
                    const struct dir_entry *entry, struct supermini_error *err);

/* ---- sweep.c ---- */

/* Checks everything under the folders that were added since the last call. */
int sm_sweep(struct sm_checker *checker, struct supermini_error *err);

/* ---- files.c ---- */

enum sm_verdict sm_check_file(struct sm_checker *checker, size_t folder,
                              const struct sm_record *record, const struct dir_entry *entry,
                              struct supermini_error *err);

/* Lets each overallocated file keep its surplus blocks if all are marked used and unclaimed. */
int sm_settle_overallocated(struct sm_checker *checker, struct supermini_error *err);

/* ---- maps.c ---- */

/* For a file whose record has a map. If that is invalid, the file is left to the later phases. */
enum sm_verdict sm_check_mapped_file(struct sm_checker *checker, size_t folder,
                                     const struct sm_record *record, const struct dir_entry *entry,
                                     struct supermini_error *err);

/* ---- references.c ---- */

/* Checks the records of version 2 against each other: numbers, links, homes and their counts. The
 * folders must have no other problem. */
int sm_check_references(struct sm_checker *checker, struct supermini_error *err);

/* ---- salvage.c ---- */

/* Looks for files and directories in the blocks that are in use but not claimed. */
int sm_salvage(struct sm_checker *checker, struct supermini_error *err);

/* ---- repair_sharing.c ---- */

/* Gives each file in `cross_linked` its own copy, as far as there is room. */
int sm_copy_cross_linked(struct sm_checker *checker, struct supermini_error *err);

/* ---- repair.c ---- */

/* Makes the repairs that need free blocks, and commits. The bitmap must be correct already. Repairs
 * that find no room are counted in the report as remaining. */
int sm_repair(struct sm_checker *checker, struct supermini_error *err);

#endif

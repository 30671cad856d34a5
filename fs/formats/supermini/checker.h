/* What the parts of fsck share.
 *
 * Every block is claimed by its first user: directories first, then the blocks that files need,
 * then what their chains hold beyond that. Repairs are made in memory as problems are found, so a
 * dry run says exactly what a repair would do. Nothing is written until every file that shares
 * blocks has its own copy, since a shared block may be one that another repair changes. */
#ifndef SUPERMINI_CHECKER_H
#define SUPERMINI_CHECKER_H

#include "fs/formats/supermini/directory.h"

#define NO_FOLDER SIZE_MAX

/* A node that the checker holds, and how to name it in a report. */
struct sm_item {
    struct node *node;
    size_t folder; /* the parent's index in `folders`; NO_FOLDER if `name` is the whole path */
    char *name;
    uint64_t own_blocks; /* at the start of its chain, that nobody had claimed before */
};

typedef ARRAY(struct sm_item) sm_items;

struct sm_checker {
    struct fs *fs;
    const struct supermini_observer *observer;
    struct supermini_check_report *report;
    struct bitmap claimed;
    bool links_lost; /* so leaked blocks may hold what somebody wants */

    sm_items folders;
    size_t folders_swept; /* those before it are done with */
    sm_items roomy;       /* files whose chain is longer than they need */
    sm_items sharing;     /* files that need a chain of their own */
    sm_items misnamed;
    sm_items orphans;
};

/* ---- checker.c ---- */

/* Counts a problem and tells the observer. `name` may be NULL. */
void sm_report(struct sm_checker *checker, size_t folder, const char *name, const char *repair,
               const char *format, ...) __attribute__((format(printf, 5, 6)));

/* Adds a copy of the item, with its own reference and name. */
int sm_items_add(sm_items *items, struct sm_item item, const char *name,
                 struct supermini_error *err);
void sm_items_clear(sm_items *items);

/* The first of the chain's blocks [from, to) whose bit in `bitmap` is `value`, else `to`. */
uint64_t sm_chain_next_bit(const sm_chain *chain, const struct bitmap *bitmap, bool value,
                           uint64_t from, uint64_t to);

/* Claims the first `blocks` of the chain. */
int sm_claim(struct sm_checker *checker, const sm_chain *chain, uint64_t blocks,
             struct supermini_error *err);

/* Whether the bytes could be slots that someone wrote, with at least one entry among them. */
bool sm_looks_like_slots(const struct fs *fs, const uint8_t *bytes, uint64_t length);

/* ---- check_tree.c ---- */

/* Takes in a directory whose node has no state, and whose first block is not claimed. */
int sm_add_folder(struct sm_checker *checker, struct node *node, size_t folder, const char *name,
                  struct supermini_error *err);

/* Checks everything under the folders that were added since the last call. */
int sm_sweep(struct sm_checker *checker, struct supermini_error *err);

/* ---- check_file.c ---- */

/* Returns 1 if the entry may stay, 0 if it has no data left, or -1. */
int sm_check_file(struct sm_checker *checker, size_t folder, const struct dir_entry *entry,
                  struct supermini_error *err);

/* Lets each roomy file keep as much of its surplus as is in use and nobody else's. */
int sm_settle_roomy(struct sm_checker *checker, struct supermini_error *err);

/* ---- salvage.c ---- */

/* Looks for files and directories in the blocks that are in use but not claimed. */
int sm_salvage(struct sm_checker *checker, struct supermini_error *err);

/* ---- repair.c ---- */

/* Makes the repairs that need free blocks, and commits. The bitmap must be right by now. */
int sm_repair(struct sm_checker *checker, struct supermini_error *err);

#endif

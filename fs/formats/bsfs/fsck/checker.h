/* The state that the passes of BSFS's fsck share. No tree changes until all problems are found. */
#ifndef BSFS_FSCK_CHECKER_H
#define BSFS_FSCK_CHECKER_H

#include "fs/formats/bsfs/core/spans.h"
#include "fs/formats/bsfs/fsck/scan.h"

#define NO_ITEM SIZE_MAX

/* An inode or a recovery entry. */
struct item {
    char *name;    /* NULL until one is found */
    size_t parent; /* NO_ITEM for the root, an orphan and a recovery entry */
    span_list spans;
    span_list shared;       /* parts of the file whose blocks are cross-linked */
    bool needs_spans;       /* its tree of spans must be rebuilt */
    struct run overwritten; /* if the spans' root is no node: that block, and the file's length */
};

struct repaired_directory {
    size_t item;
    struct scan entries;
};

struct bsfs_checker {
    struct audit audit;
    struct scan inodes, recoveries;
    ARRAY(struct item) items; /* one per inode, then one per recovery entry */
    ARRAY(size_t) orphans;
    ARRAY(struct repaired_directory) directories;
    runs obsolete;        /* the nodes of the trees that will be rebuilt */
    bool data_is_missing; /* data is missing, so leaked blocks may hold it */
    runs salvaged;
    uint32_t gap_number; /* the last inode number tried in the search for an unused one */
};

enum severity {
    HARMLESS, /* the volume is still safe to write */
    HARMFUL,
};

/* Reports a problem with an item or, for NO_ITEM, with the volume. */
void checker_note(struct bsfs_checker *checker, size_t item, enum severity severity,
                  const char *repair, const char *format, ...)
    __attribute__((format(printf, 5, 6)));

/* Calls scan_read, and reports any damage to the tree. */
int checker_scan(struct bsfs_checker *checker, size_t item, struct scan *scan,
                 const struct btree_kind *kind, uint64_t root, struct supermini_error *err);

struct bsfs_inode checker_inode(const struct bsfs_checker *checker, size_t item);
void checker_set_inode(struct bsfs_checker *checker, size_t item, const struct bsfs_inode *inode);

typedef int item_check(struct bsfs_checker *checker, size_t item, struct supermini_error *err);

int checker_for_each(struct bsfs_checker *checker, item_check *check, struct supermini_error *err);

/* Gives every inode one name, or makes it an orphan. */
int check_names(struct bsfs_checker *checker, struct supermini_error *err);

/* Reads the spans of all files, including deleted files, and claims their blocks. */
int check_contents(struct bsfs_checker *checker, struct supermini_error *err);

/* Call after everything else is claimed. Searches the leaked blocks for missing data. */
int check_leaks(struct bsfs_checker *checker, struct supermini_error *err);

/* Carries out all repairs, without committing. The bitmap on disk must be correct already. */
int repair_trees(struct bsfs_checker *checker, struct supermini_error *err);

#endif

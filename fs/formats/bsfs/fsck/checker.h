/* What the parts of fsck share. It finds everything first, and changes no tree until then. */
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
    span_list shared;       /* parts of the file in blocks that are also something else's */
    bool needs_spans;       /* its tree of them is to be written anew */
    struct run overwritten; /* if its root is no node: that block, and as many as the file had */
};

struct mended_directory {
    size_t item;
    struct scan entries;
};

struct bsfs_checker {
    struct audit audit;
    struct scan inodes, recoveries;
    ARRAY(struct item) items; /* one for each record of the two, in their order */
    ARRAY(size_t) orphans;
    ARRAY(struct mended_directory) directories;
    runs obsolete;        /* the nodes of trees that are built anew */
    bool may_lack_blocks; /* so leaked ones may hold data that is wanted */
    runs salvaged;
    uint32_t gap_number; /* the latest inode number that was looked for below the highest */
};

enum gravity {
    HARMLESS, /* the volume can be written all the same */
    HARMFUL,
};

/* About an item, or with NO_ITEM about the volume. */
void checker_note(struct bsfs_checker *checker, size_t item, enum gravity gravity,
                  const char *repair, const char *format, ...)
    __attribute__((format(printf, 5, 6)));

/* As scan_read, and reports what is wrong with the tree. */
int checker_scan(struct bsfs_checker *checker, size_t item, struct scan *scan,
                 const struct btree_kind *kind, uint64_t root, struct supermini_error *err);

struct bsfs_inode checker_inode(const struct bsfs_checker *checker, size_t item);
void checker_set_inode(struct bsfs_checker *checker, size_t item, const struct bsfs_inode *inode);

typedef int item_check(struct bsfs_checker *checker, size_t item, struct supermini_error *err);

int checker_for_each(struct bsfs_checker *checker, item_check *check, struct supermini_error *err);

/* Gives every inode one name, or makes it an orphan. */
int check_names(struct bsfs_checker *checker, struct supermini_error *err);

/* Reads the spans of all files, also the deleted ones, and claims their blocks. */
int check_contents(struct bsfs_checker *checker, struct supermini_error *err);

/* Once all else is claimed: looks among the other blocks for data that is missing. */
int check_leaks(struct bsfs_checker *checker, struct supermini_error *err);

/* Carries out all repairs, once the bitmap on the medium is right. Does not commit. */
int repair_trees(struct bsfs_checker *checker, struct supermini_error *err);

#endif

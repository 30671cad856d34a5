/* What the parts of fsck share. */
#ifndef SLOTTED_CHECKER_H
#define SLOTTED_CHECKER_H

#include "fs/base/number_map.h"
#include "fs/formats/audit.h"
#include "fs/formats/slotted/directory.h"

typedef ARRAY(struct node *) held_nodes;

struct checker {
    struct audit audit;
    held_nodes directories;   /* each after its parent */
    held_nodes suspects;      /* files that are damaged, or have spare or shared blocks */
    held_nodes sharers;       /* those of them that need a copy */
    held_nodes twins;         /* and those that are another file's second name */
    uint64_t losses;          /* files and directories that a repair cuts short or removes */
    struct number_map starts; /* the files' sizes, by their first block */
};

/* About the entry at a position, or with a NULL directory about the volume. */
void checker_report(struct checker *checker, const struct node *directory, uint64_t position,
                    const char *problem, const char *repair);

/* Reports that, and erases the entry. */
int checker_drop(struct checker *checker, struct node *directory, uint64_t position,
                 const char *problem, struct supermini_error *err);

/* Finds as many of the node's blocks as it can. Returns 1 if that is all, 0 after damage, or -1. */
int checker_reach(struct node *node, struct supermini_error *err);

/* How many of the blocks that were found come before the first that is claimed. */
uint64_t checker_unclaimed(const struct checker *checker, const struct node *node);

int checker_claim(struct checker *checker, const struct node *node, struct supermini_error *err);
int checker_hold(held_nodes *nodes, struct node *node, struct supermini_error *err);

/* Finds and claims all directories, and mends their entries' names and types. */
int check_directories(struct checker *checker, struct supermini_error *err);

/* Claims the blocks of all files. */
int check_files(struct checker *checker, struct supermini_error *err);

/* Once the bitmap is right. */
int copy_sharers(struct checker *checker, struct supermini_error *err);

#endif

/* The state and the helpers that the parts of the slotted formats' fsck share. */
#ifndef COMMON_SLOTTED_CHECKER_H
#define COMMON_SLOTTED_CHECKER_H

#include "fs/base/number_map.h"
#include "fs/formats/common/audit.h"
#include "fs/formats/common/slotted/directory.h"

struct slotted_checker {
    struct audit audit;
    inode_list suspects;      /* files that are damaged, overallocated or cross-linked */
    inode_list cross_linked;  /* suspects that need their own copy */
    inode_list second_names;  /* suspects that are another file's second name */
    uint64_t losses;          /* files and directories that a repair cuts short or removes */
    struct number_map starts; /* the files' sizes, by their first block */
};

/* Makes the name "#NUMBER", counting up until the directory, which must be loaded, lacks it. */
void slotted_name_by_number(const struct inode *directory, uint32_t number,
                            char name[SLOT_NAME_SIZE]);

/* These report a problem with an inode, and with the entry at a position. */
void slotted_report(struct slotted_checker *checker, const struct inode *inode, const char *problem,
                    const char *repair);
void slotted_report_slot(struct slotted_checker *checker, const struct inode *directory,
                         uint64_t position, const char *problem, const char *repair);

/* Loads the inode's blocks up to any damage. Returns 1 if all are loaded, 0 if not, or -1. */
int slotted_load_blocks(struct inode *inode, struct supermini_error *err);

/* The number of the inode's loaded blocks that come before the first claimed one. */
uint64_t slotted_unclaimed(const struct slotted_checker *checker, const struct inode *inode);

/* Claims all the loaded blocks of the inode, or withdraws that claim. */
int slotted_set_claimed(struct slotted_checker *checker, const struct inode *inode, bool claimed,
                        struct supermini_error *err);

/* Whether a block could be a directory's first, or a later one. Returns 1, 0 or -1. */
int slotted_looks_like_directory(const struct fs *fs, uint64_t block, bool is_first,
                                 struct supermini_error *err);

/* Whether a block starts with a "." that points at it. Returns 1, 0 or -1. */
int slotted_has_own_dot(const struct fs *fs, uint64_t block, struct supermini_error *err);

/* Checks, repairs and claims the root or an orphan directory, and everything under it. */
int slotted_check_tree(struct slotted_checker *checker, struct inode *top,
                       struct supermini_error *err);

/* Checks and claims the files in audit.directories, from the directory at index `first` on. */
int slotted_check_files(struct slotted_checker *checker, size_t first, struct supermini_error *err);

/* Makes orphans of the directories and the data in leaked blocks. */
int slotted_salvage(struct slotted_checker *checker, struct supermini_error *err);

/* These two allocate blocks, so the bitmap must be correct already. */
int slotted_link_orphans(struct slotted_checker *checker, struct supermini_error *err);
int slotted_copy_cross_linked(struct slotted_checker *checker, struct supermini_error *err);

#endif

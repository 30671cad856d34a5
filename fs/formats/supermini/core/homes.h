/* The table of homes, /.supermini/inodes. A file moves there for good once it has had several names
 * or holes, and each set of extended attributes is a file there. A home counts what leads to it.
 *
 * A name may leave one directory and enter another within an operation. So an inode whose counts or
 * entries have changed is only noted as unsettled, and is dealt with when the operation ends. */
#ifndef SUPERMINI_CORE_HOMES_H
#define SUPERMINI_CORE_HOMES_H

#include "fs/formats/supermini/core/names.h"
#include "fs/formats/supermini/core/system_tree.h"

/* A bucket of the table holds the homes whose numbers have the same quotient by this. */
#define SM_HOMES_PER_BUCKET UINT64_C(4096)

/* Operations of struct format. */
struct inode *sm_follow(struct fs *fs, uint64_t number, struct supermini_error *err);
int sm_share(struct inode *file, struct supermini_error *err);
int sm_settle(struct fs *fs, struct supermini_error *err);

/* As sm_follow, for a home with that tag. */
struct inode *sm_open_home(struct fs *fs, uint64_t number, enum sm_tag tag,
                           struct supermini_error *err);

/* Reserves, and is complete by itself. Gives the inode a new entry in the table, as its home. A
 * home to which nothing leads when the operation ends is removed again. */
int sm_add_home(struct inode *inode, struct supermini_error *err);

/* Reserves. Makes the homes that the inode needs if it is to get one more name, and hides the name
 * that it has. */
int sm_prepare_name(struct inode *inode, struct supermini_error *err);

int sm_unsettle(struct inode *inode, struct supermini_error *err);

/* Stores a link to the inode, and returns the slot after it. */
uint64_t sm_store_link(struct inode *parent, uint64_t position, const char *name,
                       const struct inode *inode, bool is_shown);

/* Counts a link that has come or is going. */
int sm_count_link(struct inode *inode, const struct inode *parent, uint64_t position, bool is_added,
                  struct supermini_error *err);

#endif

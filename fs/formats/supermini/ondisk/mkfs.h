/* The contents of an empty volume. The plugin shares this with the engine. */
#ifndef SUPERMINI_ONDISK_MKFS_H
#define SUPERMINI_ONDISK_MKFS_H

#include "fs/base/bitmap.h"
#include "fs/formats/supermini/ondisk/system.h"

/* So that it fits in the root's first block at every block size. */
enum {
    SM_LABEL_MAX = 255
};

/* The blocks at the start of the system's run that must be zero before it is written. */
#define SM_SYSTEM_CLEAR_BLOCKS UINT64_C(5)

struct sm_mkfs {
    struct sm_boot boot;
    struct run system; /* follows the bitmap; empty on a plain volume */
    const struct supermini_format_options *options;
};

/* Works out the geometry from the size and block size, and checks the label. */
int sm_mkfs_plan(const struct supermini_format_options *options, struct sm_mkfs *mkfs,
                 struct supermini_error *err);

/* How many bytes at the start of the volume must be zero before it is written. */
uint64_t sm_mkfs_clear_length(const struct sm_mkfs *mkfs);

/* Each writes only the sectors that are not zero. Make the first durable before the second: block
 * 0 is what makes it a volume. */
int sm_mkfs_write_body(const struct sm_mkfs *mkfs, struct sm_output output,
                       struct supermini_error *err);
int sm_mkfs_write_root(const struct sm_mkfs *mkfs, struct sm_output output,
                       struct supermini_error *err);

/* The length of the run for the system directory and all in it: with so much room in the journal
 * besides the bitmap, the least, and the usual. */
uint64_t sm_system_blocks(const struct sm_boot *boot, uint64_t journal_room);
uint64_t sm_system_least_blocks(const struct sm_boot *boot);
uint64_t sm_system_usual_blocks(const struct sm_boot *boot);

/* The system directory is the run's first block. */
int sm_system_write(const struct sm_boot *boot, struct run run,
                    const struct supermini_format_options *options, struct sm_output output,
                    struct supermini_error *err);

#endif

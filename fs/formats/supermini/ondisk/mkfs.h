/* Laying out and writing an empty SuperMini volume. The plugin shares this with the engine. */
#ifndef SUPERMINI_ONDISK_MKFS_H
#define SUPERMINI_ONDISK_MKFS_H

#include "fs/base/bitmap.h"
#include "fs/formats/supermini/ondisk/system.h"

/* The longest label that fits in the root's first block at every block size. */
enum {
    SM_LABEL_MAX = 255
};

/* This many blocks at the start of the system's run must be zeroed before sm_system_write. */
#define SM_SYSTEM_CLEAR_BLOCKS UINT64_C(5)

struct sm_mkfs {
    struct sm_boot boot;
    struct run system; /* follows the bitmap; empty on a plain volume */
    const struct supermini_format_options *options;
};

/* Works out the geometry from the size and block size, and checks the label. */
int sm_mkfs_plan(const struct supermini_format_options *options, struct sm_mkfs *mkfs,
                 struct supermini_error *err);

/* How many bytes at the start of the volume the caller must zero before writing it. */
uint64_t sm_mkfs_clear_length(const struct sm_mkfs *mkfs);

/* Both write only the sectors that are not zero. Flush the body before writing the root: block 0 is
 * what makes the device a volume. */
int sm_mkfs_write_body(const struct sm_mkfs *mkfs, struct sm_output output,
                       struct supermini_error *err);
int sm_mkfs_write_root(const struct sm_mkfs *mkfs, struct sm_output output,
                       struct supermini_error *err);

/* The number of blocks for the system directory and its files: with `journal_room` bytes in the
 * journal besides the bitmap, and with the default room. */
uint64_t sm_system_blocks(const struct sm_boot *boot, uint64_t journal_room);
uint64_t sm_system_usual_blocks(const struct sm_boot *boot);

/* Writes the system directory and its files into the run. The directory is the first block.
 * `is_private` is for the root, whose mode is in the header. */
int sm_system_write(const struct sm_boot *boot, struct run run,
                    const struct supermini_format_options *options, bool is_private,
                    struct sm_output output, struct supermini_error *err);

#endif

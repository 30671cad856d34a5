/* The contents of an empty volume. The plugin shares this with the engine. */
#ifndef SUPERMINI_BLANK_H
#define SUPERMINI_BLANK_H

#include "fs/formats/supermini/layout.h"

/* So that it fits in the root's first block at every block size. */
enum {
    SM_LABEL_MAX = 255
};

struct sm_output {
    int (*write)(void *context, uint64_t offset, const void *bytes, uint64_t length,
                 struct supermini_error *err);
    void *context;
};

/* Works out the geometry from the size and block size, and checks the label. */
int sm_blank_plan(const struct supermini_format_options *options, struct sm_boot *boot,
                  struct supermini_error *err);

/* Each writes only the sectors that are not zero; the blocks before the first data block must be
 * zero already. Make the bitmap durable first: block 0 is what makes it a volume. */
int sm_blank_write_bitmap(const struct sm_boot *boot, struct sm_output output,
                          struct supermini_error *err);
int sm_blank_write_root(const struct sm_boot *boot, const char *label, struct sm_output output,
                        struct supermini_error *err);

#endif

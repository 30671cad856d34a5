/* A volume with a little of everything, and one change of each kind to it. Tests run them while
 * something fails. A scenario asserts nothing and allocates nothing itself. */
#ifndef SUPPORT_SCENARIOS_H
#define SUPPORT_SCENARIOS_H

#include "tests/unit/support/volumes.h"

enum scenario_trait {
    WRITES_IN_PLACE = 1 << 0, /* a failure may leave a part of a file's new bytes */
    RENAMES = 1 << 1,         /* without a journal, a failure may leave both names */
    MUST_CLOSE = 1 << 2,      /* after a failure the volume may only be closed */
    PURGES = 1 << 3, /* a file whose chain or map cannot be read is left for fsck to free */
};

struct scenario {
    const char *name;
    int (*run)(struct supermini *volume); /* returns 0, or -1 at the first call that fails */
    uint32_t variants;                    /* bit N is set if it applies to variant N */
    uint32_t traits;                      /* of enum scenario_trait */
};

/* The last has no name. */
extern const struct scenario scenarios[];

/* The group's setup and teardown, for the files on the host that the scenarios put. */
int scenarios_begin(void **state);
int scenarios_end(void **state);

/* A path in the temporary folder that holds those files. It is valid as text_of's result is. */
const char *scenario_host_path(const char *name);

/* A new disk with the volume that every scenario starts from, and room for it to grow. */
struct disk *scenario_disk(enum variant variant);

#define LATER_PATH "/later"
#define LATER_SIZE 1234

/* Creates that file, which no scenario touches. Returns 0 or -1. */
int write_later_file(struct supermini *volume);

#endif

/* Extended volumes: opening one, committing through its journal, and upgrading a plain volume. */
#ifndef SUPERMINI_CORE_EXTENSION_H
#define SUPERMINI_CORE_EXTENSION_H

#include "fs/formats/supermini/core/state.h"

struct sm_output sm_output_to(struct device *device);

/* Finds the system directory, if there is one, and replays its journal: only in memory unless the
 * volume is writable. Returns 1 after a replay, when everything must be read again; else 0 or -1.
 * In fsck, damage is recorded in struct sm_volume and is not a failure. */
int sm_extension_open(struct fs *fs, struct supermini_error *err);

/* Applies the system header to *fs and enables the journal. Call it once nothing needs replay. */
int sm_extension_start(struct fs *fs, struct supermini_error *err);

/* Whether the journal might not hold the running transaction after one more operation. */
bool sm_lacks_credits(const struct fs *fs);

int sm_empty_journal(struct fs *fs, struct supermini_error *err);

/* Like sm_log, but through the journal of a system directory to which nothing on disk leads yet.
 * The transaction commits when sector 0 gets the new boot record and an entry for that directory,
 * so the patches must cover that whole sector. */
int sm_log_to_new_journal(struct fs *fs, uint64_t directory, struct patches *patches,
                          struct supermini_error *err);

/* Writes a new system directory and its files into a run that the caller has allocated. */
int sm_make_system(struct fs *fs, struct run run, uint32_t version, struct supermini_error *err);

/* Gives a volume a new system directory, and commits. Call it between operations. */
int sm_add_system(struct fs *fs, uint32_t version, struct supermini_error *err);

/* Makes the header durable without the journal, for fsck. It lies within one sector. */
int sm_write_header(struct fs *fs, struct supermini_error *err);

/* Operations of struct format. */
int sm_reserve_credits(struct fs *fs, struct supermini_error *err);
int sm_log(struct fs *fs, struct patches *patches, struct supermini_error *err);

#endif

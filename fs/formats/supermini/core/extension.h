/* An extended volume as a whole: opening it, its transactions, and making one of a plain volume. */
#ifndef SUPERMINI_CORE_EXTENSION_H
#define SUPERMINI_CORE_EXTENSION_H

#include "fs/formats/supermini/core/state.h"

struct sm_output sm_output_to(struct device *device);

/* Finds the system, if there is one, and replays its journal: in memory unless the volume is
 * writable. Returns 1 if there was a replay, after which all must be read anew; else 0 or -1. For a
 * check, damage is no failure but is noted in the volume's state. */
int sm_extension_open(struct fs *fs, struct supermini_error *err);

/* Takes up what sm_extension_open has found, once there is nothing to replay. */
void sm_extension_start(struct fs *fs);

/* Whether the journal might not hold the running transaction after one more operation. */
bool sm_lacks_credits(const struct fs *fs);

int sm_empty_journal(struct fs *fs, struct supermini_error *err);

/* As sm_log, through the journal of a system directory to which nothing leads yet. The transaction
 * happens when the first sector gets the boot record and an entry for that directory, so the
 * patches must hold that whole sector. */
int sm_log_to_new_journal(struct fs *fs, uint64_t directory, struct patches *patches,
                          struct supermini_error *err);

/* Writes a new system directory and all in it to blocks that the caller has taken. */
int sm_make_system(struct fs *fs, struct run run, struct supermini_error *err);

/* Gives a volume a new system directory, and commits. */
int sm_add_system(struct fs *fs, struct supermini_error *err);

/* The operations of struct format with these names. */
int sm_reserve_credits(struct fs *fs, struct supermini_error *err);
int sm_log(struct fs *fs, struct patches *patches, struct supermini_error *err);
int sm_upgrade(struct fs *fs, struct supermini_error *err);

#endif

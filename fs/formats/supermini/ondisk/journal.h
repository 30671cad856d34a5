/* The on-disk journal, which holds at most one transaction: a head in its first sector, and from
 * the second sector on the byte ranges to write. The plugin shares this with the engine. */
#ifndef SUPERMINI_ONDISK_JOURNAL_H
#define SUPERMINI_ONDISK_JOURNAL_H

#include "fs/base/patches.h"
#include "fs/formats/supermini/ondisk/system.h"

#define SM_RECORD_HEADER_SIZE UINT64_C(16)
#define SM_SECTOR_RECORD_SIZE (SM_RECORD_HEADER_SIZE + SECTOR_SIZE)
#define SM_LINK_RECORD_SIZE (SM_RECORD_HEADER_SIZE + SM_HEADER_SIZE) /* for an extent's header */

/* The offset of the last writer's id, within the journal's extent. */
#define SM_WRITER_ID_OFFSET UINT64_C(32)

/* A journal has room for the whole bitmap, so that no deletion is too large, and from LEAST to MOST
 * bytes besides. No single operation changes more than SM_OPERATION_MOST. */
#define SM_OPERATION_MOST (40 * KIB)
#define SM_JOURNAL_LEAST (48 * KIB)
#define SM_JOURNAL_MOST (16 * MIB)

/* The size in bytes of a journal's extent that has `room` bytes besides the bitmap. */
uint64_t sm_journal_size(const struct sm_boot *boot, uint64_t room);

struct sm_journal_head {
    uint64_t length, checksum;
};

/* Sorts the patches, and writes them as the journal's body. The journal still counts as empty until
 * the resulting *head is written too. */
int sm_journal_write_body(const struct sm_boot *boot, const struct sm_system *system,
                          struct patches *patches, struct sm_output output,
                          struct sm_journal_head *head, struct supermini_error *err);

/* A head of zeros empties the journal. */
int sm_journal_write_head(const struct sm_system *system, struct sm_journal_head head,
                          struct sm_output output, struct supermini_error *err);

/* Reads the pending transaction, if any, into empty patches. Destroy them whatever the result. */
int sm_journal_read(const struct sm_boot *boot, const struct sm_system *system,
                    struct sm_input input, struct patches *patches, struct supermini_error *err);

#endif

/* Recreating a volume's hard links on the host. */
#ifndef VOLUME_TRANSFER_GET_LINKS_H
#define VOLUME_TRANSFER_GET_LINKS_H

#include "fs/volume/transfer/get_file.h"

/* Notes where a file has just been created, and its checksum. A second copy of one file counts as
 * a link that was lost. */
int links_remember(struct get *get, const struct inode *file, struct host_entry entry,
                   struct supermini_error *err);

/* Makes `name` a hard link to the file's earlier copy, and recalls its checksum. False if there is
 * none, or the host will not link it; then it has to be copied again. */
bool links_repeat(struct get *get, const struct inode *file, int directory, const char *name);

#endif

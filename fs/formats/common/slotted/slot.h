/* One slot, and the name in it. */
#ifndef COMMON_SLOTTED_SLOT_H
#define COMMON_SLOTTED_SLOT_H

#include "fs/formats/common/slotted/layout.h"

struct slot slot_decode(const struct slotted_layout *layout, const uint8_t bytes[SLOT_SIZE]);

/* Replaces all that was there. The name must be one that fits, or "." or "..". */
void slot_encode_new(const struct slotted_layout *layout, uint8_t bytes[SLOT_SIZE],
                     const struct slot *slot);

/* Without a name. */
struct slot slot_for(const struct inode *inode);

/* As in struct format. */
int slotted_check_name(const struct inode *directory, const char *name,
                       struct supermini_error *err);

#endif

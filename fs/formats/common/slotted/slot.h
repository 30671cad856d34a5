/* Encoding and decoding one directory slot, with the name in it. */
#ifndef COMMON_SLOTTED_SLOT_H
#define COMMON_SLOTTED_SLOT_H

#include "fs/formats/common/slotted/layout.h"

struct slot slot_decode(const struct slotted_layout *layout, const uint8_t bytes[SLOT_SIZE]);

/* Overwrites the whole slot. The name must pass slotted_check_name, or be "." or "..". */
void slot_encode_new(const struct slotted_layout *layout, uint8_t bytes[SLOT_SIZE],
                     const struct slot *slot);

/* The slot that describes the inode, with an empty name. */
struct slot slot_for(const struct inode *inode);

/* The bytes of the longest stem, its dot and its extension. */
uint32_t slotted_name_max(const struct fs *fs);

/* The `check_name` operation of struct format. */
int slotted_check_name(const struct inode *directory, const char *name,
                       struct supermini_error *err);

#endif

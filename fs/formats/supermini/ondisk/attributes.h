/* The on-disk form of an entry's attributes, in slots that a plain reader skips as deleted. */
#ifndef SUPERMINI_ONDISK_ATTRIBUTES_H
#define SUPERMINI_ONDISK_ATTRIBUTES_H

#include "fs/formats/supermini/ondisk/layout.h"

#define SM_ATTRIBUTE_SLOTS UINT64_C(4)
#define SM_ATTRIBUTES_SIZE UINT64_C(54)

void sm_attributes_encode(const struct supermini_attributes *attributes,
                          uint8_t bytes[SM_ATTRIBUTES_SIZE]);

/* Returns false if a time is invalid, or the mode does not suit that kind of entry. */
bool sm_attributes_decode(const uint8_t bytes[SM_ATTRIBUTES_SIZE], bool is_directory,
                          struct supermini_attributes *attributes);

/* The slots' checksum covers the entry's head and name, so changing either invalidates them. */
void sm_attribute_slots_encode(const struct supermini_attributes *attributes, const uint8_t *head,
                               const char *name, uint8_t *slots);
bool sm_attribute_slots_decode(const uint8_t *slots, const uint8_t *head, const char *name,
                               struct supermini_attributes *attributes);

#endif

/* The bytes of an entry's attributes, which ride in slots that a plain reader takes for deleted. */
#ifndef SUPERMINI_ONDISK_ATTRIBUTES_H
#define SUPERMINI_ONDISK_ATTRIBUTES_H

#include "fs/formats/supermini/ondisk/layout.h"

#define SM_ATTRIBUTE_SLOTS UINT64_C(4)
#define SM_ATTRIBUTES_SIZE UINT64_C(54)

void sm_attributes_encode(const struct supermini_attributes *attributes,
                          uint8_t bytes[SM_ATTRIBUTES_SIZE]);

/* False if they make no sense, or not for that kind of entry. */
bool sm_attributes_decode(const uint8_t bytes[SM_ATTRIBUTES_SIZE], bool is_directory,
                          struct supermini_attributes *attributes);

/* The slots are bound to the entry's head and name, and are no longer valid once either changes. */
void sm_attribute_slots_encode(const struct supermini_attributes *attributes, const uint8_t *head,
                               const char *name, uint8_t *slots);
bool sm_attribute_slots_decode(const uint8_t *slots, const uint8_t *head, const char *name,
                               struct supermini_attributes *attributes);

#endif

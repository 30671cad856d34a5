/* The on-disk form of an entry's attributes, in slots that a plain reader skips as deleted. */
#ifndef SUPERMINI_ONDISK_ATTRIBUTES_H
#define SUPERMINI_ONDISK_ATTRIBUTES_H

#include "fs/formats/supermini/ondisk/layout.h"

#define SM_ATTRIBUTE_SLOTS UINT64_C(4)
#define SM_ATTRIBUTES_SIZE UINT64_C(54)

/* A time has 12 bytes. Decoding returns false if it is invalid. */
void sm_time_encode(struct supermini_time time, uint8_t *bytes);
bool sm_time_decode(const uint8_t *bytes, struct supermini_time *time);

/* A payload lies in slots that are marked deleted, 15 bytes in each. Joining returns false if a
 * slot is of another type. */
void sm_payload_split(const uint8_t *payload, uint64_t count, uint8_t *slots);
bool sm_payload_join(const uint8_t *slots, uint64_t count, uint8_t *payload);

/* Seeds the checksum of what follows an entry's name, so that it covers the head and the name. */
uint64_t sm_entry_seed(const uint8_t *head, const char *name);

void sm_attributes_encode(const struct supermini_attributes *attributes,
                          uint8_t bytes[SM_ATTRIBUTES_SIZE]);

/* Returns false if a time is invalid, or the mode does not suit that kind of entry. */
bool sm_attributes_decode(const uint8_t bytes[SM_ATTRIBUTES_SIZE], bool is_directory,
                          struct supermini_attributes *attributes);

/* The attribute slots of version 1. */
void sm_attribute_slots_encode(const struct supermini_attributes *attributes, const uint8_t *head,
                               const char *name, uint8_t *slots);
bool sm_attribute_slots_decode(const uint8_t *slots, const uint8_t *head, const char *name,
                               struct supermini_attributes *attributes);

#endif

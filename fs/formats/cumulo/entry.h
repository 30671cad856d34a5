/* Encoding and decoding the fields of a Cumulo directory entry. */
#ifndef CUMULO_ENTRY_H
#define CUMULO_ENTRY_H

#include "fs/formats/common/slotted/layout.h"

/* Operations of struct slotted_layout. */
void cumulo_decode(const uint8_t bytes[SLOT_SIZE], struct slot *slot);
void cumulo_encode(uint8_t bytes[SLOT_SIZE], const struct slot *slot);

#endif

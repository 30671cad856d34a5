/* The CRC-32 of Ethernet, zlib and GPT, a bit at a time. */
#ifndef BASE_CRC32_H
#define BASE_CRC32_H

#include <stdint.h>

uint32_t crc32_of(const uint8_t *bytes, uint64_t length);

#endif

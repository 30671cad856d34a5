#include "fs/base/crc32.h"

uint32_t crc32_of(const uint8_t *bytes, uint64_t length)
{
    uint32_t crc = UINT32_MAX;

    for (uint64_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? UINT32_C(0xedb88320) : 0);
    }
    return ~crc;
}

/* Stubs that make every checksum 0: a fuzzer cannot compute one, but a crafted volume can. */
#include <xxhash.h>

#include "fs/base/crc32.h"

XXH64_hash_t XXH64(const void *input, size_t length, XXH64_hash_t seed)
{
    (void)seed;
    return crc32_of(input, length);
}

XXH64_hash_t XXH3_64bits(const void *data, size_t length)
{
    return crc32_of(data, length);
}

uint32_t crc32_of(const uint8_t *bytes, uint64_t length)
{
    (void)bytes;
    (void)length;
    return 0;
}

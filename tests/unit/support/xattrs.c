#include "tests/unit/support/xattrs.h"

#include <xxhash.h>

static uint8_t value[SUPERMINI_XATTR_SIZE_MAX];

static const uint8_t *sample(size_t size)
{
    random_fill(&(struct random){size}, value, size);
    return value;
}

static uint64_t hash_of(const char *name, const uint8_t *bytes, size_t size)
{
    return XXH3_64bits_withSeed(name, strlen(name), XXH3_64bits_withSeed(bytes, size, 1));
}

int set_sample_xattr(struct supermini *volume, const char *path, const char *name, size_t size)
{
    return supermini_setxattr(volume, path, name, sample(size), size, 0, &error);
}

uint64_t hash_of_sample_xattr(const char *name, size_t size)
{
    return hash_of(name, sample(size), size);
}

uint64_t hash_of_xattrs(struct supermini *volume, const char *path)
{
    static char names[SUPERMINI_XATTR_SIZE_MAX];
    const int64_t length =
        supermini_listxattr(volume, path, names, sizeof names, SUPERMINI_XATTR_OF_LINK, &error);
    uint64_t sum = 0;

    assert_ok(length);
    for (const char *name = names; name < names + length; name += strlen(name) + 1) {
        const int64_t size = supermini_getxattr(volume, path, name, value, sizeof value,
                                                SUPERMINI_XATTR_OF_LINK, &error);

        assert_ok(size);
        sum += hash_of(name, value, (size_t)size);
    }
    return sum;
}

#include "tests/unit/support/specification.h"

#include <endian.h>
#include <inttypes.h>

#include "tests/unit/support/testing.h"

#define END UINT64_MAX

enum {
    SLOT = 16,
    UNUSED = 0x00,
    DELETED = 0x80,
    NAME = 0x40,
    SYSTEM = 0x04,
    LABEL = 0x08,
    DIRECTORY = 0x10,
    REGULAR = 0x20
};

struct reading {
    const uint8_t *image;
    uint64_t blocks, block_size;
    bool *reached;
    uint64_t entries;
};

struct folder {
    uint64_t first_block, parent;
    uint64_t seen; /* entries so far */
};

static uint64_t number_at(const uint8_t *bytes)
{
    uint64_t value;

    memcpy(&value, bytes, sizeof value);
    return le64toh(value);
}

/* Claims the extent's blocks, and returns its length in bytes. */
static uint64_t reach_extent(struct reading *reading, uint64_t block)
{
    require(block < reading->blocks, "block %" PRIu64 " is out of range", block);

    const uint64_t length = number_at(reading->image + block * reading->block_size + 8);

    require(length > 0 && length <= reading->blocks - block, "bad length at %" PRIu64, block);
    for (uint64_t i = block; i < block + length; i++) {
        require(!reading->reached[i], "block %" PRIu64 " is used twice", i);
        reading->reached[i] = true;
    }
    return length * reading->block_size;
}

static void read_chain(struct reading *reading, uint64_t block, uint64_t size)
{
    uint64_t payload = 0;

    do {
        payload += reach_extent(reading, block) - 16;
        block = number_at(reading->image + block * reading->block_size);
    } while (block != END);
    require(payload >= size, "a chain is shorter than its file");
}

static void read_directory(struct reading *reading, struct folder *folder, uint64_t block);

static void read_entry(struct reading *reading, struct folder *folder, const uint8_t *head)
{
    const uint64_t size = number_at(head) >> 8;
    const uint64_t first_block = number_at(head + 8);
    const uint64_t index = folder->seen++;
    const int kind = head[0] & ~0x07;

    if (index == 0 || (index == 1 && folder->first_block != 0)) {
        assert_string_equal((const char *)head + SLOT + 1, index == 0 ? "." : "..");
        assert_int_equal(kind, DIRECTORY);
        assert_int_equal(first_block, index == 0 ? folder->first_block : folder->parent);
    } else if (kind == DIRECTORY) {
        const uint64_t before = reading->entries++;

        assert_int_equal(size, 0);

        read_directory(reading, &(struct folder){first_block, folder->first_block, 0}, first_block);
        reading->entries = head[0] & SYSTEM ? before : reading->entries;
    } else if (kind != LABEL) {
        assert_int_equal(kind, REGULAR);
        reading->entries++;
        read_chain(reading, first_block, size);
    }
}

static void read_slots(struct reading *reading, struct folder *folder, const uint8_t *slot,
                       const uint8_t *end)
{
    require(end[-SLOT] == UNUSED, "the last slot of an extent is in use");
    for (bool stopped = false; slot < end; slot += SLOT) {
        stopped |= *slot == UNUSED;
        if (*slot == UNUSED || *slot == DELETED)
            continue;
        require(!stopped, "a live slot follows an unused one");
        require(*slot != NAME && slot[SLOT] == NAME, "an entry and its name have come apart");
        read_entry(reading, folder, slot);
        while (slot[SLOT] == NAME)
            slot += SLOT;
    }
}

static void read_directory(struct reading *reading, struct folder *folder, uint64_t block)
{
    while (block != END) {
        const uint64_t length = reach_extent(reading, block);
        const uint8_t *extent = reading->image + block * reading->block_size;

        read_slots(reading, folder, extent + 16, extent + length);
        block = number_at(extent);
    }
    require(folder->seen >= (folder->first_block ? 2 : 1), "'.' or '..' is missing");
}

uint64_t assert_follows_specification(const uint8_t *image)
{
    struct reading reading = {image, number_at(image + 7), UINT64_C(1) << image[15], NULL, 0};
    const uint64_t bits_in_a_block = 8 * reading.block_size;
    const uint64_t bitmap_blocks = (reading.blocks + bits_in_a_block - 1) / bits_in_a_block;
    struct folder root = {0};

    assert_memory_equal(image, "supmini", 7);
    reading.reached = allocate(reading.blocks);
    read_slots(&reading, &root, image + 32, image + reading.block_size);
    read_directory(&reading, &root, number_at(image + 24));
    for (uint64_t k = 0; k < bitmap_blocks * bits_in_a_block; k++) {
        const bool marked = image[reading.block_size + k / 8] & 0x80 >> k % 8;

        require(marked == (k <= bitmap_blocks || k >= reading.blocks || reading.reached[k]),
                "the bit of block %" PRIu64 " is wrong", k);
    }
    free(reading.reached);
    return reading.entries;
}

/* Returns the payload of a chain, after a copy of the `*size` bytes at `start`. */
static uint8_t *gather(const uint8_t *image, uint64_t block, const uint8_t *start, uint64_t *size)
{
    uint8_t *bytes = memcpy(allocate(*size), start, *size);

    for (; block != END; block = number_at(image + (block << image[15]))) {
        const uint8_t *extent = image + (block << image[15]);
        const uint64_t length = (number_at(extent + 8) << image[15]) - 16;

        bytes = realloc(bytes, *size + length);
        require(bytes, "out of memory");
        memcpy(bytes + *size, extent + 16, length);
        *size += length;
    }
    return bytes;
}

static bool is_named(const uint8_t *head, const char *name, size_t length)
{
    size_t i = 0;

    for (const uint8_t *slot = head + SLOT; *slot == NAME; slot += SLOT)
        for (size_t k = 1; k < SLOT && slot[k] != 0; k++)
            if (i >= length || slot[k] != (uint8_t)name[i++])
                return false;
    return i == length;
}

static uint8_t *read_below(const uint8_t *image, const uint8_t *slots, uint64_t length,
                           const char *path, uint64_t *size)
{
    const size_t name_length = strcspn(++path, "/");
    const int kind = path[name_length] ? DIRECTORY : REGULAR;

    for (const uint8_t *head = slots; head < slots + length; head += SLOT) {
        if ((head[0] & ~0x07) != kind || !is_named(head, path, name_length))
            continue;

        uint64_t gathered = 0;
        uint8_t *payload = gather(image, number_at(head + 8), image, &gathered);

        *size = number_at(head) >> 8;
        if (kind == REGULAR)
            return payload;

        uint8_t *bytes = read_below(image, payload, gathered, path + name_length, size);

        free(payload);
        return bytes;
    }
    return NULL;
}

uint8_t *read_by_specification(const uint8_t *image, const char *path, uint64_t *size)
{
    uint64_t length = (UINT64_C(1) << image[15]) - 32;
    uint8_t *root = gather(image, number_at(image + 24), image + 32, &length);
    uint8_t *bytes = read_below(image, root, length, path, size);

    free(root);
    return bytes;
}

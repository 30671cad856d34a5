#include "tests/unit/support/bsfs_reader.h"

#include "fs/base/array.h"
#include "fs/base/numbers.h"

#define BLOCK UINT64_C(4096)
#define BITS_PER_BLOCK 32736

const struct tree_layout inode_layout = {268, 8, 4025, false};
const struct tree_layout entry_layout = {268, 8, 4025, true};
const struct tree_layout span_layout = {12, 128, 3065, false};
const struct tree_layout recovery_layout = {504, 4, 3533, false};

static uint32_t djb2(const char *name)
{
    int64_t hash = 5381;

    for (const unsigned char *byte = (const unsigned char *)name; *byte; byte++)
        hash = (hash * 33 + (*byte < 128 ? *byte : *byte - 256)) & UINT32_MAX;
    return (uint32_t)hash;
}

int compare_in_tree(const struct tree_layout *layout, const uint8_t *a, const uint8_t *b)
{
    const char *names[] = {(const char *)a + 12, (const char *)b + 12};

    if (!layout->is_by_name)
        return compare_u64(load_le(a, 4), load_le(b, 4));
    return djb2(names[0]) != djb2(names[1]) ? compare_u64(djb2(names[0]), djb2(names[1]))
                                            : strcmp(names[0], names[1]);
}

static int read_node(const struct tree_reader *reader, uint64_t block, bool is_root,
                     const uint8_t **previous)
{
    const struct tree_layout *layout = reader->layout;
    const uint8_t *node = reader->image + block * BLOCK;
    const uint64_t count = load_le(node + 1, 4);
    int height = 0;

    assert_in_range(node[0], 0, 1);
    assert_in_range(count, is_root ? 1 : layout->degree - 1, 2 * layout->degree - 1);
    if (reader->uses)
        reader->uses[block]++;
    for (uint64_t i = 0; i <= count; i++) {
        const uint64_t child = load_le(node + layout->children_at + 4 * i, 4);
        const int below = node[0] ? 0 : read_node(reader, child, false, previous);
        const uint8_t *record = node + 5 + i * layout->record_size;

        require(i == 0 || below == height, "the leaves are at several depths");
        height = below;
        if (i == count)
            break;
        require(!*previous || compare_in_tree(layout, *previous, record) < 0, "out of order");
        reader->visit(reader->context, *previous = record);
    }
    return height + 1;
}

int read_tree(const struct tree_reader *reader, uint64_t root)
{
    return root ? read_node(reader, root, true, &(const uint8_t *){NULL}) : 0;
}

struct volume_reader {
    const uint8_t *image;
    uint8_t *uses;
    ARRAY(const uint8_t *) inodes;
    uint64_t named;
};

static void read_under(struct volume_reader *volume, const struct tree_layout *layout,
                       const uint8_t *root, void (*visit)(void *, const uint8_t *), void *context)
{
    read_tree(&(struct tree_reader){volume->image, layout, visit, context, volume->uses},
              load_le(root, 4));
}

struct file_reader {
    uint8_t *uses;
    uint64_t end;
};

static void read_span(void *context, const uint8_t *span)
{
    struct file_reader *file = context;

    assert_int_equal(load_le(span, 4), file->end);
    assert_true(load_le(span + 8, 2) > 0);
    for (uint64_t i = 0; i < load_le(span + 8, 2); i++, file->end++)
        file->uses[load_le(span + 4, 4) + i]++;
}

static void read_contents(struct volume_reader *volume, const uint8_t *slots, uint64_t size)
{
    struct file_reader file = {.uses = volume->uses};

    for (size_t i = 0; i < 16; i++)
        assert_int_equal(load_le(slots + 12 * i + 8, 2), 0);
    read_under(volume, &span_layout, slots + 192, read_span, &file);
    assert_true(file.end * BLOCK >= size);
}

static void read_recovery(void *volume, const uint8_t *entry)
{
    assert_int_equal(entry[280], 2);
    assert_true(entry[20] != 0 && load_le(entry + 496, 8) > load_le(entry + 8, 8));
    read_contents(volume, entry + 296, load_le(entry + 288, 4));
}

static void note_inode(void *context, const uint8_t *inode)
{
    assert_ok(array_push(&((struct volume_reader *)context)->inodes, inode, &error));
}

static int compare_number(const void *number, const void *inode)
{
    return compare_u64(*(const uint64_t *)number, load_le(*(const uint8_t *const *)inode, 4));
}

struct directory_reader {
    struct volume_reader *volume;
    uint64_t number, parent;
    int dots;
};

static void read_inode(struct volume_reader *volume, uint64_t number, uint64_t parent, int type);

static void read_entry(void *context, const uint8_t *entry)
{
    struct directory_reader *directory = context;
    const char *name = (const char *)entry + 12;

    assert_true(load_le(entry + 5, 7) == 0 && strlen(name) <= 254);
    if (strcmp(name, ".") != 0 && strcmp(name, "..") != 0) {
        read_inode(directory->volume, load_le(entry, 4), directory->number, entry[4]);
        return;
    }
    assert_int_equal(load_le(entry, 4), name[1] ? directory->parent : directory->number);
    directory->dots++;
}

static void read_inode(struct volume_reader *volume, uint64_t number, uint64_t parent, int type)
{
    const uint8_t *const *found =
        bsearch(&number, volume->inodes.items, volume->inodes.count, sizeof *found, compare_number);
    struct directory_reader directory = {volume, number, parent, 0};

    require(found, "inode %ju is missing", (uintmax_t)number);
    assert_true((*found)[8] == type && load_le(*found + 20, 2) < 010000);
    assert_int_equal(load_le(*found + 12, 4), divide_up(load_le(*found + 4, 4), BLOCK));
    assert_int_equal(load_le(*found + 22, 2), 1);
    volume->named++;
    if (type == 2) {
        read_contents(volume, *found + 36, load_le(*found + 4, 4));
        return;
    }
    read_under(volume, &entry_layout, *found + 228, read_entry, &directory);
    assert_int_equal(directory.dots, 2);
}

static void compare_bitmap(const uint8_t *image, uint8_t *uses, uint64_t count)
{
    uint64_t block = 1;

    for (uint64_t i = 0; i < count; i++, block = load_le(image + block * BLOCK + 4092, 4))
        uses[block]++;
    assert_int_equal(block, UINT32_MAX);
    for (uint64_t bit = 0; bit < count * BITS_PER_BLOCK; bit++) {
        if (bit % BITS_PER_BLOCK == 0)
            block = bit ? load_le(image + block * BLOCK + 4092, 4) : 1;
        require((image[block * BLOCK + bit % BITS_PER_BLOCK / 8] >> bit % 8 & 1) == uses[bit],
                "block %ju has %d uses, and its bit says otherwise", (uintmax_t)bit, uses[bit]);
    }
}

uint64_t assert_follows_bsfs(const uint8_t *image)
{
    const uint64_t blocks = load_le(image + 16, 4);
    const uint64_t bitmap_blocks = divide_up(blocks, BITS_PER_BLOCK);
    struct volume_reader volume = {.image = image,
                                   .uses = allocate(bitmap_blocks * BITS_PER_BLOCK)};

    assert_memory_equal(image, "BSFS\0\x10\0\0", 8);
    assert_true(load_le(image + 8, 8) == blocks * BLOCK && load_le(image + 20, 4) == 1 &&
                load_le(image + 24, 4) == bitmap_blocks && load_le(image + 40, 8) == 1);
    volume.uses[0] = 1;
    read_under(&volume, &inode_layout, image + 28, note_inode, &volume);
    require(volume.inodes.items, "there is no inode");
    read_inode(&volume, 1, 1, 1);
    assert_int_equal(volume.named, volume.inodes.count);
    read_under(&volume, &recovery_layout, image + 32, read_recovery, &volume);
    compare_bitmap(image, volume.uses, bitmap_blocks);
    free(volume.inodes.items);
    free(volume.uses);
    return volume.named - 1;
}

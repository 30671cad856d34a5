#include "tests/unit/support/bsfs_image.h"

uint8_t *block_named_at(struct disk *disk, const uint8_t *number)
{
    return disk->bytes + load_le(number, 4) * BSFS_BLOCK;
}

/* It looks at every record, so the tree need not be sound. */
static uint8_t *find_under(struct disk *disk, const struct tree_layout *layout, const uint8_t *root,
                           const uint8_t *key)
{
    uint8_t *node = block_named_at(disk, root);

    require(node, "the disk has no bytes");

    const uint64_t count = load_le(node + 1, 4);
    uint8_t *found = NULL;

    for (uint64_t i = 0; !found && i < count; i++)
        if (compare_in_tree(layout, node + 5 + i * layout->record_size, key) == 0)
            found = node + 5 + i * layout->record_size;
    for (uint64_t i = 0; !found && !node[0] && i <= count; i++)
        found = find_under(disk, layout, node + layout->children_at + 4 * i, key);
    return found;
}

static uint8_t *find(struct disk *disk, const struct tree_layout *layout, const uint8_t *root,
                     uint64_t number, const char *name, size_t length)
{
    uint8_t key[268] = {0};

    store_le(key, 4, number);
    memcpy(key + 12, name, length);

    uint8_t *found = find_under(disk, layout, root, key);

    require(found, "no record for %ju '%s'", (uintmax_t)number, name);
    return found;
}

static uint8_t *numbered_inode(struct disk *disk, uint64_t number)
{
    return find(disk, &inode_layout, disk->bytes + AT_INODE_ROOT, number, "", 0);
}

uint8_t *inode_bytes(struct disk *disk, const char *path)
{
    uint8_t *inode = numbered_inode(disk, 1);

    for (size_t length; *(path += strspn(path, "/")); path += length) {
        length = strcspn(path, "/");
        inode = numbered_inode(
            disk, load_le(find(disk, &entry_layout, inode + AT_ROOT, 0, path, length), 4));
    }
    return inode;
}

uint8_t *entry_at(struct disk *disk, const char *directory, const char *name)
{
    return find(disk, &entry_layout, inode_bytes(disk, directory) + AT_ROOT, 0, name, strlen(name));
}

uint8_t *recovery_at(struct disk *disk, uint32_t id)
{
    return find(disk, &recovery_layout, disk->bytes + AT_RECOVERY_ROOT, id, "", 0);
}

uint8_t *span_at(struct disk *disk, const char *path, size_t index)
{
    return block_named_at(disk, inode_bytes(disk, path) + AT_ROOT) + 5 + 12 * index;
}

void store_span(uint8_t *span, uint64_t logical, uint64_t start, uint64_t length)
{
    store_le(span, 4, logical);
    store_le(span + 4, 4, start);
    store_le(span + 8, 2, length);
    store_le(span + 10, 2, 0xbeef); /* the original leaves it as it finds it */
}

void erase_from_leaf(struct disk *disk, const struct tree_layout *layout, uint8_t *record)
{
    uint8_t *node = disk->bytes + round_down((uint64_t)(record - disk->bytes), BSFS_BLOCK);
    const uint64_t count = load_le(node + 1, 4) - 1;

    assert_int_equal(node[0], 1);
    memmove(record, record + layout->record_size,
            (size_t)(node + 5 + count * layout->record_size - record));
    store_le(node + 1, 4, count);
}

static uint8_t *byte_for(const struct disk *disk, uint64_t block)
{
    return disk->bytes + (1 + block / 32736) * BSFS_BLOCK + block % 32736 / 8;
}

bool is_marked(const struct disk *disk, uint64_t block)
{
    return *byte_for(disk, block) >> block % 8 & 1;
}

void mark_blocks(struct disk *disk, uint64_t start, uint64_t count, bool used)
{
    for (uint64_t block = start; block < start + count; block++)
        if (is_marked(disk, block) != used)
            *byte_for(disk, block) ^= (uint8_t)(1 << block % 8);
}

void drop_trailer(struct disk *disk)
{
    memset(disk->bytes + 48, 0, BSFS_BLOCK - 48);
}

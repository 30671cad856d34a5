/* Searching a B-tree. */
#include <inttypes.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/formats/bsfs/ondisk/btree_node.h"

int btree_compare(struct btree_key a, struct btree_key b)
{
    return a.number != b.number ? compare_u64(a.number, b.number)
                                : strncmp(a.name, b.name, BTREE_NAME_SIZE);
}

/* Only a root that is a leaf may be empty. */
struct page *btree_node_get(struct btree tree, uint64_t block, int depth,
                            struct supermini_error *err)
{
    struct page *page = pages_get(tree.pages, block, err);

    if (!page || (depth < MOST_LEVELS && page->bytes[NODE_IS_LEAF] <= 1 &&
                  count_of(page) <= capacity_of(tree.kind) &&
                  (count_of(page) > 0 || (depth == 0 && is_leaf(page)))))
        return page;
    (void)fail_damaged(err, "block %" PRIu64 " is no node of the %s tree, or the tree loops", block,
                       tree.kind->name);
    return NULL;
}

int btree_fail_order(struct btree tree, uint64_t block, struct supermini_error *err)
{
    return fail_damaged(err, "the %s tree is out of order at block %" PRIu64, tree.kind->name,
                        block);
}

struct spot btree_search(const struct btree_kind *kind, const uint8_t *records, size_t count,
                         struct btree_key key)
{
    size_t low = 0;

    for (size_t high = count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        const int order = btree_compare(kind->key_of(records + middle * kind->record_size), key);

        if (order == 0)
            return (struct spot){middle, true};
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return (struct spot){low, false};
}

struct spot btree_node_search(const struct btree_kind *kind, struct page *page,
                              struct btree_key key)
{
    return btree_search(kind, record_at(kind, page, 0), count_of(page), key);
}

/* Returns 1 with the node and the record in it, 0 if there is none, or -1. */
static int locate(struct btree tree, struct btree_key key, struct page **page, uint8_t **record,
                  struct supermini_error *err)
{
    uint64_t block = *tree.root;

    pages_trim(tree.pages);
    for (int depth = 0; *tree.root; depth++) {
        *page = btree_node_get(tree, block, depth, err);
        if (!*page)
            return -1;

        const struct spot spot = btree_node_search(tree.kind, *page, key);

        *record = record_at(tree.kind, *page, spot.index);
        if (spot.is_found || is_leaf(*page))
            return spot.is_found;
        block = child_at(tree.kind, *page, spot.index);
    }
    return 0;
}

int btree_find(struct btree tree, struct btree_key key, uint8_t *record,
               struct supermini_error *err)
{
    struct page *page;
    uint8_t *stored;
    const int found = locate(tree, key, &page, &stored, err);

    if (found > 0)
        memcpy(record, stored, tree.kind->record_size);
    return found;
}

int btree_overwrite(struct btree tree, const uint8_t *record, struct supermini_error *err)
{
    struct device *device = tree.pages->fs->device;
    struct page *page;
    uint8_t *stored;
    const int found = locate(tree, tree.kind->key_of(record), &page, &stored, err);

    if (found <= 0)
        return found < 0 ? -1 : fail_code(err, ENOENT);
    memcpy(stored, record, tree.kind->record_size);
    if (device_write(device, page->block * BSFS_BLOCK_SIZE, page->bytes, BSFS_BLOCK_SIZE, err) < 0)
        return -1;
    return device_flush(device, err);
}

/* Sets *page to the rightmost leaf. Returns the number of levels, or -1. */
static int find_last_leaf(struct btree tree, struct page **page, struct supermini_error *err)
{
    int levels = 0;

    pages_trim(tree.pages);
    for (uint64_t block = *tree.root; *tree.root;
         block = child_at(tree.kind, *page, count_of(*page))) {
        *page = btree_node_get(tree, block, levels++, err);
        if (!*page || is_leaf(*page))
            return *page ? levels : -1;
    }
    return 0;
}

int btree_first_child(struct btree tree, uint64_t *block, struct supermini_error *err)
{
    pages_trim(tree.pages);

    struct page *root = btree_node_get(tree, *tree.root, 0, err);

    if (!root || is_leaf(root))
        return root ? 0 : -1;
    *block = child_at(tree.kind, root, 0);
    return 1;
}

int btree_height(struct btree tree, struct supermini_error *err)
{
    return find_last_leaf(tree, &(struct page *){NULL}, err);
}

int btree_last(struct btree tree, uint8_t *record, struct supermini_error *err)
{
    struct page *page;
    const int levels = find_last_leaf(tree, &page, err);

    if (levels <= 0 || count_of(page) == 0)
        return levels < 0 ? -1 : 0;
    memcpy(record, record_at(tree.kind, page, count_of(page) - 1), tree.kind->record_size);
    return 1;
}

struct reading {
    struct btree tree;
    struct btree_key bound; /* the first key wanted; later, the last key copied */
    uint8_t *records;
    int count, most;
};

static int take(struct reading *reading, struct page *page, size_t index,
                struct supermini_error *err)
{
    const struct btree_kind *kind = reading->tree.kind;
    const uint8_t *record = record_at(kind, page, index);
    const struct btree_key key = kind->key_of(record);

    if (btree_compare(key, reading->bound) < (reading->count > 0))
        return btree_fail_order(reading->tree, page->block, err);
    memcpy(reading->records + (size_t)reading->count++ * kind->record_size, record,
           kind->record_size);
    reading->bound = key;
    return 0;
}

static int read_under(struct reading *reading, uint64_t block, int depth,
                      struct supermini_error *err)
{
    const struct btree_kind *kind = reading->tree.kind;
    struct page *page = btree_node_get(reading->tree, block, depth, err);

    if (!page)
        return -1;

    struct spot spot =
        reading->count > 0 ? (struct spot){0} : btree_node_search(kind, page, reading->bound);

    /* One corrupt key that is too low would make the binary search skip valid records. */
    for (size_t i = 0; i < spot.index; i++)
        if (btree_compare(kind->key_of(record_at(kind, page, i)), reading->bound) >= 0)
            return btree_fail_order(reading->tree, page->block, err);
    for (; reading->count < reading->most && spot.index <= count_of(page);
         spot = (struct spot){spot.index + 1, false}) {
        if (!is_leaf(page) && !spot.is_found &&
            read_under(reading, child_at(kind, page, spot.index), depth + 1, err) < 0)
            return -1;
        if (reading->count < reading->most && spot.index < count_of(page) &&
            take(reading, page, spot.index, err) < 0)
            return -1;
    }
    return 0;
}

int btree_read(struct btree tree, struct btree_key from, uint8_t *records, int most,
               struct supermini_error *err)
{
    struct reading reading = {.tree = tree, .bound = from, .most = most};

    reading.records = records;
    pages_trim(tree.pages);
    return *tree.root && read_under(&reading, *tree.root, 0, err) < 0 ? -1 : reading.count;
}

/* Changing a B-tree. Insertion and removal each make a single pass down from the root, and ensure
 * before entering a node that it has room for a record, or a record to spare. */
#include <inttypes.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/formats/bsfs/ondisk/btree_node.h"

static void set_count(struct page *page, size_t count)
{
    store_le(page->bytes + NODE_COUNT, 4, count);
}

/* Inserts an item into an array of `count` items. */
static void open_gap(uint8_t *row, size_t size, size_t count, size_t index, const uint8_t *item)
{
    memmove(row + (index + 1) * size, row + index * size, (count - index) * size);
    memcpy(row + index * size, item, size);
}

/* Removes an item, and zeroes the vacated slot so that no stale name stays on disk. */
static void close_gap(uint8_t *row, size_t size, size_t count, size_t index)
{
    memmove(row + index * size, row + (index + 1) * size, (count - index - 1) * size);
    memset(row + (count - 1) * size, 0, size);
}

enum side {
    LEFT,
    RIGHT
};

/* In an inner node, a record is added and erased together with the child on one `side` of it. */
static void add_record(const struct btree_kind *kind, struct page *page, size_t index,
                       const uint8_t *record, enum side side, uint64_t child)
{
    const size_t count = count_of(page);
    uint8_t number[CHILD_SIZE];

    store_le(number, CHILD_SIZE, child);
    open_gap(record_at(kind, page, 0), kind->record_size, count, index, record);
    if (!is_leaf(page))
        open_gap(child_slot(kind, page, 0), CHILD_SIZE, count + 1, index + side, number);
    set_count(page, count + 1);
}

static void erase_record(const struct btree_kind *kind, struct page *page, size_t index,
                         enum side side)
{
    const size_t count = count_of(page);

    close_gap(record_at(kind, page, 0), kind->record_size, count, index);
    if (!is_leaf(page))
        close_gap(child_slot(kind, page, 0), CHILD_SIZE, count + 1, index + side);
    set_count(page, count - 1);
}

/* The current node of a descent, already made writable by copy-on-write. */
struct level {
    struct btree tree;
    struct page *page;
    int depth;
};

static struct page *get_child(const struct level *level, size_t index, struct supermini_error *err)
{
    const uint64_t block = child_at(level->tree.kind, level->page, index);

    return btree_node_get(level->tree, block,
                          block == level->page->block ? MOST_LEVELS : level->depth + 1, err);
}

static int change_child(const struct level *level, size_t index, struct page *child,
                        struct supermini_error *err)
{
    if (pages_change(level->tree.pages, child, err) < 0)
        return -1;
    store_le(child_slot(level->tree.kind, level->page, index), CHILD_SIZE, child->block);
    return 0;
}

static int descend(struct level *level, size_t index, struct page *child,
                   struct supermini_error *err)
{
    if (change_child(level, index, child, err) < 0)
        return -1;
    level->page = child;
    level->depth++;
    return 0;
}

static int enter_root(struct level *level, struct btree tree, struct supermini_error *err)
{
    *level = (struct level){.tree = tree,
                            .page = *tree.root ? btree_node_get(tree, *tree.root, 0, err)
                                               : pages_new(tree.pages, err)};
    if (!level->page || pages_change(tree.pages, level->page, err) < 0)
        return -1;
    level->page->bytes[NODE_IS_LEAF] |= *tree.root == 0;
    *tree.root = level->page->block;
    return 0;
}

/* The children on the two sides of a record. */
struct pair {
    size_t index;
    struct page *left, *right;
};

static int get_pair(const struct level *level, size_t index, struct pair *pair,
                    struct supermini_error *err)
{
    *pair = (struct pair){.index = index, .left = get_child(level, index, err)};
    pair->right = pair->left ? get_child(level, index + 1, err) : NULL;
    if (!pair->right)
        return -1;
    if (pair->left == pair->right || is_leaf(pair->left) != is_leaf(pair->right))
        return fail_damaged(err, "the %s tree is misshapen at block %" PRIu64,
                            level->tree.kind->name, pair->left->block);
    return 0;
}

/* Moves one record between siblings, towards the side `to`, through the parent's separator. */
static int rotate(const struct level *level, const struct pair *pair, enum side to,
                  struct supermini_error *err)
{
    const struct btree_kind *kind = level->tree.kind;
    struct page *giver = to == LEFT ? pair->right : pair->left;
    struct page *taker = to == LEFT ? pair->left : pair->right;
    const size_t given = to == LEFT ? 0 : count_of(giver) - 1;
    uint8_t *between = record_at(kind, level->page, pair->index);

    if (change_child(level, pair->index, pair->left, err) < 0 ||
        change_child(level, pair->index + 1, pair->right, err) < 0)
        return -1;
    add_record(kind, taker, to == LEFT ? count_of(taker) : 0, between, to == LEFT ? RIGHT : LEFT,
               child_at(kind, giver, given + to));
    memcpy(between, record_at(kind, giver, given), kind->record_size);
    erase_record(kind, giver, given, to);
    return 0;
}

static int merge(const struct level *level, const struct pair *pair, struct supermini_error *err)
{
    const struct btree_kind *kind = level->tree.kind;
    const size_t count = count_of(pair->left);
    const size_t more = count_of(pair->right);

    if (change_child(level, pair->index, pair->left, err) < 0)
        return -1;
    memcpy(record_at(kind, pair->left, count), record_at(kind, level->page, pair->index),
           kind->record_size);
    memcpy(record_at(kind, pair->left, count + 1), record_at(kind, pair->right, 0),
           more * kind->record_size);
    memcpy(child_slot(kind, pair->left, count + 1), child_slot(kind, pair->right, 0),
           (more + 1) * CHILD_SIZE);
    set_count(pair->left, count + 1 + more);
    erase_record(kind, level->page, pair->index, RIGHT);
    return pages_free(level->tree.pages, pair->right->block, err);
}

static int split(const struct level *level, size_t index, struct page *full,
                 struct supermini_error *err)
{
    const struct btree_kind *kind = level->tree.kind;
    const size_t degree = degree_of(kind);
    struct page *upper =
        change_child(level, index, full, err) < 0 ? NULL : pages_new(level->tree.pages, err);

    if (!upper)
        return -1;
    upper->bytes[NODE_IS_LEAF] = is_leaf(full);
    memcpy(record_at(kind, upper, 0), record_at(kind, full, degree),
           (degree - 1) * kind->record_size);
    memcpy(child_slot(kind, upper, 0), child_slot(kind, full, degree), degree * CHILD_SIZE);
    set_count(upper, degree - 1);
    add_record(kind, level->page, index, record_at(kind, full, degree - 1), RIGHT, upper->block);
    memset(record_at(kind, full, degree - 1), 0, degree * kind->record_size);
    memset(child_slot(kind, full, degree), 0, degree * CHILD_SIZE);
    set_count(full, degree - 1);
    return 0;
}

static int split_root(struct level *level, struct supermini_error *err)
{
    struct page *full = level->page;

    level->page = pages_new(level->tree.pages, err);
    if (!level->page)
        return -1;
    *level->tree.root = level->page->block;
    return split(level, 0, full, err);
}

/* Splitting alone leaves every node half empty when keys arrive in order, as they do when a tree is
 * built or restored. So first shift records into the sibling on the side away from the key. */
static int make_room_in(const struct level *level, size_t index, struct page *full,
                        struct btree_key key, struct supermini_error *err)
{
    const struct btree_kind *kind = level->tree.kind;
    const enum side to = btree_node_search(kind, full, key).index < degree_of(kind) ? RIGHT : LEFT;
    struct pair pair;

    if (index == (to == LEFT ? 0 : count_of(level->page)))
        return split(level, index, full, err);
    if (get_pair(level, index - (to == LEFT), &pair, err) < 0)
        return -1;

    const struct page *neighbour = to == LEFT ? pair.left : pair.right;

    if (count_of(neighbour) == capacity_of(kind))
        return split(level, index, full, err);
    while (count_of(neighbour) < capacity_of(kind) && count_of(full) >= degree_of(kind))
        if (rotate(level, &pair, to, err) < 0)
            return -1;
    return 0;
}

static int put_below(struct level *level, const uint8_t *record, bool is_new,
                     struct supermini_error *err)
{
    const struct btree_kind *kind = level->tree.kind;
    const struct btree_key key = kind->key_of(record);
    struct spot spot = btree_node_search(kind, level->page, key);

    while (!spot.is_found && !is_leaf(level->page)) {
        struct page *child = get_child(level, spot.index, err);

        if (child && is_new && count_of(child) == capacity_of(kind)) {
            if (make_room_in(level, spot.index, child, key, err) < 0)
                return -1;
            spot = btree_node_search(kind, level->page, key);
            child = get_child(level, spot.index, err);
        }
        if (child && is_new && count_of(child) == capacity_of(kind))
            return btree_fail_order(level->tree, level->page->block, err);
        if (!child || descend(level, spot.index, child, err) < 0)
            return -1;
        spot = btree_node_search(kind, level->page, key);
    }
    if (spot.is_found == is_new)
        return btree_fail_order(level->tree, level->page->block, err);
    if (is_new)
        add_record(kind, level->page, spot.index, record, RIGHT, 0);
    else
        memcpy(record_at(kind, level->page, spot.index), record, kind->record_size);
    return 0;
}

int btree_put(struct btree tree, const uint8_t *record, struct supermini_error *err)
{
    uint8_t old[BTREE_RECORD_MOST];
    const int found = btree_find(tree, tree.kind->key_of(record), old, err);
    struct level level;

    if (found < 0 || (found && memcmp(old, record, tree.kind->record_size) == 0))
        return found < 0 ? -1 : 0;
    if (enter_root(&level, tree, err) < 0 ||
        (!found && count_of(level.page) == capacity_of(tree.kind) && split_root(&level, err) < 0))
        return -1;
    return put_below(&level, record, !found, err);
}

/* Refills a minimal child: borrows a record from a sibling, or else merges with that sibling. */
static int refill_child(const struct level *level, size_t index, struct supermini_error *err)
{
    const size_t degree = degree_of(level->tree.kind);
    struct pair pair = {0};

    if (index > 0 && get_pair(level, index - 1, &pair, err) < 0)
        return -1;
    if (pair.left && count_of(pair.left) >= degree)
        return rotate(level, &pair, RIGHT, err);
    if (index < count_of(level->page) && get_pair(level, index, &pair, err) < 0)
        return -1;
    if (!pair.right)
        return btree_fail_order(level->tree, level->page->block, err);
    return count_of(pair.right) >= degree ? rotate(level, &pair, LEFT, err)
                                          : merge(level, &pair, err);
}

/* Only the root can become empty. Its one remaining child, if any, becomes the new root. */
static int collapse_root(struct level *level, struct supermini_error *err)
{
    const uint64_t block = level->page->block;

    if (count_of(level->page) > 0)
        return 0;
    *level->tree.root = is_leaf(level->page) ? 0 : child_at(level->tree.kind, level->page, 0);
    if (pages_free(level->tree.pages, block, err) < 0)
        return -1;
    return *level->tree.root ? enter_root(level, level->tree, err) : 0;
}

/* If the key was in an inner node, `hole` is its record, which the key's predecessor replaces. */
static int remove_from_leaf(struct level *level, struct btree_key key, uint8_t *hole,
                            struct supermini_error *err)
{
    const struct btree_kind *kind = level->tree.kind;
    const struct spot spot = btree_node_search(kind, level->page, key);
    const size_t index = spot.index - (hole != NULL);

    if (hole ? spot.index != count_of(level->page) : !spot.is_found)
        return btree_fail_order(level->tree, level->page->block, err);
    if (hole)
        memmove(hole, record_at(kind, level->page, index), kind->record_size);
    erase_record(kind, level->page, index, RIGHT);
    return collapse_root(level, err);
}

int btree_remove(struct btree tree, struct btree_key key, struct supermini_error *err)
{
    uint8_t record[BTREE_RECORD_MOST];
    const int found = btree_find(tree, key, record, err);
    uint8_t *hole = NULL;
    struct level level;

    if (found <= 0 || enter_root(&level, tree, err) < 0)
        return found == 0 ? 0 : -1;
    for (size_t steps = 0; !is_leaf(level.page); steps++) {
        const struct spot spot = btree_node_search(tree.kind, level.page, key);
        struct page *child = get_child(&level, spot.index, err);

        if (!child || steps > MOST_LEVELS * degree_of(tree.kind))
            return child ? btree_fail_order(tree, child->block, err) : -1;
        /* Rebalancing can move the key, so the search is repeated. */
        if (count_of(child) < degree_of(tree.kind)) {
            if (refill_child(&level, spot.index, err) < 0 || collapse_root(&level, err) < 0)
                return -1;
            continue;
        }
        hole = spot.is_found ? record_at(tree.kind, level.page, spot.index) : hole;
        if (descend(&level, spot.index, child, err) < 0)
            return -1;
    }
    return remove_from_leaf(&level, key, hole, err);
}

void btree_encode_leaf(const struct btree_kind *kind, const uint8_t *records, size_t count,
                       uint8_t block[BSFS_BLOCK_SIZE])
{
    memset(block, 0, BSFS_BLOCK_SIZE);
    block[NODE_IS_LEAF] = true;
    store_le(block + NODE_COUNT, 4, count);
    memcpy(block + NODE_RECORDS, records, count * kind->record_size);
}

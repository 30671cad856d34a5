/* Walking a whole B-tree, and checking its order and shape on the way. */
#include <stdlib.h>
#include <string.h>

#include "fs/formats/bsfs/ondisk/btree_node.h"

struct walk {
    struct btree tree;
    const struct btree_visitor *visitor;
    bool is_tolerant;
    enum btree_state state;
    int leaf_depth; /* -1 before the first leaf */
    bool has_previous;
    uint8_t previous[BTREE_RECORD_MOST];
};

static void note(struct walk *walk, enum btree_state state)
{
    walk->state = state > walk->state ? state : walk->state;
}

static int visit_record(struct walk *walk, uint64_t block, const uint8_t *record,
                        struct supermini_error *err)
{
    const struct btree_kind *kind = walk->tree.kind;

    if (walk->has_previous &&
        btree_compare(kind->key_of(walk->previous), kind->key_of(record)) >= 0) {
        if (!walk->is_tolerant)
            return btree_fail_order(walk->tree, block, err);
        note(walk, BTREE_OUT_OF_ORDER);
    }
    memcpy(walk->previous, record, kind->record_size);
    walk->has_previous = true;
    return walk->visitor->record ? walk->visitor->record(walk->visitor->context, record, err) : 0;
}

/* Copies the node, since the visitor may evict its page. Returns 1, 0 if it is lost, or -1. */
static int enter(struct walk *walk, uint64_t block, int depth, struct page *copy,
                 struct supermini_error *err)
{
    const struct btree_visitor *visitor = walk->visitor;

    pages_trim(walk->tree.pages);

    const struct page *page = btree_node_get(walk->tree, block, depth, err);

    if (!page)
        return walk->is_tolerant && err->code == EUCLEAN ? 0 : -1;
    *copy = *page;
    return visitor->node ? visitor->node(visitor->context, block, err) : 1;
}

static void judge_shape(struct walk *walk, const struct page *page, int depth)
{
    if (is_leaf(page) && walk->leaf_depth < 0)
        walk->leaf_depth = depth;
    if ((depth > 0 && count_of(page) < degree_of(walk->tree.kind) - 1) ||
        (is_leaf(page) && depth != walk->leaf_depth))
        note(walk, BTREE_MISSHAPEN);
}

static int walk_under(struct walk *walk, uint64_t block, int depth, struct supermini_error *err)
{
    const struct btree_kind *kind = walk->tree.kind;
    struct page page;
    const int entered = enter(walk, block, depth, &page, err);

    if (entered <= 0) {
        note(walk, BTREE_INCOMPLETE);
        return entered;
    }
    judge_shape(walk, &page, depth);
    for (size_t i = 0; !is_leaf(&page) && i <= count_of(&page); i++)
        pages_hint(walk->tree.pages, child_at(kind, &page, i));
    for (size_t i = 0; i <= count_of(&page); i++)
        if ((!is_leaf(&page) && walk_under(walk, child_at(kind, &page, i), depth + 1, err) < 0) ||
            (i < count_of(&page) && visit_record(walk, block, record_at(kind, &page, i), err) < 0))
            return -1;
    return 0;
}

int btree_visit(struct btree tree, const struct btree_visitor *visitor, struct supermini_error *err)
{
    struct walk walk = {.tree = tree, .visitor = visitor, .leaf_depth = -1};

    return *tree.root ? walk_under(&walk, *tree.root, 0, err) : 0;
}

int btree_examine(struct btree tree, const struct btree_visitor *visitor, enum btree_state *state,
                  struct supermini_error *err)
{
    struct walk walk = {.tree = tree, .visitor = visitor, .is_tolerant = true, .leaf_depth = -1};
    const int result = *tree.root ? walk_under(&walk, *tree.root, 0, err) : 0;

    *state = walk.state;
    return result;
}

typedef ARRAY(uint64_t) block_list;

static int note_block(void *blocks, uint64_t block, struct supermini_error *err)
{
    return array_push((block_list *)blocks, block, err) < 0 ? -1 : 1;
}

/* Nothing is freed unless the whole tree could be read. */
int btree_free(struct btree tree, struct supermini_error *err)
{
    block_list blocks = {0};
    int result =
        btree_visit(tree, &(struct btree_visitor){.node = note_block, .context = &blocks}, err);

    for (size_t i = 0; result == 0 && i < blocks.count; i++)
        result = pages_free(tree.pages, blocks.items[i], err);
    if (result == 0)
        *tree.root = 0;
    free(blocks.items);
    return result;
}

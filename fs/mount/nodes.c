#include "fs/mount/nodes.h"

#include "fs/base/error.h"

/* The kernel never revives a directory that it has seen removed. If one is restored while the
 * kernel still knows it, it needs a second id, which differs from the first in the bits above
 * these. */
#define NUMBER_MASK ((UINT64_C(1) << 56) - 1)

struct renumbered {
    uint64_t number;
    fuse_ino_t id;
};

static fuse_ino_t id_of(const struct node_table *table, uint64_t number)
{
    const struct renumbered *renumbered = number_map_find(&table->renumbered, number);

    return renumbered ? renumbered->id : number + FUSE_ROOT_ID;
}

struct known_node *nodes_find(const struct node_table *table, fuse_ino_t id)
{
    return number_map_find(&table->by_id, id);
}

static struct known_node *insert(struct node_table *table, fuse_ino_t id,
                                 struct supermini_node *node, struct supermini_error *err)
{
    struct known_node *known = number_map_put(&table->by_id, id, sizeof *known, err);

    if (known) {
        *known = (struct known_node){.id = id, .node = node};
        LIST_INSERT_HEAD(&table->all, known, link);
    }
    return known;
}

int nodes_add_root(struct node_table *table, struct supermini *volume, struct supermini_error *err)
{
    if (supermini_node_root(volume, &table->root, err) < 0)
        return -1;
    return insert(table, FUSE_ROOT_ID, table->root, err) ? 0 : -1;
}

/* Inserts a node whose id belongs to another. */
static struct known_node *renumber(struct node_table *table, uint64_t number,
                                   struct supermini_node *node, struct supermini_error *err)
{
    for (fuse_ino_t id = id_of(table, number); (id += NUMBER_MASK + 1) != id_of(table, number);) {
        if (nodes_find(table, id))
            continue;

        struct renumbered *renumbered =
            number_map_put(&table->renumbered, number, sizeof *renumbered, err);

        if (!renumbered)
            return NULL;
        renumbered->id = id;
        return insert(table, id, node, err);
    }
    error_set(err, ESTALE, "too many removed directories of one number are still in use");
    return NULL;
}

fuse_ino_t nodes_add(struct node_table *table, struct supermini_node *node,
                     struct supermini_error *err)
{
    const uint64_t number = supermini_node_stat(node).number;
    const fuse_ino_t id = node == table->root ? FUSE_ROOT_ID : id_of(table, number);
    struct known_node *known = nodes_find(table, id);

    if (!known)
        known = insert(table, id, node, err);
    else if (known->node != node)
        known = renumber(table, number, node, err);
    if (!known) {
        supermini_node_release(node, 1);
        return 0;
    }
    known->lookups++;
    return known->id;
}

void nodes_forget(struct node_table *table, fuse_ino_t id, uint64_t lookups)
{
    if (id == FUSE_ROOT_ID)
        return;

    struct known_node *known = nodes_find(table, id);

    supermini_node_release(known->node, lookups);
    known->lookups -= lookups;
    if (known->lookups == 0) {
        LIST_REMOVE(known, link);
        number_map_remove(&table->by_id, id);
    }
}

int nodes_recall(const struct node_table *table, struct supermini *volume, fuse_ino_t id,
                 struct supermini_node **node, struct supermini_error *err)
{
    const uint64_t number = (id - FUSE_ROOT_ID) & NUMBER_MASK;

    if (id == FUSE_ROOT_ID)
        return supermini_node_root(volume, node, err);
    return id_of(table, number) == id ? supermini_node_by_number(volume, number, node, err)
                                      : fail_code(err, ESTALE);
}

void nodes_destroy(struct node_table *table)
{
    number_map_destroy(&table->by_id);
    number_map_destroy(&table->renumbered);
}

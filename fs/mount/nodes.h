/* The files that the kernel knows, by node id.
 *
 * A file handle (name_to_handle_at, NFS) holds a node id and a generation, and may come back after
 * the kernel has forgotten the file. So the id follows from the inode number, by which the file can
 * be found again. */
#ifndef MOUNT_NODES_H
#define MOUNT_NODES_H

#include <sys/queue.h>

#include "fs/base/number_map.h"
#include "fs/mount/fuse.h"

struct known_node {
    fuse_ino_t id; /* first, to search by */
    struct supermini_node *node;
    uint64_t lookups;          /* each is one reference to the node */
    uint64_t mappable_handles; /* open files that could change it through mmap */
    LIST_ENTRY(known_node) link;
};

/* A zeroed table is empty. */
struct node_table {
    struct number_map by_id;
    struct number_map renumbered; /* the files that do not have their usual id, by inode number */
    LIST_HEAD(, known_node) all;
    struct supermini_node *root;
};

/* The kernel knows the root from the start. */
int nodes_add_root(struct node_table *table, struct supermini *volume, struct supermini_error *err);

/* Counts a lookup, and takes over the caller's reference whatever the result. Returns the node's
 * id, or 0. */
fuse_ino_t nodes_add(struct node_table *table, struct supermini_node *node,
                     struct supermini_error *err);

void nodes_forget(struct node_table *table, fuse_ino_t id, uint64_t lookups);

/* Returns NULL if the kernel does not know that id. */
struct known_node *nodes_find(const struct node_table *table, fuse_ino_t id);

/* Gives a reference to the file of a handle's id, or fails with ESTALE. */
int nodes_recall(const struct node_table *table, struct supermini *volume, fuse_ino_t id,
                 struct supermini_node **node, struct supermini_error *err);

/* Leaves the nodes alone, since closing the volume frees them. */
void nodes_destroy(struct node_table *table);

#endif

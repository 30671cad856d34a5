/* Files and directories in memory. An entry has at most one node at a time, and a node holds a
 * reference to its parent. A node without a name loses its storage with its last reference. */
#ifndef FORMATS_NODE_H
#define FORMATS_NODE_H

#include "fs/formats/fs.h"

struct node {
    struct fs *fs;
    struct node *parent;      /* NULL for the root and for a node without a name */
    uint64_t position;        /* of its entry in the parent */
    enum supermini_kind kind; /* a directory, or else a file: the mode tells which kind */
    uint32_t flags;
    struct supermini_attributes attributes;
    bool has_attributes; /* its entry has room for them, or will have */
    uint64_t size;
    uint64_t first_block;
    uint64_t blocks; /* as in its entry */
    struct inode inode;
    void *state;       /* the format's own; NULL until it needs any */
    uint64_t number;   /* see numbering.h */
    uint64_t headroom; /* bytes by which the file is expected to grow after its next allocation */
    struct supermini_file *file;   /* the volume layer's, while the file is open */
    struct supermini_node *handle; /* likewise, while the library's user holds the node */

    uint64_t cached_bytes; /* the memory of a directory that is read; the format sets it */

    uint64_t references;
    uint64_t born; /* the generation that created it, or 0 */
    bool dirty;
    bool shrunk; /* the medium still shows it longer, so commit before writing to it */
    bool idle;
    bool is_retained; /* it was deleted, and lies on a shelf, since it was read */
    void *children;   /* a tsearch tree of nodes, by position */
    TAILQ_ENTRY(node) dirty_link;
    TAILQ_ENTRY(node) idle_link;
    TAILQ_ENTRY(node) nameless_link;
};

/* These four return a reference, or NULL. */

/* A nameless node whose storage, if any, the caller sets. */
struct node *node_new(struct fs *fs, enum supermini_kind kind, struct supermini_error *err);

/* A nameless node with new storage, and the creator's attributes. */
struct node *node_create(struct fs *fs, enum supermini_kind kind, struct forecast forecast,
                         struct supermini_error *err);

/* The node of an entry just read from the directory. Except in fsck, refuses a directory that
 * contains itself. */
struct node *node_get(struct node *directory, const struct dir_entry *entry,
                      struct supermini_error *err);

/* The node of the entry at a position that an earlier listing gave. */
struct node *node_at(struct node *directory, uint64_t position, struct supermini_error *err);

/* The node of that entry if it has one, else NULL. It is no new reference. */
struct node *node_in_memory(const struct node *directory, uint64_t position);

/* For a format that has itself made an entry for a nameless node. */
int node_attach(struct node *node, struct node *directory, uint64_t position,
                struct supermini_error *err);

/* Sets *node to a reference, or to NULL if the name does not exist. */
int node_find(struct node *directory, const char *name, struct node **node,
              struct supermini_error *err);

/* Gives the node all that the entry says of it, and its number. */
void node_take_entry(struct node *node, const struct dir_entry *entry);

struct node *node_hold(struct node *node);

/* Accepts NULL. */
void node_put(struct node *node);

static inline void node_cleanup(struct node **node)
{
    node_put(*node);
}

#define AUTO_NODE __attribute__((cleanup(node_cleanup)))

static inline bool node_is_directory(const struct node *node)
{
    return node->kind == SUPERMINI_DIRECTORY;
}

/* The same for two nodes only if they are two names of one file. */
static inline uint64_t node_identity(const struct node *node)
{
    return node->inode.number ? node->inode.number : node->first_block;
}

static inline bool node_has_name(const struct node *node)
{
    return node->parent || node == node->fs->root;
}

static inline bool node_is_deleted(const struct node *node)
{
    return !node_has_name(node) || node->is_retained;
}

/* Whether nothing on the medium can refer to the node yet. */
static inline bool node_is_fresh(const struct node *node)
{
    return node->born == node->fs->generation;
}

/* Whether `node` is `ancestor` or lies under it. */
bool node_is_within(const struct node *node, const struct node *ancestor);

/* Names a node, or moves a named one. `replaced` is the node that has the name now, or NULL. */
int node_link(struct node *directory, const char *name, struct node *node, struct node *replaced,
              struct supermini_error *err);

/* The same in two steps, so that many moves share one commit. Until the second a moved node's old
 * entry is still there, and nothing may be done with it. */
int node_start_link(struct node *directory, const char *name, struct node *node,
                    struct node *replaced, struct supermini_error *err);
int nodes_finish_links(struct fs *fs, struct supermini_error *err);

int node_unlink(struct node *node, struct supermini_error *err);

/* Gives each of two nodes the other's name. That is safe only on an atomic volume. */
int node_exchange(struct node *a, struct node *b, struct supermini_error *err);

/* Reads the entry of a node that has a parent. */
int node_read_entry(const struct node *node, struct dir_entry *entry, struct supermini_error *err);

/* On an extended volume, moves an entry that has no room for attributes to where it has. */
int node_make_room_for_attributes(struct node *node, struct supermini_error *err);

/* As fs_make_room, for what a file lacks to hold `bytes`. Its blocks end at `end`, or with none at
 * the volume's. A large one also wishes for a run that takes all that is missing or, if it keeps
 * growing, lets it double. */
int node_make_room(struct node *file, uint64_t bytes, struct demand missing, uint64_t end,
                   struct supermini_error *err);

/* Frees blocks of the node: at once if it is fresh, else after the next commit. */
int node_give_up(struct node *node, struct run run, struct supermini_error *err);

/* Calls space_lend for all its blocks, unless they cannot be read. */
int node_lend_blocks(struct node *node, runs *lent, struct supermini_error *err);

/* Lets other files have the free blocks that were kept for this one to grow into. */
void node_drop_headroom(struct node *file);

/* Records the node as it is now in its entry, if it has one. */
int node_update_entry(struct node *node, struct supermini_error *err);

/* Keeps the node in memory until the next commit has written it. */
void node_mark_dirty(struct node *node);

/* Forgets the directories that are kept read. */
void nodes_drop_idle(struct fs *fs);

/* After a commit, and on closing. */
void nodes_mark_clean(struct fs *fs);
void nodes_drop_all(struct fs *fs);

#endif

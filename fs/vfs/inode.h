/* Files and directories in memory. An entry has at most one inode at a time, and an inode holds a
 * reference to its parent. An inode without a name loses its storage with its last reference. */
#ifndef VFS_INODE_H
#define VFS_INODE_H

#include "fs/vfs/fs.h"

struct inode {
    struct fs *fs;
    struct inode *parent;     /* NULL for the root and for an inode without a name */
    uint64_t position;        /* of its entry in the parent */
    enum supermini_kind kind; /* a directory, or else a file: the mode tells which kind */
    uint32_t flags;
    struct supermini_attributes attributes;
    bool has_attributes; /* its entry has room for them, or will have */
    uint64_t size;
    uint64_t first_block;
    uint64_t blocks; /* as in its entry */
    uint64_t disk_number;
    uint32_t links;
    void *state;     /* the format's own; NULL until it needs any */
    uint64_t number; /* see numbering.h */
    uint64_t window; /* bytes by which the file is expected to grow after its next allocation */
    struct supermini_file *file;   /* the volume layer's, while the file is open */
    struct supermini_node *handle; /* likewise, while the library's user holds the inode */

    uint64_t cached_bytes; /* the memory of a directory that is read; the format sets it */

    uint64_t references;
    uint64_t born; /* the generation that created it, or 0 */
    bool dirty;
    bool shrunk; /* the medium still shows it longer, so commit before writing to it */
    bool idle;
    bool is_retained; /* it was deleted, and lies in a bucket, since it was read */
    void *children;   /* a tsearch tree of inodes, by position */
    TAILQ_ENTRY(inode) dirty_link;
    TAILQ_ENTRY(inode) idle_link;
    TAILQ_ENTRY(inode) orphan_link;
};

/* These four return a reference, or NULL. */

/* A nameless inode whose storage, if any, the caller sets. */
struct inode *inode_new(struct fs *fs, enum supermini_kind kind, struct supermini_error *err);

/* A nameless inode with new storage, and the creator's attributes. */
struct inode *inode_create(struct fs *fs, enum supermini_kind kind, struct size_hint size_hint,
                           struct supermini_error *err);

/* The inode of an entry just read from the directory. Except in fsck, refuses a directory that
 * contains itself. */
struct inode *inode_get(struct inode *directory, const struct dir_entry *entry,
                        struct supermini_error *err);

/* The inode of the entry at a position that an earlier listing gave. */
struct inode *inode_at(struct inode *directory, uint64_t position, struct supermini_error *err);

/* The inode of that entry if it has one, else NULL. It is no new reference. */
struct inode *inode_in_memory(const struct inode *directory, uint64_t position);

/* For a format that has itself made an entry for a nameless inode. */
int inode_attach(struct inode *inode, struct inode *directory, uint64_t position,
                 struct supermini_error *err);

/* Sets *inode to a reference, or to NULL if the name does not exist. */
int inode_find(struct inode *directory, const char *name, struct inode **inode,
               struct supermini_error *err);

/* Gives the inode all that the entry says of it, and its number. */
void inode_take_entry(struct inode *inode, const struct dir_entry *entry);

struct inode *inode_hold(struct inode *inode);

/* Accepts NULL. */
void inode_put(struct inode *inode);

static inline void inode_cleanup(struct inode **inode)
{
    inode_put(*inode);
}

#define AUTO_INODE __attribute__((cleanup(inode_cleanup)))

static inline bool inode_is_directory(const struct inode *inode)
{
    return inode->kind == SUPERMINI_DIRECTORY;
}

/* The same for two inodes only if they are two names of one file. */
static inline uint64_t inode_identity(const struct inode *inode)
{
    return inode->disk_number ? inode->disk_number : inode->first_block;
}

static inline bool inode_has_name(const struct inode *inode)
{
    return inode->parent || inode == inode->fs->root;
}

static inline bool inode_is_deleted(const struct inode *inode)
{
    return !inode_has_name(inode) || inode->is_retained;
}

/* Whether nothing on the medium can refer to the inode yet. */
static inline bool inode_is_fresh(const struct inode *inode)
{
    return inode->born == inode->fs->generation;
}

/* Whether `inode` is `ancestor` or lies under it. */
bool inode_is_within(const struct inode *inode, const struct inode *ancestor);

/* Names an inode, or moves a named one. `replaced` is the inode that has the name now, or NULL. */
int inode_link(struct inode *directory, const char *name, struct inode *inode,
               struct inode *replaced, struct supermini_error *err);

/* The same in two steps, so that many moves share one commit. Until the second a moved inode's old
 * entry is still there, and nothing may be done with it. */
int inode_start_link(struct inode *directory, const char *name, struct inode *inode,
                     struct inode *replaced, struct supermini_error *err);
int inodes_finish_links(struct fs *fs, struct supermini_error *err);

int inode_unlink(struct inode *inode, struct supermini_error *err);

/* Gives each of two inodes the other's name. That is safe only on an atomic volume. */
int inode_exchange(struct inode *a, struct inode *b, struct supermini_error *err);

/* Reads the entry of an inode that has a parent. */
int inode_read_entry(const struct inode *inode, struct dir_entry *entry,
                     struct supermini_error *err);

/* On an extended volume, moves an entry that has no room for attributes to where it has. */
int inode_make_room_for_attributes(struct inode *inode, struct supermini_error *err);

/* As fs_make_room, for what a file lacks to hold `bytes`. Its blocks end at `end`, or with none at
 * the volume's. A large one also wishes for a run that takes all that is missing or, if it keeps
 * growing, lets it double. */
int inode_make_room(struct inode *file, uint64_t bytes, struct demand missing, uint64_t end,
                    struct supermini_error *err);

/* Frees blocks of the inode: at once if it is fresh, else after the next commit. */
int inode_free_run(struct inode *inode, struct run run, struct supermini_error *err);

/* Calls space_lend for all its blocks, unless they cannot be read. */
int inode_lend_blocks(struct inode *inode, runs *lent, struct supermini_error *err);

/* Lets other files have the free blocks that were kept for this one to grow into. */
void inode_drop_window(struct inode *file);

/* Records the inode as it is now in its entry, if it has one. */
int inode_write(struct inode *inode, struct supermini_error *err);

/* Keeps the inode in memory until the next commit has written it. */
void inode_mark_dirty(struct inode *inode);

/* Forgets the directories that are kept read. */
void inodes_drop_idle(struct fs *fs);

/* After a commit, and on closing. */
void inodes_mark_clean(struct fs *fs);
void inodes_drop_all(struct fs *fs);

#endif

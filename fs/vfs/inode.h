/* Files and directories in memory. An inode is a file, and a dentry is one name for it.
 *
 * Only inodes are counted. A dentry belongs to its inode and lasts as long, and it holds the
 * directory that it is in. An inode without a name is an orphan, and loses its storage with its
 * last reference. A format that has no inodes of its own gives each entry one. */
#ifndef VFS_INODE_H
#define VFS_INODE_H

#include "fs/vfs/credentials.h"
#include "fs/vfs/operation.h"

struct dentry {
    struct inode *inode;
    struct inode *directory; /* NULL once the name is removed */
    uint64_t position;       /* of its entry there */
    struct dentry *next;     /* of the same inode */
    bool is_retained;        /* it has moved to the trash since it was read */
};

struct inode {
    uint64_t number; /* first, to search by; see numbering.h */
    struct fs *fs;
    struct dentry *dentries; /* those that have been looked up; the root has none */
    struct dentry *home;     /* the one of them that is a ROLE_HOME, or NULL */
    void *children;          /* of a directory: a tsearch tree of dentries, by position */
    uint64_t references;

    /* As in struct dir_entry. */
    enum supermini_kind kind;
    uint32_t flags;
    struct supermini_attributes attributes;
    bool has_attributes; /* its entry has room for them, or will have */
    uint32_t links;
    uint64_t size, first_block, blocks, disk_number, xattrs;
    struct supermini_time birth;
    uint32_t generation;

    void *state;           /* the format's own; NULL until the format needs any */
    void *extra;           /* likewise, for what an entry records beyond struct dir_entry */
    uint64_t cached_bytes; /* the memory that the format holds for a directory */
    uint64_t window;       /* bytes by which the file should be able to grow in place */

    struct open_file *open_file;   /* the volume layer's, while the file is open */
    struct supermini_node *handle; /* likewise, while the library's user holds the inode */

    uint64_t born; /* the transaction that created it, or 0 */
    bool dirty, idle;
    bool lacks_capabilities; /* it is known to, so a write need not read its extended attributes */
    bool shrunk; /* the medium still shows it longer, so a write must wait for a commit */
    TAILQ_ENTRY(inode) dirty_link, idle_link, orphan_link;
};

/* Returns a reference to an orphan whose storage, if any, the caller sets; or NULL. */
struct inode *inode_new(struct fs *fs, enum supermini_kind kind, struct supermini_error *err);

/* Within an operation, sets *inode to a reference to an orphan with new storage, or to NULL. */
int inode_create(struct fs *fs, const struct credentials *owner, enum supermini_kind kind,
                 struct size_hint hint, struct inode **inode, struct supermini_error *err);

/* Gives the inode all that the entry says of it, and its number. */
void inode_take_entry(struct inode *inode, const struct dir_entry *entry);

/* Returns a reference to the file that an entry leads to, or NULL. It is an orphan, unless another
 * of its names has brought it into memory before. */
struct inode *inode_load(struct fs *fs, const struct dir_entry *entry, struct supermini_error *err);

struct inode *inode_hold(struct inode *inode);

/* Accepts NULL. */
void inode_put(struct inode *inode);

static inline void inode_cleanup(struct inode **inode)
{
    inode_put(*inode);
}

#define AUTO_INODE __attribute__((cleanup(inode_cleanup)))

/* The entry that describes it: its home, or else a name. NULL for the root and an orphan. */
static inline struct dentry *inode_dentry(const struct inode *inode)
{
    struct dentry *dentry = inode->home ? inode->home : inode->dentries;

    while (dentry && !dentry->directory)
        dentry = dentry->next;
    return dentry;
}

/* The directory of that name, or NULL. */
static inline struct inode *inode_parent(const struct inode *inode)
{
    const struct dentry *dentry = inode_dentry(inode);

    return dentry ? dentry->directory : NULL;
}

static inline bool inode_is_directory(const struct inode *inode)
{
    return inode->kind == SUPERMINI_DIRECTORY;
}

static inline bool inode_is_link(const struct inode *inode)
{
    return S_ISLNK(inode->attributes.mode);
}

static inline bool inode_is_regular(const struct inode *inode)
{
    return S_ISREG(inode->attributes.mode);
}

static inline bool inode_has_name(const struct inode *inode)
{
    return inode_dentry(inode) || inode == inode->fs->root;
}

static inline bool inode_is_deleted(const struct inode *inode)
{
    const struct dentry *dentry = inode_dentry(inode);

    if (inode->home)
        return inode->links == 0;
    return dentry ? dentry->is_retained : inode != inode->fs->root;
}

/* Whether the name has been removed, though its file may have others. */
static inline bool dentry_is_deleted(const struct dentry *dentry)
{
    return !dentry->directory || dentry->is_retained;
}

/* Whether nothing on the medium can refer to the inode yet. */
static inline bool inode_is_fresh(const struct inode *inode)
{
    return inode->born == inode->fs->transaction;
}

/* Whether `inode` is `ancestor` or lies under it. */
bool inode_is_within(const struct inode *inode, const struct inode *ancestor);

/* Within an operation, has the format record the inode as it is now. An orphan has no record. */
int inode_write(struct inode *inode, struct supermini_error *err);

/* As operation_reserve, for the blocks that a file lacks to hold `bytes`. `end` is the block after
 * its last one, or the volume's end if it has none. A large file also prefers one run that is long
 * enough for all that is missing or, if the file keeps growing, to double its size. */
int inode_reserve(struct inode *file, uint64_t bytes, struct demand missing, uint64_t end,
                  struct supermini_error *err);

/* Frees blocks of the inode: at once if it is fresh, else after the next commit. See fs_absorb. */
void inode_free_run(struct inode *inode, struct run run);

/* Calls space_lend for all its blocks, as far as damage lets them be found. */
int inode_lend_blocks(struct inode *inode, runs *lent, struct supermini_error *err);

/* Lets other files have the reservation window that follows this file. */
void inode_drop_window(struct inode *file);

/* Keeps the inode in memory until the next commit has written it. */
void inode_mark_dirty(struct inode *inode);

/* These are for after a commit, for emptying the cache of directories, and for closing. */
void inodes_mark_clean(struct fs *fs);
void inodes_drop_idle(struct fs *fs);
void inodes_drop_all(struct fs *fs);

#endif

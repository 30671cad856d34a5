#include "fs/formats/supermini/core/system_tree.h"

#include <inttypes.h>
#include <stdio.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/core/directory.h"

struct inode *sm_descend(struct inode *parent, const char *name, struct supermini_error *err)
{
    AUTO_INODE struct inode *held = parent;
    struct dir_entry entry;
    const int found = held ? sm_find(held, name, &entry, err) : -1;

    if (found > 0 && entry.kind == SUPERMINI_DIRECTORY)
        return inode_get(held, &entry, err);
    if (found >= 0)
        error_set(err, ENOENT, "the volume's own directory '%s' is missing", name);
    return NULL;
}

struct inode *sm_open_system(struct fs *fs, struct supermini_error *err)
{
    return sm_descend(inode_hold(fs->root), SM_SYSTEM_NAME, err);
}

struct inode *sm_add_directory(struct inode *parent, const char *name, struct dentry *replaced,
                               const struct credentials *who, struct supermini_error *err)
{
    AUTO_INODE struct inode *directory = NULL;

    if (inode_create(parent->fs, who, SUPERMINI_DIRECTORY, (struct size_hint){0}, &directory, err) <
            0 ||
        inode_link(directory, parent, name, replaced, err) < 0)
        return NULL;
    operation_checkpoint(parent->fs);
    return inode_hold(directory);
}

struct inode *sm_descend_or_add(struct inode *parent, const char *name,
                                const struct credentials *who, struct supermini_error *err)
{
    AUTO_INODE struct inode *held = parent;
    AUTO_INODE struct inode *old = NULL;
    struct inode *found = held ? sm_descend(inode_hold(held), name, err) : NULL;
    struct dentry *replaced;

    if (found || !held || err->code != ENOENT)
        return found;
    return inode_find(held, name, &old, &replaced, err) < 0
               ? NULL
               : sm_add_directory(held, name, replaced, who, err);
}

bool sm_is_bucket(const struct inode *directory)
{
    const struct inode *root = directory->fs->root;
    const struct inode *top = inode_parent(directory);
    const struct dentry *system = top && inode_parent(top) ? inode_dentry(inode_parent(top)) : NULL;
    struct dir_entry entry;

    return system && system->directory == root &&
           sm_find(system->directory, SM_SYSTEM_NAME, &entry, &(struct supermini_error){0}) > 0 &&
           entry.position == system->position;
}

struct sm_numeral sm_numeral(uint64_t number)
{
    struct sm_numeral numeral;

    snprintf(numeral.text, sizeof numeral.text, "%" PRIu64, number);
    return numeral;
}

#include "fs/formats/supermini/core/names.h"

#include "fs/base/error.h"
#include "fs/formats/supermini/core/homes.h"
#include "fs/formats/supermini/core/map.h"
#include "fs/formats/supermini/ondisk/attributes.h"

int sm_load(struct inode *inode, struct inode *parent, const struct dir_entry *entry,
            struct supermini_error *err)
{
    struct sm_extra *extra = sm_need_extra(inode, err);
    struct sm_record record;

    if (!extra || sm_read_entry(parent, entry->position, &record, &(struct dir_entry){0}, err) < 0)
        return -1;
    if (entry->role == ROLE_HOME && !inode->fs->checking && !sm_is_bucket(parent))
        return fail_damaged(err, "a home lies outside the table");
    *extra = (struct sm_extra){.map = record.inode.map,
                               .is_sparse = record.inode.is_sparse,
                               .unknown = record.inode.unknown,
                               .names = record.inode.names,
                               .places = record.inode.places,
                               .is_shown = record.is_hidden,
                               .is_xattr_set = record.inode.tag == SM_TAG_XATTRS,
                               .counted_xattrs = record.inode.xattrs};
    return 0;
}

static struct sm_inode_record record_of(struct inode *inode)
{
    static const struct sm_extra none;
    const struct sm_extra *extra = inode->extra ? inode->extra : &none;
    const struct sm_inode *state = sm_inode(inode);

    return (struct sm_inode_record){.tag = !inode->home          ? SM_TAG_INODE
                                           : extra->is_xattr_set ? SM_TAG_XATTRS
                                                                 : SM_TAG_HOME,
                                    .number = inode->disk_number,
                                    .xattrs = inode->xattrs,
                                    .blocks = inode->blocks,
                                    .birth = inode->birth,
                                    .attributes = inode->attributes,
                                    .subdirectories =
                                        inode_is_directory(inode) ? inode->links - 2 : 0,
                                    .map = !state       ? extra->map
                                           : state->map ? sm_map_root(state->map)
                                                        : (struct sm_map_root){0},
                                    .head = sm_inode_head(inode),
                                    .is_sparse = sm_is_sparse(inode),
                                    .names = extra->names,
                                    .links = inode->links,
                                    .places = extra->places,
                                    .unknown = extra->unknown};
}

/* A plain reader gets no bytes from the home of a sparse file. */
uint64_t sm_store_inode(struct inode *parent, uint64_t position, const char *name,
                        struct inode *inode)
{
    const struct sm_inode_record record = record_of(inode);
    struct sm_head head = record.head;

    head.size = record.is_sparse ? 0 : head.size;
    inode->has_attributes = true;
    return sm_store_record(parent, position,
                           inode->home && sm_extra(inode)->is_shown ? NULL : &head, name, &record);
}

/* An older entry keeps what it has room for, until it moves. */
static void store_old_entry(struct inode *parent, const struct sm_record *record,
                            const struct dir_entry *entry, struct inode *inode)
{
    sm_store_head(parent, entry->position, sm_inode_head(inode));
    inode->has_attributes = false;
    if (entry->has_attributes)
        sm_store_attributes(parent, entry->position, entry->name, record->end, inode);
}

void sm_store_entry(struct inode *parent, uint64_t position, struct inode *inode)
{
    struct sm_record record;
    struct dir_entry entry;

    if (!sm_next_record(parent, &(uint64_t){position}, &record, &entry))
        return;
    if (record.inode.tag)
        sm_store_inode(parent, position, entry.name, inode);
    else
        store_old_entry(parent, &record, &entry, inode);
}

static int load_both(struct inode *parent, struct inode *inode, struct supermini_error *err)
{
    if (!sm_directory_load(parent, err))
        return -1;
    return !inode_is_directory(inode) || sm_directory_load(inode, err) ? 0 : -1;
}

uint32_t sm_count_subdirectories(const struct inode *directory)
{
    struct sm_record record;
    struct dir_entry entry;
    uint32_t count = 0;

    for (uint64_t cursor = 0; sm_next_record(directory, &cursor, &record, &entry);)
        count += record.type == SM_RECORD_ENTRY && entry.kind == SUPERMINI_DIRECTORY &&
                 !sm_is_system_name(directory, entry.name);
    return count;
}

/* An inode from before version 2, or from another program, gets its number with its next entry. */
static int adopt(struct inode *inode, struct supermini_error *err)
{
    if (inode->disk_number || !sm_has(inode->fs, SM_INODES))
        return 0;
    if ((!sm_inode_load(inode, err) && error_is_transient(err)) || sm_give_number(inode, err) < 0)
        return -1;
    if (inode_is_directory(inode))
        inode->links += sm_count_subdirectories(inode);
    return 0;
}

static uint64_t record_slots(const struct inode *inode)
{
    if (inode->home)
        return SM_INODE_SLOTS;
    if (inode->disk_number || sm_has(inode->fs, SM_INODES))
        return SM_INODE_SLOTS + (inode->extra ? sm_extra(inode)->unknown.slots : 0);
    return sm_is_extended(inode->fs) ? SM_ATTRIBUTE_SLOTS : 0;
}

static int count_subdirectory(struct inode *parent, bool is_added, struct supermini_error *err)
{
    if (!parent->disk_number || parent->fs->checking)
        return 0;
    if (is_added)
        parent->links++;
    else if (parent->links > 2)
        parent->links--;
    return inode_write(parent, err);
}

/* Fills the slots of a new name of version 2, and sets *end to the slot after them. */
static int store_name(struct inode *parent, uint64_t position, const char *name,
                      struct inode *inode, uint64_t *end, struct supermini_error *err)
{
    if (inode->home) {
        *end = sm_store_link(parent, position, name, inode, false);
        return sm_count_link(inode, parent, position, true, err);
    }
    inode->links = inode_is_directory(inode) ? inode->links : 1;
    *end = sm_store_inode(parent, position, name, inode);
    if (inode_is_directory(inode) && count_subdirectory(parent, true, err) < 0)
        return -1;
    return sm_unsettle(inode, err);
}

/* Counts that the entry is about to go. */
static int release_name(struct inode *parent, const struct sm_record *record,
                        const struct dir_entry *entry, struct supermini_error *err)
{
    const struct dentry *dentry = dentry_cached(parent, entry->position);

    if (parent->fs->checking || record->type != SM_RECORD_ENTRY || entry->role == ROLE_HOME)
        return 0;
    if (entry->role == ROLE_LINK) {
        AUTO_INODE struct inode *inode = sm_follow(parent->fs, entry->disk_number, err);

        return inode ? sm_count_link(inode, parent, entry->position, false, err) : -1;
    }
    if (entry->kind == SUPERMINI_DIRECTORY && count_subdirectory(parent, false, err) < 0)
        return -1;
    return dentry ? sm_unsettle(dentry->inode, err) : 0;
}

int sm_insert(struct inode *parent, const char *name, struct inode *inode, uint64_t *position,
              struct supermini_error *err)
{
    if (load_both(parent, inode, err) < 0 || sm_prepare_name(inode, err) < 0)
        return -1;
    /* Set ".." before any restart, so that a new directory is complete when its entry appears. */
    if (!inode_has_name(inode))
        sm_point_dot(inode, "..", parent);

    const uint64_t slots = record_slots(inode);

    if (sm_take_slots(parent, name, slots, position, err) < 0)
        return -1;
    sm_point_dot(inode, "..", parent);
    if (slots >= SM_INODE_SLOTS)
        return fs_all_or_nothing(
            parent->fs,
            adopt(inode, err) < 0 ? -1
                                  : store_name(parent, *position, name, inode, &(uint64_t){0}, err),
            err);
    sm_store_head(parent, *position, sm_inode_head(inode));
    if (slots > 0)
        sm_store_attributes(parent, *position, name, *position + sm_entry_slots(name) + slots,
                            inode);
    return 0;
}

/* A file whose record is too long for the entry can be linked to instead, unless the entry is
 * already its own, as in an exchange. */
static bool needs_link(const struct inode *parent, const struct sm_record *record,
                       const struct dir_entry *entry, const struct inode *inode)
{
    const struct dentry *taken = dentry_cached(parent, entry->position);

    return record->inode.tag && record_slots(inode) > sm_inode_record_slots(&record->inode) &&
           sm_has(inode->fs, SM_LINKS) && !inode_is_directory(inode) && taken &&
           taken->inode != inode;
}

/* The entry is another inode's. Only one that is still in its old form can lack the room. */
static int replace(struct inode *parent, const struct sm_record *record,
                   const struct dir_entry *entry, struct inode *inode, struct supermini_error *err)
{
    uint64_t end;

    if ((needs_link(parent, record, entry, inode) && sm_share(inode, err) < 0) ||
        sm_prepare_name(inode, err) < 0)
        return -1;
    if (!record->inode.tag || record_slots(inode) > sm_inode_record_slots(&record->inode))
        return fail(err, EOPNOTSUPP,
                    "the entry has no room for that file's record; remove it first");
    if (release_name(parent, record, entry, err) < 0 || adopt(inode, err) < 0 ||
        store_name(parent, entry->position, entry->name, inode, &end, err) < 0)
        return fs_all_or_nothing(parent->fs, -1, err);
    sm_vacate(parent, end, record->end);
    return 0;
}

int sm_assign(struct inode *parent, uint64_t position, struct inode *inode,
              struct supermini_error *err)
{
    struct sm_record record;
    struct dir_entry entry;

    /* A commit takes the root's attributes from its inode. */
    if (!parent)
        return sm_unsettle(inode, err);
    if (load_both(parent, inode, err) < 0)
        return -1;
    if (inode->home && inode->home->directory == parent && !parent->fs->checking)
        return sm_unsettle(inode, err);
    if (sm_read_entry(parent, position, &record, &entry, err) < 0)
        return -1;

    const bool is_replacing = entry.disk_number != inode->disk_number;

    if (is_replacing && replace(parent, &record, &entry, inode, err) < 0)
        return -1;
    if (!is_replacing && !record.inode.tag)
        store_old_entry(parent, &record, &entry, inode);
    else if (!is_replacing && entry.role != ROLE_LINK)
        sm_store_inode(parent, position, entry.name, inode);
    sm_point_dot(inode, "..", parent);
    return sm_unsettle(inode, err);
}

/* It may come for the second time, when only the entry's name is left after its position. */
int sm_remove(struct inode *parent, uint64_t position, struct supermini_error *err)
{
    struct sm_record record;
    struct dir_entry entry;

    if (!sm_directory_load(parent, err))
        return -1;
    if (!sm_next_record(parent, &(uint64_t){position}, &record, &entry))
        return fail_code(err, ENOENT);
    entry.position = position;
    if (fs_all_or_nothing(parent->fs, release_name(parent, &record, &entry, err), err) < 0)
        return -1;
    return sm_free_slots(parent, &record, &entry, err);
}

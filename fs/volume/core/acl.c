#include "fs/volume/core/acl.h"

#include <linux/posix_acl.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/volume/core/permissions.h"

enum {
    VERSION = 2,
    HEADER_SIZE = 4,
    ENTRY_SIZE = 8,
    /* The offsets within an entry. */
    TAG = 0,
    PERMISSIONS = 2,
    ID = 4,
};

enum {
    REQUIRED_TAGS = ACL_USER_OBJ | ACL_GROUP_OBJ | ACL_OTHER,
    NAMED_TAGS = ACL_USER | ACL_GROUP,
    ALL_PERMISSIONS = ACL_READ | ACL_WRITE | ACL_EXECUTE,
};

#define NO_ID UINT32_MAX

struct entry {
    uint32_t tag, permissions, id;
};

static size_t count_entries(struct xattr acl)
{
    return (acl.size - HEADER_SIZE) / ENTRY_SIZE;
}

static size_t offset_of_entry(size_t index)
{
    return HEADER_SIZE + index * ENTRY_SIZE;
}

static struct entry entry_at(struct xattr acl, size_t index)
{
    const uint8_t *bytes = acl.value + offset_of_entry(index);

    return (struct entry){.tag = (uint32_t)load_le(bytes + TAG, 2),
                          .permissions = (uint32_t)load_le(bytes + PERMISSIONS, 2),
                          .id = (uint32_t)load_le(bytes + ID, 4)};
}

/* The entry that the group bits of the mode stand for. It is the mask, or without one the owning
 * group's, and either comes just before the last. */
static size_t group_class_index(struct xattr acl)
{
    return count_entries(acl) - 2;
}

static bool has_mask(struct xattr acl)
{
    return entry_at(acl, group_class_index(acl)).tag == ACL_MASK;
}

/* The value of an item of the set, for changing it in place. */
static uint8_t *value_in(xattr_set *set, struct xattr item)
{
    return set->items + (item.value - set->items);
}

bool acl_has_name(const char *name)
{
    return strcmp(name, ACL_ACCESS_NAME) == 0 || strcmp(name, ACL_DEFAULT_NAME) == 0;
}

static bool has_known_version(struct xattr acl)
{
    return load_le(acl.value, HEADER_SIZE) == VERSION;
}

bool acl_is_empty(struct xattr acl)
{
    return acl.size == 0 || (acl.size == HEADER_SIZE && has_known_version(acl));
}

/* Each tag is one bit. They ascend, and only those of named entries repeat. */
static bool may_follow(struct entry entry, uint32_t previous_tag)
{
    const bool is_named = entry.tag & NAMED_TAGS;

    return __builtin_popcount(entry.tag) == 1 && entry.tag <= ACL_OTHER &&
           entry.permissions <= ALL_PERMISSIONS &&
           (is_named ? entry.tag >= previous_tag && entry.id != NO_ID : entry.tag > previous_tag);
}

bool acl_is_valid(struct xattr acl)
{
    uint32_t tags = 0;

    if (acl.size % ENTRY_SIZE != HEADER_SIZE || !has_known_version(acl))
        return false;
    for (size_t i = 0; i < count_entries(acl); i++) {
        if (!may_follow(entry_at(acl, i), i > 0 ? entry_at(acl, i - 1).tag : 0))
            return false;
        tags |= entry_at(acl, i).tag;
    }
    return (tags & REQUIRED_TAGS) == REQUIRED_TAGS && (tags & ACL_MASK || !(tags & NAMED_TAGS));
}

int acl_check(struct xattr acl, struct supermini_error *err)
{
    if (acl.size >= HEADER_SIZE && !has_known_version(acl))
        return fail(err, EOPNOTSUPP, "the ACL is not of version %d", VERSION);
    return acl_is_valid(acl) ? 0 : fail(err, EINVAL, "the value is not a valid ACL");
}

uint32_t acl_mode(struct xattr acl, uint32_t mode)
{
    return (mode & ~(uint32_t)ACCESSPERMS) | entry_at(acl, 0).permissions << 6 |
           entry_at(acl, group_class_index(acl)).permissions << 3 |
           entry_at(acl, count_entries(acl) - 1).permissions;
}

static bool is_for_a_group_of(const struct credentials *who, struct entry entry, uint32_t gid)
{
    return entry.tag & (ACL_GROUP_OBJ | ACL_GROUP) &&
           user_is_in_group(who, entry.tag == ACL_GROUP ? entry.id : gid);
}

bool acl_grants(struct xattr acl, const struct credentials *who, uint32_t gid, uint32_t access)
{
    const uint32_t mask = entry_at(acl, group_class_index(acl)).permissions;
    bool is_in_a_group = false;

    for (size_t i = 0; i < count_entries(acl); i++) {
        const struct entry entry = entry_at(acl, i);
        const bool is_enough = (entry.permissions & mask & access) == access;

        if (entry.tag == ACL_USER && entry.id == who->uid)
            return is_enough;
        if (!is_for_a_group_of(who, entry, gid))
            continue;
        if (is_enough)
            return true;
        is_in_a_group = true;
    }
    return !is_in_a_group && (acl_mode(acl, 0) & access) == access;
}

int acl_put(xattr_set *set, struct xattr acl, struct supermini_error *err)
{
    struct xattr stored;

    if (strcmp(acl.name, ACL_ACCESS_NAME) == 0 && !has_mask(acl)) {
        xattrs_remove(set, acl.name);
        return 0;
    }
    if (xattrs_put(set, acl, err) < 0)
        return -1;
    /* Equal ACLs get equal bytes, whatever the caller left in the ids that mean nothing. */
    xattrs_find(set, acl.name, &stored);
    for (size_t i = 0; i < count_entries(stored); i++)
        if (!(entry_at(stored, i).tag & NAMED_TAGS))
            store_le(value_in(set, stored) + offset_of_entry(i) + ID, 4, NO_ID);
    return 0;
}

static void set_permissions(uint8_t *acl, size_t index, uint32_t bits)
{
    store_le(acl + offset_of_entry(index) + PERMISSIONS, 2, bits & ALL_PERMISSIONS);
}

bool acl_follow_mode(xattr_set *set, uint32_t mode)
{
    struct xattr acl;

    if (!xattrs_find(set, ACL_ACCESS_NAME, &acl) || !acl_is_valid(acl) ||
        acl_mode(acl, mode) == mode)
        return false;
    set_permissions(value_in(set, acl), 0, mode >> 6);
    set_permissions(value_in(set, acl), group_class_index(acl), mode >> 3);
    set_permissions(value_in(set, acl), count_entries(acl) - 1, mode);
    return true;
}

int acl_inherit(struct xattr inherited, uint32_t *mode, xattr_set *set, struct supermini_error *err)
{
    const struct xattr access = {ACL_ACCESS_NAME, inherited.value, inherited.size};

    if (acl_put(set, access, err) < 0 || (S_ISDIR(*mode) && acl_put(set, inherited, err) < 0))
        return -1;
    *mode &= acl_mode(inherited, *mode);
    acl_follow_mode(set, *mode);
    return 0;
}

/* Without the ACL, a named user counts as a member of the owning group or as one of the others, and
 * a member of a named group may count as one of the others. */
uint32_t acl_narrow_mode(const xattr_set *set, uint32_t mode)
{
    struct xattr acl;

    if (!xattrs_find(set, ACL_ACCESS_NAME, &acl))
        return mode;
    if (!acl_is_valid(acl))
        return mode & ~(uint32_t)(S_IRWXG | S_IRWXO);

    const uint32_t mask = entry_at(acl, group_class_index(acl)).permissions & mode >> 3;

    mode &= acl_mode(acl, mode) | S_IRWXU;
    for (size_t i = 0; i < count_entries(acl); i++) {
        const struct entry entry = entry_at(acl, i);
        const uint32_t denied = ALL_PERMISSIONS & ~(entry.permissions & mask);

        if (entry.tag & (ACL_USER | ACL_GROUP_OBJ))
            mode &= ~(denied << 3);
        if (entry.tag & NAMED_TAGS)
            mode &= ~denied;
    }
    return mode;
}

/* The entries are parsed here, since libext2fs allocates whatever size they claim, and converts an
 * ACL without checking its length. */
#include "fs/formats/ext/xattrs.h"

#include <inttypes.h>
#include <linux/xattr.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/formats/ext/acl.h"
#include "fs/formats/ext/inode.h"

/* An entry has the number of its name's prefix. Linux hides the others, such as system.data. */
enum prefix {
    PREFIX_USER = 1,
    PREFIX_ACCESS_ACL = 2,
    PREFIX_DEFAULT_ACL = 3,
    PREFIX_TRUSTED = 4,
    PREFIX_SECURITY = 6,
};

static const char *const prefixes[] = {[PREFIX_USER] = XATTR_USER_PREFIX,
                                       [PREFIX_ACCESS_ACL] = XATTR_NAME_POSIX_ACL_ACCESS,
                                       [PREFIX_DEFAULT_ACL] = XATTR_NAME_POSIX_ACL_DEFAULT,
                                       [PREFIX_TRUSTED] = XATTR_TRUSTED_PREFIX,
                                       [PREFIX_SECURITY] = XATTR_SECURITY_PREFIX};

/* A row of entries that ends with a zero word. Their values' offsets count from `bytes`. */
struct area {
    const struct fs *fs;
    uint32_t number; /* of the inode */
    const uint8_t *bytes;
    size_t size, cursor;
};

struct item {
    struct ext2_ext_attr_entry entry;
    char name[XATTRS_NAME_MOST + 1];
};

static int fail_malformed(const struct area *area, struct supermini_error *err)
{
    return ext_fail_damaged(err, "inode %" PRIu32 " has a malformed extended attribute",
                            area->number);
}

static bool is_acl(const struct ext2_ext_attr_entry *entry)
{
    return entry->e_name_index == PREFIX_ACCESS_ACL || entry->e_name_index == PREFIX_DEFAULT_ACL;
}

static bool is_shown(const struct ext2_ext_attr_entry *entry)
{
    return entry->e_name_index < COUNT_OF(prefixes) && prefixes[entry->e_name_index] &&
           is_acl(entry) == (entry->e_name_len == 0);
}

/* Returns false if the name is too long, or has a zero byte. */
static bool join_name(struct item *item, const uint8_t *suffix)
{
    const char *prefix = prefixes[item->entry.e_name_index];
    const size_t length = item->entry.e_name_len;

    if (strlen(prefix) + length > XATTRS_NAME_MOST || memchr(suffix, '\0', length))
        return false;
    *(char *)mempcpy(stpcpy(item->name, prefix), suffix, length) = '\0';
    return true;
}

/* Gives the next entry that Linux shows. Returns 1, 0 at the end, or -1. */
static int next_item(struct area *area, struct item *item, struct supermini_error *err)
{
    for (;;) {
        const size_t left = area->size - area->cursor;

        if (left < sizeof(uint32_t) || load_le(area->bytes + area->cursor, sizeof(uint32_t)) == 0)
            return 0;

        const uint8_t *bytes = area->bytes + area->cursor;
        const size_t length = round_up(sizeof item->entry + bytes[0], EXT2_EXT_ATTR_PAD);

        if (length > left)
            return fail_malformed(area, err);
        memcpy(&item->entry, bytes, sizeof item->entry);
        area->cursor += length;
        if (is_shown(&item->entry))
            return join_name(item, bytes + sizeof item->entry) ? 1 : fail_malformed(area, err);
    }
}

static int read_value_inode(const struct area *area, const struct ext2_ext_attr_entry *entry,
                            uint8_t *value, struct supermini_error *err)
{
    struct ext2_inode_large inode;
    ext2_file_t file;

    if (ext_inode_read(area->fs, entry->e_value_inum, &inode, err) < 0)
        return -1;
    /* Without the flag, an attribute could show the contents of any file. */
    if ((inode.i_flags & (EXT4_EA_INODE_FL | EXT4_INLINE_DATA_FL)) != EXT4_EA_INODE_FL ||
        EXT2_I_SIZE(&inode) != entry->e_value_size)
        return fail_malformed(area, err);

    errcode_t code = ext2fs_file_open2(ext_filesystem(area->fs), entry->e_value_inum,
                                       EXT2_INODE(&inode), 0, &file);

    if (!code) {
        code = ext2fs_file_read(file, value, entry->e_value_size, NULL);
        ext2fs_file_close(file);
    }
    return ext_result(area->fs, code, err);
}

static int read_value(const struct area *area, const struct ext2_ext_attr_entry *entry,
                      uint8_t *value, struct supermini_error *err)
{
    if (entry->e_value_size == 0)
        return 0;
    if (entry->e_value_inum)
        return read_value_inode(area, entry, value, err);
    if ((size_t)entry->e_value_offs + entry->e_value_size > area->size)
        return fail_malformed(area, err);
    memcpy(value, area->bytes + entry->e_value_offs, entry->e_value_size);
    return 0;
}

static int add_item(const struct area *area, const struct item *item, xattr_set *set,
                    struct supermini_error *err)
{
    if (item->entry.e_value_size > XATTRS_VALUE_MOST)
        return fail_malformed(area, err);

    AUTO_FREE uint8_t *value = allocated(calloc(item->entry.e_value_size + 1, 1), err);
    const struct xattr xattr = {item->name, value, item->entry.e_value_size};

    if (!value || read_value(area, &item->entry, value, err) < 0)
        return -1;
    if (!is_acl(&item->entry))
        return xattrs_put(set, xattr, err);

    const int is_well_formed = ext_acl_put(set, xattr, err);

    return is_well_formed == 0 ? fail_malformed(area, err) : is_well_formed < 0 ? -1 : 0;
}

/* Of two entries with one name the first counts, as on Linux. */
static int add_area(struct area area, xattr_set *set, struct supermini_error *err)
{
    struct item item;
    int found;

    while ((found = next_item(&area, &item, err)) > 0)
        if (!xattrs_find(set, item.name, &(struct xattr){0}) &&
            add_item(&area, &item, set, err) < 0)
            return -1;
    return found;
}

static size_t inode_size(const struct fs *fs)
{
    return EXT2_INODE_SIZE(ext_filesystem(fs)->super);
}

/* Returns all the bytes of an inode, for the caller to free; or NULL. */
static struct ext2_inode_large *read_whole_inode(const struct fs *fs, uint32_t number,
                                                 struct supermini_error *err)
{
    const size_t size = max_u64(inode_size(fs), sizeof(struct ext2_inode_large));
    struct ext2_inode_large *inode = allocated(calloc(1, size), err);

    if (inode &&
        ext_result(fs,
                   ext2fs_read_inode_full(ext_filesystem(fs), number, EXT2_INODE(inode), (int)size),
                   err) == 0)
        return inode;
    free(inode);
    return NULL;
}

/* It follows the inode's fields and a magic number, and is empty without that. */
static struct area area_in_inode(const struct fs *fs, uint32_t number,
                                 const struct ext2_inode_large *inode)
{
    const uint32_t magic = EXT2_EXT_ATTR_MAGIC;
    const uint8_t *bytes = (const uint8_t *)inode;
    const size_t start = EXT2_GOOD_OLD_INODE_SIZE + inode->i_extra_isize + sizeof magic;

    if (inode->i_extra_isize == 0 || start > inode_size(fs) ||
        memcmp(bytes + start - sizeof magic, &magic, sizeof magic) != 0)
        return (struct area){0};
    return (struct area){fs, number, bytes + start, inode_size(fs) - start, 0};
}

static uint64_t block_of(const struct fs *fs, struct ext2_inode_large *inode)
{
    return ext2fs_file_acl_block(ext_filesystem(fs), EXT2_INODE(inode));
}

static int add_block(const struct fs *fs, uint32_t number, uint64_t block, xattr_set *set,
                     struct supermini_error *err)
{
    AUTO_FREE uint8_t *bytes = allocated(malloc(fs->block_size), err);
    const struct area area = {fs, number, bytes, fs->block_size,
                              sizeof(struct ext2_ext_attr_header)};

    if (!bytes)
        return -1;
    if (block >= fs->space.blocks)
        return fail_malformed(&area, err);
    return ext_result(fs, ext2fs_read_ext_attr3(ext_filesystem(fs), block, bytes, number), err) < 0
               ? -1
               : add_area(area, set, err);
}

/* A malformed entry counts, so that its damage is reported when the attributes are read. */
int ext_has_xattrs(const struct fs *fs, uint32_t number, struct supermini_error *err)
{
    AUTO_FREE struct ext2_inode_large *inode = read_whole_inode(fs, number, err);
    struct item item;

    if (!inode)
        return -1;

    struct area area = area_in_inode(fs, number, inode);

    return block_of(fs, inode) != 0 || next_item(&area, &item, err) != 0;
}

int ext_get_xattrs(struct inode *inode, xattr_set *set, struct supermini_error *err)
{
    const struct fs *fs = inode->fs;
    const uint32_t number = (uint32_t)inode->disk_number;
    AUTO_FREE struct ext2_inode_large *stored = read_whole_inode(fs, number, err);

    if (stored && add_area(area_in_inode(fs, number, stored), set, err) == 0 &&
        (block_of(fs, stored) == 0 || add_block(fs, number, block_of(fs, stored), set, err) == 0))
        return 0;
    /* A set that is too large concerns this file alone, and must not pass for a full volume. */
    if (err->code == ENOSPC)
        err->code = E2BIG;
    return -1;
}

#include "fs/formats/ext/directory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/name.h"
#include "fs/formats/common/name_index.h"
#include "fs/formats/ext/contents.h"
#include "fs/formats/ext/inode.h"

enum {
    INODES_AHEAD = 256,
    RECORD_HEADER = 8,
};

struct link {
    uint64_t inode; /* first, as the key for sorting */
    size_t name;    /* an offset into `names`; an invalid name is stored as "" */
};

struct ext_directory {
    ARRAY(struct link) links;
    ARRAY(char) names;
    struct name_index index;
    uint64_t hinted; /* the inodes of the links before this index have been prefetched */
    errcode_t fault; /* the error that hid some links, or 0 */
};

struct lister {
    struct ext_directory *directory;
    int result; /* of the latest callback */
    struct supermini_error *err;
};

void ext_directory_free(struct ext_directory *directory)
{
    if (!directory)
        return;
    free(directory->links.items);
    free(directory->names.items);
    name_index_destroy(&directory->index);
    free(directory);
}

/* Skips "." and "..". */
static int add_link(struct ext_directory *directory, const struct ext2_dir_entry *entry,
                    struct supermini_error *err)
{
    const struct link link = {entry->inode, directory->names.count};
    const char *name = entry->name;
    size_t length = (size_t)ext2fs_dirent_name_len(entry);

    if (name_is_dot(name, length))
        return 0;
    if (!name_is_valid(name, length))
        length = 0;
    if (array_reserve(&directory->names, link.name + length + 1, err) < 0 ||
        array_push(&directory->links, link, err) < 0)
        return -1;
    *(char *)mempcpy(directory->names.items + link.name, name, length) = '\0';
    directory->names.count += length + 1;
    return 0;
}

/* NOLINTBEGIN(readability-non-const-parameter): the type is libext2fs's */
static int on_entry(ext2_ino_t parent, int kind, struct ext2_dir_entry *entry, int offset,
                    int block_size, char *block, void *context)
/* NOLINTEND(readability-non-const-parameter) */
{
    struct lister *lister = context;

    (void)parent;
    (void)kind;
    (void)offset;
    (void)block_size;
    (void)block;
    lister->result = add_link(lister->directory, entry, lister->err);
    return lister->result < 0 ? DIRENT_ABORT : 0;
}

static const char *name_at(const struct ext_directory *directory, uint64_t position)
{
    return directory->names.items + directory->links.items[position].name;
}

static bool has_name(const void *directory, uint64_t position, const char *name)
{
    return strcmp(name_at(directory, position), name) == 0;
}

static int index_names(struct ext_directory *directory, struct supermini_error *err)
{
    array_sort(&directory->links, compare_leading_u64);
    directory->index = (struct name_index){.has_name = has_name, .directory = directory};
    for (size_t i = 0; i < directory->links.count; i++)
        if (name_index_load(&directory->index, name_at(directory, i), i, err) < 0)
            return -1;
    return 0;
}

/* Damage is recorded to be reported later, since the other entries are still worth listing. */
static int note_fault(const struct fs *fs, struct ext_directory *directory, errcode_t code,
                      struct supermini_error *err)
{
    if (code)
        directory->fault = code;
    return ext_result(fs, code, err) < 0 && err->code != EUCLEAN ? -1 : 0;
}

static int read_inline(struct inode *inode, struct ext_directory *directory,
                       struct supermini_error *err)
{
    struct lister lister = {.directory = directory, .err = err};
    const errcode_t code = ext2fs_dir_iterate2(
        ext_filesystem(inode->fs), (ext2_ino_t)inode->disk_number, 0, NULL, on_entry, &lister);

    return lister.result < 0 ? -1 : note_fault(inode->fs, directory, code, err);
}

static int read_block(const struct inode *inode, struct ext_directory *directory, uint64_t block,
                      uint8_t *bytes, struct supermini_error *err)
{
    ext2_filsys filesystem = ext_filesystem(inode->fs);
    const uint32_t size = inode->fs->block_size;
    errcode_t code =
        ext2fs_read_dir_block4(filesystem, block, bytes, 0, (ext2_ino_t)inode->disk_number);

    for (uint32_t at = 0, length = 0; !code && at + RECORD_HEADER <= size; at += length) {
        struct ext2_dir_entry *entry = (void *)(bytes + at);

        if (ext2fs_get_rec_len(filesystem, entry, &length) || length % 4 || length > size - at ||
            length < RECORD_HEADER + (uint32_t)ext2fs_dirent_name_len(entry))
            code = EXT2_ET_DIR_CORRUPTED;
        else if (entry->inode && add_link(directory, entry, err) < 0)
            return -1;
    }
    return note_fault(inode->fs, directory, code, err);
}

/* Parses the blocks itself, since libext2fs's iterator stops at the first damaged block. An htree
 * directory can be read linearly like any other. */
static int read_blocks(struct inode *inode, struct ext_directory *directory,
                       struct supermini_error *err)
{
    const struct ext_inode *state = inode->state;
    AUTO_FREE uint8_t *bytes = malloc(inode->fs->block_size);

    if (!bytes)
        return fail_code(err, ENOMEM);
    ext_prefetch(inode, DEVICE_READ_AHEAD);
    for (size_t i = 0; i < state->extents.list.count; i++) {
        const struct extent *extent = &state->extents.list.items[i];

        for (uint64_t block = extent->run.start; block < run_end(extent->run); block++)
            if (!extent->is_unwritten && read_block(inode, directory, block, bytes, err) < 0)
                return -1;
    }
    return 0;
}

static int read_links(struct inode *inode, struct ext_directory *directory,
                      struct supermini_error *err)
{
    const struct ext_inode *state = inode->state;

    if (state->is_encrypted)
        return ext_fail_encrypted(err);
    return (state->inline_bytes ? read_inline : read_blocks)(inode, directory, err) < 0
               ? -1
               : index_names(directory, err);
}

static struct ext_directory *load(struct inode *inode, struct supermini_error *err)
{
    struct ext_inode *state = ext_contents_load(inode, err);

    if (!state || state->directory)
        return state ? state->directory : NULL;

    struct ext_directory *directory = calloc(1, sizeof *directory);

    if (directory ? read_links(inode, directory, err) : fail_code(err, ENOMEM)) {
        ext_directory_free(directory);
        return NULL;
    }
    inode->cached_bytes =
        directory->names.capacity + 2 * directory->links.capacity * sizeof(struct link);
    return state->directory = directory;
}

static int describe(const struct inode *inode, const struct ext_directory *directory,
                    uint64_t position, struct dir_entry *entry, struct supermini_error *err)
{
    const char *name = name_at(directory, position);
    const uint32_t number = (uint32_t)directory->links.items[position].inode;

    if (!name[0])
        return ext_fail_damaged(err, "inode %" PRIu32 " has an invalid name", number);
    if (name_index_is_duplicate(&directory->index, name, position))
        return ext_fail_damaged(err, "inode %" PRIu32 " has a duplicate name", number);
    entry->position = position;
    memcpy(entry->name, name, strlen(name) + 1);
    return ext_inode_describe(inode->fs, number, entry, err);
}

int ext_find(struct inode *inode, const char *name, struct dir_entry *entry,
             struct supermini_error *err)
{
    const struct ext_directory *directory = load(inode, err);
    uint64_t position;

    if (!directory)
        return -1;
    if (name_index_find(&directory->index, name, &position))
        return describe(inode, directory, position, entry, err) < 0 ? -1 : 1;
    return ext_result(inode->fs, directory->fault, err);
}

static void hint_inodes(const struct fs *fs, struct ext_directory *directory, uint64_t from)
{
    const uint64_t end = min_u64(directory->links.count, from + INODES_AHEAD);

    if (from < directory->hinted && directory->hinted <= end)
        return;
    for (directory->hinted = from; directory->hinted < end; directory->hinted++)
        ext_inode_hint(fs, (uint32_t)directory->links.items[directory->hinted].inode);
}

enum next_result ext_next(struct inode *inode, uint64_t *cursor, struct dir_entry *entry,
                          struct supermini_error *err)
{
    struct ext_directory *directory = load(inode, err);
    const uint64_t position = *cursor;

    if (!directory)
        return NEXT_FAILED;
    if (position >= directory->links.count + (directory->fault != 0))
        return NEXT_END;
    ++*cursor;
    if (position == directory->links.count) {
        ext_result(inode->fs, directory->fault, err);
        return NEXT_BROKEN;
    }
    hint_inodes(inode->fs, directory, position);
    if (describe(inode, directory, position, entry, err) == 0)
        return NEXT_ENTRY;
    error_prefix(err, name_at(directory, position));
    /* An unreadable sector loses only the inodes in it, so the listing continues. */
    return device_is_broken(inode->fs->device) || err->code == ENOMEM ? NEXT_FAILED : NEXT_BROKEN;
}

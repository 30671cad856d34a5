#include "fs/formats/ext/contents.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/formats/ext/inode.h"

struct loader {
    const struct fs *fs;
    uint32_t number;
    struct ext2_inode *inode;
    struct ext_inode *state;
    uint64_t steps;
    int result; /* of the latest callback */
    struct supermini_error *err;
};

static int fail_too_large(const struct loader *loader)
{
    return ext_fail_damaged(loader->err, "inode %" PRIu32 " has more blocks than the volume",
                            loader->number);
}

/* Bounds the walk: a damaged tree that reuses one block in many places could take years. */
static int count_step(struct loader *loader)
{
    return ++loader->steps > 2 * loader->fs->space.blocks ? fail_too_large(loader) : 0;
}

static int add_extent(struct loader *loader, struct extent extent)
{
    struct extents *extents = &loader->state->extents;

    if (extent.run.count == 0 || extent.run.start == 0 ||
        run_end(extent.run) > loader->fs->space.blocks || extent.logical < extents_end(extents))
        return ext_fail_damaged(loader->err,
                                "inode %" PRIu32 " has a wrong extent at block %" PRIu64,
                                loader->number, extent.run.start);
    /* A directory is read whole. A sound file may repeat blocks, with the feature shared_blocks. */
    if (S_ISDIR(loader->inode->i_mode) &&
        extents->blocks + extent.run.count > loader->fs->space.blocks)
        return fail_too_large(loader);
    return extents_append(extents, extent, loader->err);
}

static int walk_tree(struct loader *loader, ext2_extent_handle_t handle)
{
    struct ext2fs_extent found;
    errcode_t code;

    for (int step = EXT2_EXTENT_ROOT; !(code = ext2fs_extent_get(handle, step, &found));
         step = EXT2_EXTENT_NEXT) {
        const struct extent extent = {
            found.e_lblk, {found.e_pblk, found.e_len}, found.e_flags & EXT2_EXTENT_FLAGS_UNINIT};

        if (count_step(loader) < 0 ||
            (found.e_flags & EXT2_EXTENT_FLAGS_LEAF && add_extent(loader, extent) < 0))
            return -1;
    }
    return code == EXT2_ET_EXTENT_NO_NEXT ? 0 : ext_result(loader->fs, code, loader->err);
}

static int load_tree(struct loader *loader)
{
    ext2_extent_handle_t handle;
    const errcode_t code =
        ext2fs_extent_open2(ext_filesystem(loader->fs), loader->number, loader->inode, &handle);

    if (code)
        return ext_result(loader->fs, code, loader->err);

    const int result = walk_tree(loader, handle);

    ext2fs_extent_free(handle);
    return result;
}

/* `logical` is negative for an indirect block.
 * NOLINTNEXTLINE(readability-non-const-parameter): the type is libext2fs's */
static int on_block(ext2_filsys filesystem, blk64_t *block, e2_blkcnt_t logical, blk64_t parent,
                    int offset, void *context)
{
    struct loader *loader = context;

    (void)filesystem;
    (void)parent;
    (void)offset;
    loader->result = count_step(loader);
    if (loader->result == 0 && logical >= 0)
        loader->result = add_extent(loader, (struct extent){(uint64_t)logical, {*block, 1}, false});
    return loader->result < 0 ? BLOCK_ABORT : 0;
}

static int load_indirect(struct loader *loader)
{
    const errcode_t code = ext2fs_block_iterate3(ext_filesystem(loader->fs), loader->number,
                                                 BLOCK_FLAG_READ_ONLY, NULL, on_block, loader);

    return loader->result < 0 ? -1 : ext_result(loader->fs, code, loader->err);
}

/* Inline data that does not fit in i_block continues in an extended attribute. Its length is
 * queried first, since a damaged volume can make it longer than any inode. */
static int load_inline(struct loader *loader)
{
    struct ext_inode *state = loader->state;
    ext2_filsys filesystem = ext_filesystem(loader->fs);
    const bool has_attribute = loader->inode->i_flags & EXT4_INLINE_DATA_FL;
    size_t length = sizeof loader->inode->i_block;

    if (has_attribute &&
        ext_result(loader->fs, ext2fs_inline_data_size(filesystem, loader->number, &length),
                   loader->err) < 0)
        return -1;
    state->inline_bytes = malloc(length);
    state->inline_length = length;
    if (!state->inline_bytes)
        return fail_code(loader->err, ENOMEM);
    memcpy(state->inline_bytes, loader->inode->i_block, sizeof loader->inode->i_block);
    return has_attribute
               ? ext_result(loader->fs,
                            ext2fs_inline_data_get(filesystem, loader->number, loader->inode,
                                                   state->inline_bytes, &length),
                            loader->err)
               : 0;
}

static int load(struct loader *loader)
{
    const uint32_t mode = loader->inode->i_mode;

    loader->state->is_encrypted = loader->inode->i_flags & EXT4_ENCRYPT_FL;
    if (!S_ISREG(mode) && !S_ISDIR(mode) && !S_ISLNK(mode))
        return 0;
    if (loader->inode->i_flags & EXT4_INLINE_DATA_FL || ext2fs_is_fast_symlink(loader->inode))
        return load_inline(loader);
    return loader->inode->i_flags & EXT4_EXTENTS_FL ? load_tree(loader) : load_indirect(loader);
}

struct ext_inode *ext_contents_load(struct inode *inode, struct supermini_error *err)
{
    if (inode->state)
        return inode->state;

    struct ext2_inode_large stored;
    struct loader loader = {.fs = inode->fs,
                            .number = (uint32_t)inode->disk_number,
                            .inode = EXT2_INODE(&stored),
                            .state = calloc(1, sizeof *loader.state),
                            .err = err};

    if (!loader.state)
        error_set_code(err, ENOMEM);
    else if (ext_inode_read(inode->fs, loader.number, &stored, err) < 0 || load(&loader) < 0)
        ext_contents_free(loader.state);
    else
        inode->state = loader.state;
    return inode->state;
}

void ext_contents_free(struct ext_inode *state)
{
    if (!state)
        return;
    free(state->extents.list.items);
    free(state->inline_bytes);
    free(state);
}

int ext_map(struct inode *file, uint64_t offset, bool writing, struct mapping *mapping,
            struct supermini_error *err)
{
    const struct ext_inode *state = ext_contents_load(file, err);

    (void)writing;
    if (!state)
        return -1;
    if (state->is_encrypted)
        return ext_fail_encrypted(err);
    if (offset < state->inline_length)
        *mapping = (struct mapping){.kind = MAPPED_IN_MEMORY,
                                    .bytes = state->inline_bytes + offset,
                                    .length = state->inline_length - offset};
    else
        *mapping = extents_map(&state->extents, file->fs->block_size, offset);
    return 0;
}

const struct extents *ext_extents(struct inode *inode, struct supermini_error *err)
{
    const struct ext_inode *state = ext_contents_load(inode, err);

    return state ? &state->extents : NULL;
}

/* Loading the extents is cheap here: the inode was just read, and mostly holds them all. */
void ext_prefetch(struct inode *inode, uint64_t bytes)
{
    struct supermini_error ignored; /* the error recurs when the file is really read */
    const struct ext_inode *state = ext_contents_load(inode, &ignored);

    for (size_t i = 0; state && !state->directory && i < state->extents.list.count && bytes > 0;
         i++) {
        const struct extent *extent = &state->extents.list.items[i];
        const uint64_t length = min_u64(extent->run.count * inode->fs->block_size, bytes);

        if (!extent->is_unwritten)
            device_hint(inode->fs->device, extent->run.start * inode->fs->block_size, length);
        bytes -= min_u64(bytes, length + DEVICE_MERGE_GAP);
    }
}

#include "fs/formats/supermini/core/directory_store.h"

#include <string.h>

#include "fs/formats/supermini/core/gaps.h"
#include "fs/formats/supermini/core/places.h"
#include "fs/formats/supermini/ondisk/attributes.h"
#include "fs/formats/supermini/ondisk/journal.h"
#include "fs/vfs/limits.h"

enum {
    FRAME_SLOTS = 2, /* an extent's header and its last slot, which hold no entry */
    DOT_SLOTS = 4,
};

void sm_directory_store(struct inode *inode, uint64_t slot, const uint8_t *bytes, uint64_t length)
{
    struct sm_directory *directory = sm_inode(inode)->directory;
    const uint64_t offset = slot * SM_SLOT_SIZE;

    if (memcmp(directory->image + offset, bytes, length) == 0)
        return;
    memcpy(directory->image + offset, bytes, length);
    for (uint64_t sector = offset / SECTOR_SIZE; sector * SECTOR_SIZE < offset + length; sector++) {
        if (!directory->changed[sector] && sector * SM_SECTOR_SLOTS < directory->stored_slots)
            sm_volume(inode->fs)->journal_credits -= (int64_t)SM_SECTOR_RECORD_SIZE;
        directory->changed[sector] = true;
    }
    inode_mark_dirty(inode);
}

void sm_directory_store_headers(struct inode *inode)
{
    const sm_chain *chain = &sm_inode(inode)->chain;
    struct sm_boot *boot = &sm_volume(inode->fs)->boot;
    uint8_t bytes[SM_BOOT_SIZE];

    for (size_t i = 0; i < chain->count; i++) {
        const struct sm_header header = sm_chain_header(chain, i);

        if (inode == inode->fs->root && i == 0) {
            boot->root_next = header.next;
            sm_boot_encode(boot, bytes);
            sm_directory_store(inode, 0, bytes, SM_BOOT_SIZE);
        } else {
            sm_header_encode(header, bytes);
            sm_directory_store(inode, sm_slots_in(inode->fs, chain->items[i].blocks_before), bytes,
                               SM_HEADER_SIZE);
        }
    }
}

static uint64_t blocks_for_slots(const struct fs *fs, uint64_t slots)
{
    return divide_up(slots + FRAME_SLOTS, sm_slots_in(fs, 1));
}

/* A free run of up to `wanted` blocks, in place if possible; empty if none has `least`. */
static struct run choose_run(const struct fs *fs, const sm_chain *chain, uint64_t least,
                             uint64_t wanted)
{
    const uint64_t end = sm_chain_end(fs, chain);
    struct run run = {end, space_free_at(&fs->space, end, wanted)};

    if (run.count >= least)
        return run;
    run = (struct run){space_find(&fs->space, wanted), wanted};
    if (run.start != NO_RUN)
        return run;
    run.count = space_longest(&fs->space);
    return run.count < least ? (struct run){0}
                             : (struct run){space_find(&fs->space, run.count), run.count};
}

static int add_blocks(struct inode *inode, uint64_t least, uint64_t wanted,
                      struct supermini_error *err)
{
    struct fs *fs = inode->fs;
    sm_chain *chain = &sm_inode(inode)->chain;
    const uint64_t old_blocks = sm_chain_blocks(chain);

    if (operation_reserve(fs, (struct demand){least * fs->block_size, 0, IN_ONE_RUN}, err) < 0)
        return -1;
    /* A directory preallocates only a share of the free blocks, and leaves the rest to files. */
    wanted = min_u64(wanted, space_available(&fs->space) / 8);
    wanted = max_u64(min_u64(wanted, DIRECTORY_MAX / fs->block_size - old_blocks), least);
    for (uint64_t added = 0; added + least <= wanted; added = sm_chain_blocks(chain) - old_blocks)
        if (sm_chain_take(fs, chain, choose_run(fs, chain, least, wanted - added), err) < 0)
            break;
    if (sm_chain_blocks(chain) == old_blocks)
        return -1;
    if (sm_directory_resize(inode, sm_chain_blocks(chain), err) < 0) {
        sm_chain_cut(fs, chain, old_blocks, SM_RELEASE);
        return -1;
    }
    if (inode->disk_number)
        inode->blocks = sm_chain_blocks(chain);
    sm_gaps_drop(sm_inode(inode)->directory);
    sm_directory_store_headers(inode);
    return 0;
}

int sm_directory_grow(struct inode *inode, uint64_t slots, struct supermini_error *err)
{
    return add_blocks(inode, blocks_for_slots(inode->fs, slots),
                      sm_chain_blocks(&sm_inode(inode)->chain), err);
}

int sm_directory_create(struct inode *inode, struct size_hint size_hint,
                        struct supermini_error *err)
{
    /* Rounding up each name roughly covers the slots that are skipped at the ends of sectors. */
    const uint64_t per_name = 2 + (sm_has(inode->fs, SM_INODES) ? SM_INODE_SLOTS + 2
                                   : sm_is_extended(inode->fs)  ? SM_ATTRIBUTE_SLOTS + 1
                                                                : 0);
    const uint64_t slots =
        DOT_SLOTS + per_name * size_hint.names + size_hint.bytes / SM_NAME_PART_SIZE;
    uint8_t dots[DOT_SLOTS * SM_SLOT_SIZE];

    if (sm_inode_set_chain(inode, &(sm_chain){0}, err) < 0 ||
        add_blocks(inode, 1, blocks_for_slots(inode->fs, slots), err) < 0)
        return -1;
    inode->first_block = sm_inode(inode)->chain.items[0].run.start;
    if (sm_places_add(inode, err) < 0 || sm_give_number(inode, err) < 0)
        return -1;

    const struct sm_head self = {.flags = SM_DIRECTORY, .first_block = inode->first_block};

    sm_entry_encode((struct sm_head){.flags = SM_DIRECTORY}, "..",
                    sm_entry_encode(self, ".", dots));
    sm_directory_store(inode, sm_skip_header(inode, 0), dots, sizeof dots);
    return 0;
}

static int write_sector(struct inode *inode, uint64_t sector, struct supermini_error *err)
{
    const struct fs *fs = inode->fs;
    const struct sm_inode *state = sm_inode(inode);
    const uint64_t offset = sector * SECTOR_SIZE;
    const struct sm_extent *extent =
        &state->chain.items[sm_chain_find_block(fs, &state->chain, offset / fs->block_size)];

    state->directory->changed[sector] = false;
    return device_write(fs->device,
                        extent->run.start * fs->block_size + offset -
                            extent->blocks_before * fs->block_size,
                        state->directory->image + offset, SECTOR_SIZE, err);
}

static int write_new_sectors(struct inode *inode, struct supermini_error *err)
{
    struct sm_directory *directory = sm_inode(inode)->directory;

    for (; directory->stored_slots < directory->slots; directory->stored_slots += SM_SECTOR_SLOTS)
        if (write_sector(inode, directory->stored_slots / SM_SECTOR_SLOTS, err) < 0)
            return -1;
    return 0;
}

static int write_moved_extents(struct inode *inode, struct supermini_error *err)
{
    struct sm_inode *state = sm_inode(inode);
    const uint64_t per_block = inode->fs->block_size / SECTOR_SIZE;

    while (state->moved_extents.count > 0) {
        const struct sm_extent *extent =
            &state->chain.items[state->moved_extents.items[--state->moved_extents.count]];

        for (uint64_t i = 0; i < extent->run.count * per_block; i++)
            if (write_sector(inode, extent->blocks_before * per_block + i, err) < 0)
                return -1;
    }
    return 0;
}

/* A changed header is written with the entries, since it publishes the entries in new blocks. */
static int write_changed_sectors(struct inode *inode, struct supermini_error *err)
{
    const struct sm_directory *directory = sm_inode(inode)->directory;
    const bool *end = directory->changed + directory->slots / SM_SECTOR_SLOTS;

    for (const bool *next = directory->changed; (next = memchr(next, true, (size_t)(end - next)));)
        if (write_sector(inode, (uint64_t)(next - directory->changed), err) < 0)
            return -1;
    return 0;
}

int sm_directory_write_stage(struct inode *inode, enum stage stage, struct supermini_error *err)
{
    if (stage == STAGE_ALLOCATE)
        return write_moved_extents(inode, err) < 0 ? -1 : write_new_sectors(inode, err);
    return stage == STAGE_LINK ? write_changed_sectors(inode, err) : 0;
}

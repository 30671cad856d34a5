/* fsck: checks the chains of directories. A directory claims its blocks before any file does, so
 * their contents must show that they are its own: a corrupt length or link would take a
 * neighbour's. */
#include <string.h>

#include "fs/base/error.h"
#include "fs/formats/supermini/fsck/checker.h"
#include "fs/vfs/limits.h"

struct sm_slot_count sm_count_slots(const struct fs *fs, const uint8_t *bytes, uint64_t length)
{
    struct sm_slot_count count = {0};

    for (const uint8_t *slot = bytes; slot < bytes + length; slot += SM_SLOT_SIZE) {
        const struct sm_head head = sm_head_decode(slot);
        const int kind = head.flags & ~SM_ATTRIBUTES;
        const bool is_last = slot + SM_SLOT_SIZE == bytes + length;

        if (head.flags == SM_SLOT_UNUSED || head.flags == SM_SLOT_DELETED ||
            head.flags == SM_SLOT_NAME || (head.flags & SM_KINDS) == SM_LABEL)
            continue;
        if ((kind == SM_FILE || kind == SM_DIRECTORY) && head.first_block < fs->space.blocks &&
            (is_last || slot[SM_SLOT_SIZE] == SM_SLOT_NAME))
            count.entries++;
        else
            count.garbage++;
    }
    return count;
}

static bool starts_a_directory(uint64_t block, const uint8_t *bytes)
{
    uint8_t dot[2 * SM_SLOT_SIZE];

    sm_entry_encode((struct sm_head){SM_DIRECTORY, 0, block}, ".", dot);
    return memcmp(bytes + SM_HEADER_SIZE, dot, sizeof dot) == 0;
}

enum ownership {
    FOREIGN,   /* the directory's extent ends before this block */
    UNCERTAIN, /* the block is the directory's only if a later one is */
    OWN,
};

static enum ownership judge_first_block(const struct fs *fs, const struct sm_extent *extent,
                                        const uint8_t *bytes)
{
    const struct sm_slot_count count =
        sm_count_slots(fs, bytes + SM_HEADER_SIZE, fs->block_size - SM_HEADER_SIZE);

    if (extent->blocks_before > 0 && starts_a_directory(extent->run.start, bytes))
        return FOREIGN;
    if (count.entries == 0 && count.garbage > 0)
        return FOREIGN;
    return count.entries > 0 || extent->header == SM_HEADER_STORED ? OWN : UNCERTAIN;
}

/* The directory ends at another file's header or a free block. Other garbage is damaged slots. */
static enum ownership judge_later_block(const struct fs *fs, const struct sm_extent *extent,
                                        uint64_t block, const uint8_t *bytes)
{
    const struct sm_slot_count count = sm_count_slots(fs, bytes, fs->block_size);
    const bool is_used = bitmap_all(&fs->space.used, (struct run){block, 1}, true);

    if (sm_starts_like_an_extent(fs, bytes, fs->space.blocks - block))
        return FOREIGN;
    if (is_used && extent->header == SM_HEADER_STORED)
        return OWN;
    if (count.entries > 0)
        return OWN;
    return count.garbage == 0 && (is_used || extent->header == SM_HEADER_STORED) ? UNCERTAIN
                                                                                 : FOREIGN;
}

/* Counts the blocks at the start of the extent that are the directory's. An extent whose length is
 * guessed, and so is not SM_HEADER_STORED, needs stronger evidence. */
static int count_own_blocks(const struct sm_checker *checker, const struct sm_extent *extent,
                            uint64_t *own, struct supermini_error *err)
{
    const struct fs *fs = checker->audit.fs;
    const uint64_t start = extent->run.start;
    const uint64_t end = bitmap_next(&checker->audit.claimed, true, start, run_end(extent->run));
    enum ownership ownership = OWN;
    uint8_t bytes[SM_MAX_BLOCK_SIZE];

    *own = 0;
    for (uint64_t block = start; block < end && ownership != FOREIGN; block++) {
        if ((block - start) * fs->block_size % MIB == 0)
            device_hint(fs->device, block * fs->block_size,
                        min_u64((end - block) * fs->block_size, MIB));
        if (device_read(fs->device, block * fs->block_size, bytes, fs->block_size, err) < 0)
            return -1;
        ownership = block == start ? judge_first_block(fs, extent, bytes)
                                   : judge_later_block(fs, extent, block, bytes);
        if (ownership == OWN)
            *own = block - start + 1;
    }
    return 0;
}

/* Claims the directory's part of each extent, and stops at one that has none. */
static int keep_own_blocks(struct sm_checker *checker, const sm_chain *found, sm_chain *kept,
                           struct supermini_error *err)
{
    const uint64_t most = DIRECTORY_MAX / checker->audit.fs->block_size;

    for (size_t i = 0; i < found->count; i++) {
        struct sm_extent extent = found->items[i];
        const bool is_boot_record = extent.run.start == 0;

        extent.run.count = min_u64(extent.run.count, most - sm_chain_blocks(kept));
        if (!is_boot_record && count_own_blocks(checker, &extent, &extent.run.count, err) < 0)
            return -1;
        if (extent.run.count == 0)
            break;
        if (sm_chain_append(kept, extent.run, SM_HEADER_STORED, err) < 0 ||
            bitmap_fill(&checker->audit.claimed, extent.run, true, err) < 0)
            return -1;
    }
    return 0;
}

static int read_chain(const struct inode *inode, sm_chain *chain, struct sm_chain_break *found,
                      struct supermini_error *err)
{
    if (sm_inode_follow(inode, chain, found, err) < 0)
        return -1;
    if (found->fault != SM_CHAIN_BAD_LENGTH)
        return 0;

    const struct run guess = {found->block, inode->fs->space.blocks - found->block};

    return sm_chain_append(chain, guess, SM_HEADER_CHANGED, err);
}

int sm_check_folder_chain(struct sm_checker *checker, struct inode *inode, size_t folder,
                          const char *name, struct supermini_error *err)
{
    sm_chain *kept = &sm_inode(inode)->chain;
    struct supermini_error description;
    struct sm_chain_break found;
    AUTO_CHAIN sm_chain chain = {0};

    if (read_chain(inode, &chain, &found, err) < 0 ||
        keep_own_blocks(checker, &chain, kept, err) < 0)
        return -1;
    if (sm_chain_blocks(kept) == sm_chain_blocks(&chain) && found.fault == SM_CHAIN_SOUND)
        return 0;
    if (found.fault == SM_CHAIN_SOUND)
        error_set(&description, EUCLEAN, "the chain has blocks that are shared, or no directory's");
    else
        sm_chain_explain(found, &description);
    sm_report(checker, folder, name,
              kept->count ? "keep the directory's own blocks" : "remove the entry", "%s",
              description.message);
    return 1;
}

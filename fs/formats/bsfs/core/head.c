#include "fs/formats/bsfs/core/head.h"

#include <string.h>

#include "fs/formats/bsfs/core/state.h"

/* The original program can purge one file and write another, and leave the bitmap as it was. So the
 * fingerprint also covers the oldest recovery id and the highest inode number. */
static int take_fingerprint(const struct fs *fs, uint32_t *fingerprint, struct supermini_error *err)
{
    const struct bsfs_volume *volume = bsfs_volume(fs);
    uint8_t inode[BSFS_INODE_SIZE] = {0};
    uint8_t recovery[BSFS_RECOVERY_SIZE] = {0};

    if (btree_last(bsfs_inode_tree(fs), inode, err) < 0 ||
        btree_read(bsfs_recovery_tree(fs), btree_number(0), recovery, 1, err) < 0)
        return -1;
    *fingerprint = bsfs_inodes.key_of(inode).number + bsfs_recoveries.key_of(recovery).number;
    for (size_t i = 0; i < volume->bitmap_chain.count; i++)
        *fingerprint += volume->bitmap_chain.items[i].hash;
    return 0;
}

int bsfs_check_trailer(struct fs *fs, struct supermini_error *err)
{
    uint32_t fingerprint;

    if (take_fingerprint(fs, &fingerprint, err) < 0)
        return -1;
    if (fingerprint != bsfs_volume(fs)->superblock.fingerprint)
        fs->retention.used_when_stored = 0;
    fs->needs_check = fs->retention.used_when_stored != fs->space.used.ones;
    return 0;
}

static int write_head(struct fs *fs, bool is_clean, struct supermini_error *err)
{
    struct bsfs_volume *volume = bsfs_volume(fs);
    uint8_t head[BSFS_HEAD_SIZE];

    if (is_clean && take_fingerprint(fs, &volume->superblock.fingerprint, err) < 0)
        return -1;
    fs->retention.used_when_stored = is_clean ? fs->space.used.ones : 0;
    bsfs_encode_head(&volume->superblock, &fs->retention, head);
    if (memcmp(head, volume->head, sizeof head) == 0)
        return 0;
    memcpy(volume->head, head, sizeof head);
    return device_write(fs->device, 0, head, sizeof head, err);
}

int bsfs_switch_roots(struct fs *fs, struct supermini_error *err)
{
    uint8_t head[BSFS_HEAD_SIZE];

    bsfs_encode_head(&bsfs_volume(fs)->superblock, &fs->retention, head);
    return memcmp(head, bsfs_volume(fs)->head, BSFS_SUPERBLOCK_SIZE) == 0
               ? 0
               : write_head(fs, false, err);
}

int bsfs_mark_clean(struct fs *fs, struct supermini_error *err)
{
    return write_head(fs, !fs->checking && !fs->needs_check, err);
}

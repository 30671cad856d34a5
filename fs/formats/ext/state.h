/* The in-memory state of an ext volume and of its inodes. */
#ifndef EXT_STATE_H
#define EXT_STATE_H

#include "fs/formats/common/extents.h"
#include "fs/formats/ext/channel.h"
#include "fs/vfs/inode.h"

struct ext_volume {
    struct ext_channel channel;
    char label[EXT2_LABEL_LEN + 1];
};

/* An inode's mapping. Any range that is neither in an extent nor inline is a hole. */
struct ext_inode {
    struct extents extents;
    uint8_t *inline_bytes;
    size_t inline_length;
    bool is_encrypted;
    struct ext_directory *directory; /* NULL until it is listed */
};

static inline struct ext_volume *ext_volume(const struct fs *fs)
{
    return fs->state;
}

static inline ext2_filsys ext_filesystem(const struct fs *fs)
{
    return ext_volume(fs)->channel.filesystem;
}

static inline int ext_result(const struct fs *fs, errcode_t code, struct supermini_error *err)
{
    return ext_check(&ext_volume(fs)->channel, code, err);
}

#endif

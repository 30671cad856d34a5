#include "fs/formats/ext/channel.h"

#include <stdio.h>

/* An error code that is neither an errno value nor in libext2fs's table. */
#define DEVICE_FAILED (-1L)

/* libext2fs passes the I/O manager only a name, so the name encodes the channel's address. */
static errcode_t open_io(const char *name, int flags, io_channel *io)
{
    void *address;

    if (flags & IO_FLAG_RW || sscanf(name, "%p", &address) != 1)
        return EXT2_ET_BAD_DEVICE_NAME;

    struct ext_channel *channel = address;

    channel->io = (struct struct_io_channel){.magic = EXT2_ET_MAGIC_IO_CHANNEL,
                                             .manager = &channel->manager,
                                             .block_size = SUPERBLOCK_SIZE,
                                             .refcount = 1,
                                             .private_data = channel};
    *io = &channel->io;
    return 0;
}

static errcode_t do_nothing(io_channel io)
{
    (void)io;
    return 0;
}

static errcode_t set_block_size(io_channel io, int size)
{
    io->block_size = size;
    return 0;
}

/* A negative count is a number of bytes, not of blocks. */
static errcode_t read_blocks(io_channel io, unsigned long long block, int count, void *buffer)
{
    struct ext_channel *channel = io->private_data;
    const uint64_t block_size = (uint64_t)io->block_size;
    const uint64_t length = count < 0 ? (uint64_t)(-(int64_t)count) : (uint64_t)count * block_size;

    if (block >= device_size(channel->device) / block_size)
        return EXT2_ET_BAD_BLOCK_NUM;
    return device_read(channel->device, block * block_size, buffer, length, &channel->failure) < 0
               ? DEVICE_FAILED
               : 0;
}

static errcode_t read_low_blocks(io_channel io, unsigned long block, int count, void *buffer)
{
    return read_blocks(io, block, count, buffer);
}

static errcode_t hint_blocks(io_channel io, unsigned long long block, unsigned long long count)
{
    const struct ext_channel *channel = io->private_data;
    const uint64_t block_size = (uint64_t)io->block_size;

    device_hint(channel->device, block * block_size, count * block_size);
    return 0;
}

int ext_channel_open(struct ext_channel *channel, struct supermini_error *err)
{
    char name[32];

    channel->manager = (struct struct_io_manager){.magic = EXT2_ET_MAGIC_IO_MANAGER,
                                                  .name = "supermini",
                                                  .open = open_io,
                                                  .close = do_nothing,
                                                  .flush = do_nothing,
                                                  .set_blksize = set_block_size,
                                                  .read_blk = read_low_blocks,
                                                  .read_blk64 = read_blocks,
                                                  .cache_readahead = hint_blocks};
    snprintf(name, sizeof name, "%p", (void *)channel);
    return ext_check(channel,
                     ext2fs_open2(name, NULL, EXT2_FLAG_64BITS | EXT2_FLAG_SKIP_MMP, 0, 0,
                                  &channel->manager, &channel->filesystem),
                     err);
}

void ext_channel_close(struct ext_channel *channel)
{
    if (channel->filesystem)
        ext2fs_free(channel->filesystem);
}

/* Reads the error table directly, since com_err's lookup needs it registered in a global list. */
int ext_check(const struct ext_channel *channel, errcode_t code, struct supermini_error *err)
{
    const struct error_table *table = &et_ext2_error_table;

    if (code == 0)
        return 0;
    if (code == DEVICE_FAILED) {
        *err = channel->failure;
        return -1;
    }
    if (code == EXT2_ET_NO_MEMORY)
        return fail_code(err, ENOMEM);
    if (code == EXT2_ET_UNSUPP_FEATURE || code == EXT2_ET_REV_TOO_HIGH)
        return fail(err, EOPNOTSUPP, "it has a feature that libext2fs cannot read");
    if (code < table->base || code - table->base >= table->n_msgs)
        return fail_code(err, (int)code);
    return ext_fail_damaged(err, "%s", table->msgs[code - table->base]);
}

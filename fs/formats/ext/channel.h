/* Running libext2fs over our device: an I/O manager, and the translation of its errors. */
#ifndef EXT_CHANNEL_H
#define EXT_CHANNEL_H

#include <sys/types.h>

#include <ext2fs/ext2fs.h>

#include "fs/base/error.h"
#include "fs/device/device.h"

/* Before opening, set `device` and zero the rest. The channel must not move while it is open. */
struct ext_channel {
    struct device *device;
    ext2_filsys filesystem;
    struct struct_io_manager manager;
    struct struct_io_channel io;
    struct supermini_error failure; /* of the latest read that failed */
};

int ext_channel_open(struct ext_channel *channel, struct supermini_error *err);

/* Call it even if opening has failed. */
void ext_channel_close(struct ext_channel *channel);

/* Translates the return code of a libext2fs function into *err. Returns 0 or -1. */
int ext_check(const struct ext_channel *channel, errcode_t code, struct supermini_error *err);

#define EXT_CHECKER "e2fsck"
#define ext_fail_damaged(err, ...) fail_damaged_for(err, EXT_CHECKER, __VA_ARGS__)

#endif

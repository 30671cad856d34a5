/* ext2, ext3 and ext4, read-only, by way of libext2fs. */
#ifndef EXT_FORMAT_H
#define EXT_FORMAT_H

#include "fs/vfs/format.h"

extern const struct format ext_format;

#endif

/* BSFS: B-trees for inodes, directories, spans and deleted files. See docs/bsfs.md. */
#ifndef BSFS_FORMAT_H
#define BSFS_FORMAT_H

#include "fs/vfs/format.h"

extern const struct format bsfs_format;

#endif

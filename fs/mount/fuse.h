/* libfuse's low-level interface, in the version that the mount is written for. */
#ifndef MOUNT_FUSE_H
#define MOUNT_FUSE_H

#define FUSE_USE_VERSION 35

#include <fuse3/fuse_lowlevel.h>

#endif

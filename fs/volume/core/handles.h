/* Nodes: the handles by which the library's user holds inodes, and works without paths. */
#ifndef VOLUME_CORE_HANDLES_H
#define VOLUME_CORE_HANDLES_H

#include "fs/volume/core/volume.h"

void handles_release_all(struct supermini *volume);

#endif

/* Inodes in the hands of the library's user, who works by them rather than by paths. */
#ifndef VOLUME_CORE_HANDLES_H
#define VOLUME_CORE_HANDLES_H

#include "fs/volume/core/volume.h"

void handles_release_all(struct supermini *volume);

#endif

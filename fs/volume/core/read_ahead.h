/* Guessing what a reader of open files will ask for next. */
#ifndef VOLUME_CORE_READ_AHEAD_H
#define VOLUME_CORE_READ_AHEAD_H

#include "fs/volume/core/file.h"

/* Call before each read. Returns whether it continues the last one. */
bool read_ahead(struct open_file *file, uint64_t offset, uint64_t end);

#endif

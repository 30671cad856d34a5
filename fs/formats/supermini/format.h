/* The SuperMini format, whose bytes docs/format.md describes. */
#ifndef SUPERMINI_FORMAT_H
#define SUPERMINI_FORMAT_H

#include "fs/vfs/format.h"

extern const struct format sm_format;

#endif

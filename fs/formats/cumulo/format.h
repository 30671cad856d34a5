/* Cumulo: linked blocks, with a fixed bitmap. docs/cumulo.md has its bytes. */
#ifndef CUMULO_FORMAT_H
#define CUMULO_FORMAT_H

#include "fs/vfs/format.h"

extern const struct format cumulo_format;

#endif

/* contig: every file is one run of blocks. docs/contig.md has its bytes. */
#ifndef CONTIG_FORMAT_H
#define CONTIG_FORMAT_H

#include "fs/vfs/format.h"

extern const struct format contig_format;

#endif

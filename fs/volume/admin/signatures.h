/* Recognising what a device holds, before formatting destroys it. */
#ifndef VOLUME_ADMIN_SIGNATURES_H
#define VOLUME_ADMIN_SIGNATURES_H

#include "fs/base/array.h"
#include "fs/base/bitmap.h"
#include "fs/vfs/format.h"

struct signatures {
    char description[96];        /* of the first; empty if there is none */
    char type[32];               /* its short name, if it is a filesystem */
    const struct format *format; /* if it is one of ours */
    ARRAY(struct run) magics;    /* the bytes by which other programs would recognise them */
};

/* Looks for our formats and for all that libblkid knows. Free magics.items afterwards. */
int signatures_find(struct device *device, struct signatures *found, struct supermini_error *err);

#endif

/* The plugin's knowledge of the SuperMini format: recognising a volume, and making one. */
#ifndef PLUGIN_VOLUME_H
#define PLUGIN_VOLUME_H

#include "fs/base/patches.h"
#include "fs/formats/supermini/ondisk/layout.h"
#include "plugin/image.h"

/* Refuses an image that is no SuperMini volume, or is shorter than its boot record says. */
int volume_read_boot(struct image *image, struct sm_boot *boot, struct supermini_error *err);

/* Reads the journal's pending transaction into empty patches. Destroy them whatever the result. */
int volume_read_journal(struct image *image, const struct sm_boot *boot, struct patches *patches,
                        struct supermini_error *err);

/* Creates an empty volume of `size` bytes, unless the path exists. The volume is extended if it is
 * large enough for that, and otherwise plain. */
int volume_create_if_missing(const char *path, uint64_t size, struct supermini_error *err);

#endif

/* The little that the plugin knows of SuperMini: how to recognise a volume, and to make one. */
#ifndef PLUGIN_VOLUME_H
#define PLUGIN_VOLUME_H

#include "fs/base/patches.h"
#include "fs/formats/supermini/ondisk/layout.h"
#include "plugin/image.h"

/* Refuses an image that is no SuperMini volume, or is shorter than its boot record says. */
int volume_read_boot(struct image *image, struct sm_boot *boot, struct supermini_error *err);

/* Adds what a replay of the journal would write to empty patches. Destroy them either way. */
int volume_read_journal(struct image *image, const struct sm_boot *boot, struct patches *patches,
                        struct supermini_error *err);

/* Creates an empty volume of `size` bytes, unless something has that path already. It is an
 * extended one if that fits. */
int volume_create_if_missing(const char *path, uint64_t size, struct supermini_error *err);

#endif

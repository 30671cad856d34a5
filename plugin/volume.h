/* The little that the plugin knows of SuperMini: how to recognise a volume, and to make one. */
#ifndef PLUGIN_VOLUME_H
#define PLUGIN_VOLUME_H

#include "fs/formats/supermini/layout.h"
#include "plugin/image.h"

/* Refuses an image that is no SuperMini volume, or is shorter than its boot record says. */
int volume_read_boot(const struct image *image, struct sm_boot *boot, struct supermini_error *err);

/* Creates an empty volume of `size` bytes, unless something has that path already. */
int volume_create_if_missing(const char *path, uint64_t size, struct supermini_error *err);

#endif

/* The view that sparsify=true gives: free blocks read and report as zeros. The image's lock keeps
 * writers away, so the bitmap is read once. */
#ifndef PLUGIN_SPARSE_VIEW_H
#define PLUGIN_SPARSE_VIEW_H

#include "fs/base/bitmap.h"
#include "plugin/volume.h"

struct sparse_view {
    struct image *image;
    uint64_t block_size;
    struct bitmap used;
};

/* Destroy the view whatever the result. A zeroed view may be destroyed too. */
int sparse_view_load(struct sparse_view *view, struct image *image, const struct sm_boot *boot,
                     struct supermini_error *err);
void sparse_view_destroy(struct sparse_view *view);

int sparse_view_read(const struct sparse_view *view, void *buffer, uint64_t length, uint64_t offset,
                     struct supermini_error *err);

/* The extent that holds `offset`. It may be cut short at `limit`. */
struct image_extent sparse_view_extent_at(const struct sparse_view *view, uint64_t offset,
                                          uint64_t limit);

#endif

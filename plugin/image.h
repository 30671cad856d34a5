/* The image file or block device behind the export. Any thread may call any function at any time
 * between opening and closing. Errors do not name the path. */
#ifndef PLUGIN_IMAGE_H
#define PLUGIN_IMAGE_H

#include <pthread.h>

#include "fs/supermini.h"

struct image {
    int fd;
    uint64_t size;
    bool writable;
    bool is_device;
    uint32_t sector_size; /* of a device */
    pthread_mutex_t read_lock, write_lock, flush_lock;
    int flush_failure; /* an errno value, once a flush has failed */
};

enum image_access {
    IMAGE_READ,   /* shares the file with other readers */
    IMAGE_WRITE,  /* exclusive; falls back to IMAGE_READ if the file cannot be written */
    IMAGE_CREATE, /* exclusive; creates an empty file, or fails with EEXIST */
};

/* Opens and locks the file. The lock survives a fork. */
int image_open(struct image *image, const char *path, enum image_access access,
               struct supermini_error *err);
void image_close(struct image *image);

int image_read(struct image *image, void *buffer, uint64_t length, uint64_t offset,
               struct supermini_error *err);
int image_write(struct image *image, const void *buffer, uint64_t length, uint64_t offset,
                struct supermini_error *err);

/* After one failure every flush fails: the kernel may have dropped the dirty pages, and a retry
 * would report success without having written them. */
int image_flush(struct image *image, struct supermini_error *err);

/* A hint: succeeds without effect where the host cannot discard. */
int image_trim(const struct image *image, uint64_t length, uint64_t offset,
               struct supermini_error *err);

enum zero_flag {
    ZERO_MAY_TRIM = 1 << 0,
    ZERO_FAST_ONLY = 1 << 1,
};

/* Fails with EOPNOTSUPP, having changed nothing, where the zeros would have to be written. */
int image_zero(const struct image *image, uint64_t length, uint64_t offset, uint32_t flags,
               struct supermini_error *err);

void image_prefetch(const struct image *image, uint64_t length, uint64_t offset);

/* A run of data, or a hole, from some offset up to `end`. */
struct image_extent {
    uint64_t end;
    bool is_hole; /* reads as zeros */
};

/* The extent that holds `offset`. Where the host cannot report holes, everything is data. */
struct image_extent image_extent_at(const struct image *image, uint64_t offset);

#endif

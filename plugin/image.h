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
    IMAGE_WRITE,  /* shares it with nobody; falls back to reading if it cannot be written */
    IMAGE_CREATE, /* likewise, for an empty new file; EEXIST if there is one */
};

/* Opens and locks the file. The lock survives a fork. */
int image_open(struct image *image, const char *path, enum image_access access,
               struct supermini_error *err);
void image_close(struct image *image);

int image_read(struct image *image, void *buffer, uint64_t length, uint64_t offset,
               struct supermini_error *err);
int image_write(struct image *image, const void *buffer, uint64_t length, uint64_t offset,
                struct supermini_error *err);

/* Once it has failed it fails for good: the kernel may have dropped the pages, and a second try
 * would succeed without them. */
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

/* The bytes from some offset to `end`, which are all alike. */
struct stretch {
    uint64_t end;
    bool is_hole; /* reads as zeros */
};

/* The stretch that holds `offset`. It is data wherever the host cannot tell. */
struct stretch image_stretch_at(const struct image *image, uint64_t offset);

#endif

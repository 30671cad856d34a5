/* Shorthands for tests on a volume. Each fails the test rather than return an error. */
#ifndef SUPPORT_VOLUMES_H
#define SUPPORT_VOLUMES_H

#include "tests/unit/support/disk.h"

enum variant {
    PLAIN,
    EXTENDED,
    CUMULO,
    CONTIG,
    BSFS
};

void format_disk(struct disk *disk, uint32_t block_size, enum variant variant);

/* A new disk that holds an empty volume. */
struct disk *new_volume(uint64_t blocks, uint32_t block_size, enum variant variant);

struct supermini *open_disk(struct disk *disk, struct supermini_options options);
struct supermini *open_for_reading(struct disk *disk);
struct supermini *open_for_writing(struct disk *disk);
void close_volume(struct supermini *volume);

struct findings {
    struct supermini_check_report report;
    char text[16384]; /* the problems, a line each, as far as they fit */
};

void check_disk(struct disk *disk, bool repair, struct findings *findings);
void assert_clean(struct disk *disk);

struct supermini_stat stat_of(struct supermini *volume, const char *path);
uint64_t free_blocks(struct supermini *volume);

/* Returns the contents, for the caller to free, or NULL if they cannot be read. */
uint8_t *read_file(struct supermini *volume, const char *path, uint64_t *size);

/* Creates or replaces a file. Its contents depend on nothing but its size. Returns 0 or -1. */
int write_sample(struct supermini *volume, const char *path, uint64_t size);

/* Whether the file starts with the whole sample of that size. */
bool starts_with_sample(struct supermini *volume, const char *path, uint64_t size);
void assert_sample(struct supermini *volume, const char *path, uint64_t size);

/* Removes a file or a tree. Returns as supermini_remove does. */
int remove_path(struct supermini *volume, const char *path, uint32_t flags);

struct supermini_usage usage_of(struct supermini *volume);

/* Valid until the fourth call from now. */
const char *text_of(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif

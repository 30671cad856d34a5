/* Shorthands for tests on a volume. Those without a result code fail the test instead. */
#ifndef SUPPORT_VOLUMES_H
#define SUPPORT_VOLUMES_H

#include "tests/unit/support/disk.h"

enum variant {
    PLAIN,
    VERSION_1, /* of the extended format */
    EXTENDED,  /* its latest version */
    CUMULO,
    CONTIG,
    BSFS
};

static inline bool is_extended(enum variant variant)
{
    return variant == VERSION_1 || variant == EXTENDED;
}

void format_disk(struct disk *disk, uint32_t block_size, enum variant variant);

/* Leaves the disk beyond `size` bytes for the volume to grow into. */
void format_start_of_disk(struct disk *disk, uint64_t size, uint32_t block_size,
                          enum variant variant);

/* A new disk that holds an empty volume. */
struct disk *new_volume(uint64_t blocks, uint32_t block_size, enum variant variant);

struct supermini *open_disk(struct disk *disk, struct supermini_options options);
struct supermini *open_for_reading(struct disk *disk);
struct supermini *open_for_writing(struct disk *disk);
void close_volume(struct supermini *volume);

/* Until the volume is closed, its clock stands at that time. */
void set_clock(struct supermini *volume, int64_t seconds);

/* This and the next two need the volume closed. The label is not valid. */
struct supermini_info info_of(struct disk *disk);
void upgrade_disk(struct disk *disk);

/* Returns as supermini_resize does. A size of 0 takes the whole disk. */
int resize_disk(struct disk *disk, uint64_t size, const struct supermini_observer *observer);

struct findings {
    struct supermini_check_report report;
    char text[16384]; /* the problems, a line each, as far as they fit */
};

void check_disk(struct disk *disk, bool repair, struct findings *findings);
void assert_clean(struct disk *disk);
void assert_at_most_leaks(struct disk *disk);

/* Passes for a format that has no second reader. */
void assert_second_reader_agrees(const struct disk *disk);

/* To fsck and to the second reader. */
void assert_sound(struct disk *disk);

/* A dry run reports the problem and changes nothing; a repair leaves the volume sound. */
void assert_fsck_repairs(struct disk *disk, const char *problem);

/* A repair fails for that reason, and changes nothing. */
void assert_fsck_gives_up(struct disk *disk, const char *reason);

struct supermini_stat stat_of(struct supermini *volume, const char *path);
uint64_t free_blocks(struct supermini *volume);
uint64_t available_blocks(struct supermini *volume);

/* Returns the contents, for the caller to free, or NULL if they cannot be read. */
uint8_t *read_file(struct supermini *volume, const char *path, uint64_t *size);

/* Creates or replaces a file. Its contents depend on nothing but its size. Returns 0 or -1. */
int write_sample(struct supermini *volume, const char *path, uint64_t size);

/* Whether the file starts with the whole sample of that size. */
bool starts_with_sample(struct supermini *volume, const char *path, uint64_t size);
void assert_sample(struct supermini *volume, const char *path, uint64_t size);

/* On a volume with blocks of 512 bytes, writes a sample that fills so many extents of one block. */
void write_in_pieces(struct supermini *volume, const char *path, uint64_t extents);

/* On a volume that is closed. */
void assert_absent(struct disk *disk, const char *path);

/* Removes a file or a tree. Returns as supermini_remove does. */
int remove_path(struct supermini *volume, const char *path, uint32_t flags);

/* Returns as supermini_walk does. */
int walk_path(struct supermini *volume, const char *path, const struct supermini_visitor *visitor,
              const struct supermini_observer *observer);

/* A visitor whose context is a uint64_t. */
int count_entry(void *count, const struct supermini_entry *entry, struct supermini_error *err);

struct supermini_usage usage_of(struct supermini *volume);

bool volume_has(struct supermini *volume, enum supermini_trait trait);

/* Returns a reference. The path is absolute. */
struct supermini_node *hold_node(struct supermini *volume, const char *path);
void release_node(struct supermini_node **node);
#define AUTO_NODE __attribute__((cleanup(release_node)))

/* Valid until the fourth call from now. */
const char *text_of(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif

#include "tests/unit/support/volumes.h"

#include <stdio.h>

#include "fs/base/cleanup.h"
#include "fs/volume/admin/make.h"
#include "fs/volume/admin/open.h"
#include "fs/volume/admin/resize.h"
#include "fs/volume/core/volume.h"
#include "tests/unit/support/bsfs_reader.h"
#include "tests/unit/support/specification.h"

void format_start_of_disk(struct disk *disk, uint64_t size, uint32_t block_size,
                          enum variant variant)
{
    static const char *const formats[] = {
        [CUMULO] = "cumulo", [CONTIG] = "contig", [BSFS] = "bsfs"};
    const struct supermini_format_options options = {.format = formats[variant],
                                                     .size = size,
                                                     .block_size = block_size,
                                                     .plain = variant == PLAIN,
                                                     .version = variant == VERSION_1};
    struct device *device = disk_device(disk);

    assert_ok(format_device(device, &options, &error));
    device_close(device);
}

void format_disk(struct disk *disk, uint32_t block_size, enum variant variant)
{
    format_start_of_disk(disk, 0, block_size, variant);
}

struct disk *new_volume(uint64_t blocks, uint32_t block_size, enum variant variant)
{
    struct disk *disk = disk_new(blocks * block_size, (struct disk_limits){0});

    format_disk(disk, block_size, variant);
    return disk;
}

struct supermini *open_disk(struct disk *disk, struct supermini_options options)
{
    struct supermini *volume;

    assert_ok(volume_open(disk_device(disk), &options, &volume, &error));
    return volume;
}

struct supermini *open_for_reading(struct disk *disk)
{
    return open_disk(disk, (struct supermini_options){0});
}

struct supermini *open_for_writing(struct disk *disk)
{
    return open_disk(disk, (struct supermini_options){.writable = true});
}

void close_volume(struct supermini *volume)
{
    assert_ok(supermini_close(volume, &error));
}

void set_clock(struct supermini *volume, int64_t seconds)
{
    volume->fs.has_fixed_time = true;
    volume->fs.fixed_time = seconds;
}

struct supermini_info info_of(struct disk *disk)
{
    struct supermini *volume = open_for_reading(disk);
    struct supermini_info info;

    assert_ok(supermini_info(volume, &info, &error));
    close_volume(volume);
    return info;
}

void upgrade_disk(struct disk *disk)
{
    struct supermini *volume = open_for_writing(disk);

    assert_ok(supermini_upgrade(volume, &error));
    close_volume(volume);
}

int resize_disk(struct disk *disk, uint64_t size, const struct supermini_observer *observer)
{
    struct device *device = disk_device(disk);
    const int result = resize_device(device, &(struct supermini_resize_options){.size = size},
                                     observer, &(struct supermini_resize_report){0}, &error);

    device_close(device);
    return result;
}

static void note_problem(void *context, const struct supermini_error *problem)
{
    struct findings *findings = context;
    const size_t used = strlen(findings->text);

    if (used + sizeof problem->message + 1 < sizeof findings->text)
        snprintf(findings->text + used, sizeof findings->text - used, "%s\n", problem->message);
}

void check_disk(struct disk *disk, bool repair, struct findings *findings)
{
    const struct supermini_observer observer = {.problem = note_problem, .context = findings};
    struct device *device = disk_device(disk);

    findings->text[0] = '\0';
    require(check_device(device, &(struct supermini_options){.writable = repair}, &observer,
                         &findings->report, &error) == 0,
            "%s%s", findings->text, error.message);
    device_close(device);
}

void assert_clean(struct disk *disk)
{
    struct findings findings;

    check_disk(disk, false, &findings);
    require(findings.report.problems == 0, "%s", findings.text);
}

void assert_at_most_leaks(struct disk *disk)
{
    struct findings findings;

    check_disk(disk, false, &findings);
    require(findings.report.problems == findings.report.leaks, "%s", findings.text);
}

void assert_second_reader_agrees(const struct disk *disk)
{
    if (memcmp(disk->bytes, "supmini", 7) == 0)
        assert_follows_specification(disk->bytes);
    else if (memcmp(disk->bytes, "BSFS", 4) == 0)
        assert_follows_bsfs(disk->bytes);
}

void assert_sound(struct disk *disk)
{
    assert_clean(disk);
    assert_second_reader_agrees(disk);
}

void assert_fsck_repairs(struct disk *disk, const char *problem)
{
    AUTO_FREE uint8_t *before = disk_snapshot(disk);
    struct findings findings;

    check_disk(disk, false, &findings);
    assert_mentions(findings.text, problem);
    assert_true(findings.report.remaining > 0);
    assert_memory_equal(before, disk->bytes, disk->transport.size);
    check_disk(disk, true, &findings);
    assert_mentions(findings.text, problem);
    require(findings.report.remaining == 0, "%s", findings.text);
    assert_sound(disk);
}

void assert_fsck_gives_up(struct disk *disk, const char *reason)
{
    AUTO_FREE uint8_t *before = disk_snapshot(disk);
    const uint64_t writes = disk->requests[REQUEST_WRITE];
    struct device *device = disk_device(disk);
    struct supermini_check_report report;

    assert_fails(
        check_device(device, &(struct supermini_options){.writable = true}, NULL, &report, &error),
        EUCLEAN);
    assert_mentions(error.message, reason);
    device_close(device);
    assert_int_equal(disk->requests[REQUEST_WRITE], writes);
    assert_memory_equal(before, disk->bytes, disk->transport.size);
}

struct supermini_stat stat_of(struct supermini *volume, const char *path)
{
    struct supermini_stat stat;

    assert_ok(supermini_stat(volume, path, &stat, &error));
    return stat;
}

struct supermini_usage usage_of(struct supermini *volume)
{
    struct supermini_usage usage;

    assert_ok(supermini_usage(volume, &usage, &error));
    return usage;
}

uint64_t free_blocks(struct supermini *volume)
{
    return usage_of(volume).free_blocks;
}

uint64_t available_blocks(struct supermini *volume)
{
    uint64_t blocks;

    assert_ok(supermini_available(volume, &blocks, &error));
    return blocks;
}

int walk_path(struct supermini *volume, const char *path, const struct supermini_visitor *visitor,
              const struct supermini_observer *observer)
{
    return supermini_walk(volume, (struct supermini_paths){&path, 1}, visitor, observer, &error);
}

int count_entry(void *count, const struct supermini_entry *entry, struct supermini_error *err)
{
    (void)entry;
    (void)err;
    ++*(uint64_t *)count;
    return 0;
}

int remove_path(struct supermini *volume, const char *path, uint32_t flags)
{
    return supermini_remove(volume, (struct supermini_paths){&path, 1}, flags | SUPERMINI_RECURSIVE,
                            NULL, &error);
}

uint8_t *read_file(struct supermini *volume, const char *path, uint64_t *size)
{
    struct supermini_file *file;
    struct supermini_stat stat;

    if (supermini_stat(volume, path, &stat, &error) < 0 ||
        supermini_file_open(volume, path, 0, &file, &error) < 0)
        return NULL;

    uint8_t *contents = allocate(stat.size + 1);

    *size = stat.size;
    require(supermini_file_read(file, contents, *size + 1, 0, &error) == (int64_t)*size, "%s: %s",
            path, error.message);
    assert_ok(supermini_file_close(file, &error));
    return contents;
}

static uint8_t *sample(uint64_t size)
{
    uint8_t *bytes = allocate(size);

    random_fill(&(struct random){size << 32}, bytes, size);
    return bytes;
}

int write_sample(struct supermini *volume, const char *path, uint64_t size)
{
    AUTO_FREE uint8_t *bytes = sample(size);
    struct supermini_file *file;

    if (supermini_file_open(volume, path, SUPERMINI_CREATE | SUPERMINI_TRUNCATE, &file, &error) < 0)
        return -1;

    const int result = supermini_file_write(file, bytes, size, 0, &error);

    assert_ok(supermini_file_close(file, &error));
    return result;
}

bool starts_with_sample(struct supermini *volume, const char *path, uint64_t size)
{
    uint64_t found_size;
    AUTO_FREE uint8_t *expected = sample(size);
    AUTO_FREE uint8_t *found = read_file(volume, path, &found_size);

    return found && found_size >= size && memcmp(found, expected, size) == 0;
}

void assert_sample(struct supermini *volume, const char *path, uint64_t size)
{
    assert_int_equal(stat_of(volume, path).size, size);
    require(starts_with_sample(volume, path, size), "%s has the wrong contents", path);
}

/* Every other free block is taken for a while. */
void write_in_pieces(struct supermini *volume, const char *path, uint64_t extents)
{
    struct space *space = &volume->fs.space;
    AUTO_FREE bool *is_taken = allocate(space->blocks);

    assert_true(free_blocks(volume) > 2 * extents); /* which also loads the bitmap */
    for (uint64_t block = 0; block < space->blocks; block += 2)
        if ((is_taken[block] = space_free_at(space, block, 1) > 0))
            assert_ok(space_take(space, (struct run){block, 1}, &error));
    assert_ok(write_sample(volume, path, extents * (SECTOR_SIZE - 16)));
    for (uint64_t block = 0; block < space->blocks; block += 2)
        if (is_taken[block])
            assert_ok(space_release(space, (struct run){block, 1}, &error));
    assert_int_equal(stat_of(volume, path).extents, extents);
}

void assert_absent(struct disk *disk, const char *path)
{
    struct supermini *volume = open_for_reading(disk);

    assert_fails(supermini_stat(volume, path, &(struct supermini_stat){0}, &error), ENOENT);
    close_volume(volume);
}

bool volume_has(struct supermini *volume, enum supermini_trait trait)
{
    struct supermini_info info;

    assert_ok(supermini_info(volume, &info, &error));
    return info.traits & trait;
}

struct supermini_node *hold_node(struct supermini *volume, const char *path)
{
    AUTO_FREE char *copy = strdup(path);
    struct supermini_node *node;
    char *rest;

    assert_ok(supermini_node_root(volume, &node, &error));
    for (char *name = strtok_r(copy, "/", &rest); name; name = strtok_r(NULL, "/", &rest)) {
        AUTO_NODE struct supermini_node *directory = node;

        assert_ok(supermini_node_find(directory, name, &node, &error));
    }
    return node;
}

void release_node(struct supermini_node **node)
{
    supermini_node_release(*node, 1);
}

const char *text_of(const char *format, ...)
{
    static char buffers[4][2 * SUPERMINI_NAME_MAX];
    static size_t next;
    char *buffer = buffers[next++ % COUNT_OF(buffers)];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(buffer, sizeof buffers[0], format, arguments);
    va_end(arguments);
    return buffer;
}

#include "tests/unit/support/volumes.h"

#include <stdio.h>

#include "fs/base/cleanup.h"
#include "fs/volume/check.h"
#include "fs/volume/make.h"
#include "fs/volume/volume.h"

void format_disk(struct disk *disk, uint32_t block_size, enum variant variant)
{
    static const char *const formats[] = {
        [CUMULO] = "cumulo", [CONTIG] = "contig", [BSFS] = "bsfs"};
    const struct supermini_format_options options = {
        .format = formats[variant], .block_size = block_size, .plain = variant == PLAIN};
    struct device *device = disk_device(disk);

    assert_ok(format_device(device, &options, &error));
    device_close(device);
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

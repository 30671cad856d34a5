#include "tests/unit/support/aged.h"

#include <inttypes.h>
#include <xxhash.h>

#include "fs/base/cleanup.h"
#include "fs/vfs/survey.h"
#include "fs/volume/core/volume.h"
#include "tests/unit/support/contents.h"

static void append_to(struct supermini *volume, const char *path, uint64_t size,
                      struct random *random)
{
    AUTO_FREE uint8_t *bytes = allocate(size + 1);
    struct supermini_file *file;

    random_fill(random, bytes, size);
    if (supermini_make_parents(volume, path, &error) < 0 ||
        supermini_file_open(volume, path, SUPERMINI_CREATE, &file, &error) < 0) {
        assert_int_equal(error.code, ENOSPC);
        return;
    }
    require(supermini_file_append(file, bytes, size, &error) == 0 || error.code == ENOSPC, "%s",
            error.message);
    assert_ok(supermini_file_close(file, &error));
}

static const char *path_for(const struct fs *fs, uint64_t file)
{
    if (!fs->format->trash)
        return text_of("/d%" PRIu64 "/%" PRIu64, file % 3, file); /* short names, few directories */
    return file % 3 ? text_of("/d%" PRIu64 "/e%" PRIu64 "/%" PRIu64, file % 4, file % 7, file)
                    : text_of("/a file in the root, %" PRIu64, file);
}

void age_volume(struct disk *disk, uint64_t percent, uint64_t largest, uint64_t seed)
{
    struct supermini *volume = open_for_writing(disk);
    const uint64_t blocks = volume->fs.space.blocks;
    const uint64_t files = 8 * blocks * volume->fs.block_size / largest;
    struct random random = {seed};

    for (uint64_t removals = 0; removals < files;) {
        const char *path = path_for(&volume->fs, random_below(&random, files));

        if (available_blocks(volume) * 100 > blocks * (100 - percent)) {
            append_to(volume, path, random_magnitude(&random, largest), &random);
        } else {
            assert_ok(remove_path(volume, path, SUPERMINI_IGNORE_MISSING));
            assert_ok(supermini_sync(volume, &error));
            removals++;
        }
    }
    close_volume(volume);
}

void fill_volume(struct disk *disk)
{
    struct supermini *volume = open_for_writing(disk);
    struct supermini_file *file;

    if (fs_has(&volume->fs, FS_CAP_TRASH))
        assert_ok(supermini_set_retention(volume, SUPERMINI_RETENTION_MAX, 100, &error));
    assert_ok(supermini_file_open(volume, "/filler", SUPERMINI_CREATE, &file, &error));
    for (uint64_t left, size = 0; (left = free_blocks(volume)) > 0;) {
        size += divide_up(left, 2) * volume->fs.block_size / 2;
        assert_ok(supermini_file_allocate(file, size, &error));
        assert_ok(supermini_file_truncate(file, size, &error));
    }
    close_volume(volume);
}

static uint64_t hash_inode(struct inode *inode, const struct owner *owner, uint64_t hash)
{
    const struct supermini_attributes *is = &inode->attributes;
    const uint64_t facts[] = {inode->size,
                              inode->flags,
                              inode->disk_number,
                              inode->links,
                              inode->xattrs,
                              owner->blocks,
                              is->mode,
                              is->uid,
                              is->gid,
                              (uint64_t)is->atime.seconds,
                              (uint64_t)is->mtime.seconds,
                              (uint64_t)is->ctime.seconds,
                              is->atime.nanoseconds,
                              is->mtime.nanoseconds,
                              is->ctime.nanoseconds};
    AUTO_CONTENTS struct contents contents = {0};
    struct dir_entry entry = {0};

    if (inode_dentry(inode))
        assert_ok(dentry_read(inode_dentry(inode), &entry, &error));
    if (inode->size > 0)
        assert_ok(contents_load_inode(&contents, inode, &error));
    hash = XXH3_64bits_withSeed(facts, sizeof facts, hash);
    hash = XXH3_64bits_withSeed(entry.name, strlen(entry.name), hash);
    return hash + contents_hash(&contents);
}

uint64_t fingerprint_of(struct disk *disk)
{
    struct supermini *volume = open_for_reading(disk);
    struct survey survey = {0};
    uint64_t hash = 0;

    assert_ok(survey_take(&volume->fs, NULL, &survey, &error));
    for (size_t i = 0; i < survey.owners.count; i++) {
        AUTO_INODE struct inode *node = survey_open(&volume->fs, &survey, i, &error);

        require(node, "%s", error.message);
        if (survey.owners.items[i].role != OWNER_SYSTEM)
            hash = hash_inode(node, &survey.owners.items[i], hash);
    }
    survey_destroy(&survey);
    close_volume(volume);
    return hash;
}

void assert_whole(struct disk *disk, uint64_t fingerprint, enum variant variant)
{
    struct findings findings;

    close_volume(open_for_writing(disk));
    check_disk(disk, false, &findings);
    require(findings.report.problems == (is_extended(variant) ? 0 : findings.report.leaks), "%s",
            findings.text);
    if (findings.report.leaks > 0)
        check_disk(disk, true, &findings);
    assert_second_reader_agrees(disk);
    assert_int_equal(fingerprint_of(disk), fingerprint);
}

static void remove_everything(struct supermini *volume)
{
    struct supermini_dirent dirent;
    char names[4 * KIB];

    for (uint64_t cursor = 0; supermini_list_next(volume, "/", &cursor, &dirent, &error) == 1;)
        assert_ok(remove_path(volume, dirent.name, cursor % 2 ? SUPERMINI_PURGE : 0));
    assert_ok(supermini_purge(volume, SUPERMINI_PURGE_ALL, 0, &(uint64_t){0}, &error));
    while (supermini_listxattr(volume, "/", names, sizeof names, 0, &error) > 0)
        assert_ok(supermini_removexattr(volume, "/", names, 0, &error));
}

void assert_everything_can_be_freed(struct disk *disk)
{
    struct supermini *volume = open_for_writing(disk);
    struct survey survey = {0};
    uint64_t files = 0;

    remove_everything(volume);
    assert_int_equal(usage_of(volume).retained_blocks, 0);
    assert_ok(survey_take(&volume->fs, NULL, &survey, &error));
    for (size_t i = 0; i < survey.owners.count; i++)
        files += !survey.owners.items[i].is_directory;
    assert_int_equal(files, 2);
    survey_destroy(&survey);
    close_volume(volume);
    assert_sound(disk);
}

void assert_as_expected(void *expectation, struct disk *crashed)
{
    const struct expectation *expected = expectation;

    assert_whole(crashed, expected->fingerprint, expected->variant);
}

#include "fs/formats/supermini/core/extension.h"

#include <string.h>

#include "fs/base/error.h"
#include "fs/base/size.h"
#include "fs/formats/supermini/core/entries.h"
#include "fs/formats/supermini/ondisk/journal.h"
#include "fs/formats/supermini/ondisk/mkfs.h"
#include "fs/vfs/commit.h"

static int write_to_device(void *device, uint64_t offset, const void *bytes, uint64_t length,
                           struct supermini_error *err)
{
    return device_write(device, offset, bytes, length, err);
}

struct sm_output sm_output_to(struct device *device)
{
    return (struct sm_output){write_to_device, device};
}

static int read_from_device(void *device, uint64_t offset, void *bytes, uint64_t length,
                            struct supermini_error *err)
{
    return device_read(device, offset, bytes, length, err);
}

int sm_empty_journal(struct fs *fs, struct supermini_error *err)
{
    if (sm_journal_write_head(&sm_volume(fs)->system, (struct sm_journal_head){0},
                              sm_output_to(fs->device), err) < 0)
        return -1;
    return device_flush(fs->device, err);
}

/* Writes the parts of the patches that lie in [from, to), and flushes. */
static int apply(struct fs *fs, const struct patches *patches, uint64_t from, uint64_t to,
                 struct supermini_error *err)
{
    for (size_t i = 0; i < patches->list.count; i++) {
        const struct patch *patch = &patches->list.items[i];
        const uint64_t start = max_u64(patch->offset, from);
        const uint64_t end = min_u64(patch->offset + patch->length, to);

        if (start < end && device_write(fs->device, start,
                                        patches->bytes.items + patch->at + (start - patch->offset),
                                        end - start, err) < 0)
            return -1;
    }
    return device_flush(fs->device, err);
}

/* Checkpoints a transaction. The volume's first `last` bytes are written only once the rest is
 * durable. The journal is durably empty on return, so no replay can overwrite a reused block. */
static int write_in_place(struct fs *fs, const struct patches *patches, uint64_t last,
                          struct supermini_error *err)
{
    if (apply(fs, patches, last, UINT64_MAX, err) < 0 ||
        (last > 0 && apply(fs, patches, 0, last, err) < 0))
        return -1;
    return sm_empty_journal(fs, err);
}

/* Sector 0 is written last, since after sm_log_to_new_journal it is the only way to the journal. */
static int replay(struct fs *fs, struct supermini_error *err)
{
    const struct sm_volume *volume = sm_volume(fs);
    const struct sm_input input = {read_from_device, fs->device};
    struct patches patches = {0};
    int result = sm_journal_read(&volume->boot, &volume->system, input, &patches, err);
    const bool pending = result == 0 && patches.list.count > 0;

    /* The journal's head may be only in the server's cache, if its writer died before flushing. */
    if (pending && fs->writable)
        result = device_flush_others(fs->device, err) < 0
                     ? -1
                     : write_in_place(fs, &patches, SECTOR_SIZE, err);
    else if (pending)
        device_overlay(fs->device, &patches);
    patches_destroy(&patches);
    return result < 0 ? -1 : pending;
}

static int note_damage(struct fs *fs, struct supermini_error *note, struct supermini_error *err)
{
    if (device_is_broken(fs->device))
        return -1;
    if (!fs->checking || err->code != EUCLEAN)
        return err->code == EUCLEAN || err->code == ENOTSUP ? fail_in(err, device_name(fs->device))
                                                            : -1;
    *note = *err;
    return 0;
}

static uint32_t capabilities_of(const struct fs *fs)
{
    const uint32_t features =
        sm_has(fs, SM_UPGRADING) ? SM_INODES : sm_volume(fs)->system.header.features;

    return FS_CAP_TIMES | FS_CAP_ATTRIBUTES | FS_CAP_SYMLINKS | FS_CAP_SPECIAL_FILES |
           FS_CAP_TRASH | (features & SM_INODES ? FS_CAP_NUMBERS : 0U) |
           (features & SM_LINKS ? FS_CAP_HARD_LINKS : 0U) |
           (features & SM_MAPS ? FS_CAP_HOLES : 0U) | (features & SM_XATTRS ? FS_CAP_XATTRS : 0U) |
           (features != SM_ALL_FEATURES ? FS_CAP_UPGRADE : 0U);
}

int sm_extension_open(struct fs *fs, struct supermini_error *err)
{
    struct sm_volume *volume = sm_volume(fs);
    const int found = sm_system_find(&volume->boot, (struct sm_input){read_from_device, fs->device},
                                     &volume->system, err);

    volume->is_extended = found != 0;
    /* A plain volume has had one until now if its growth was replayed. */
    if (found <= 0)
        volume->system = (struct sm_system){0};
    fs->capabilities = found ? capabilities_of(fs) : FS_CAP_UPGRADE;
    if (found <= 0)
        return found < 0 ? note_damage(fs, &volume->system_damage, err) : 0;
    if (volume->system.header.read_only && fs->writable)
        return fail_at(err, device_name(fs->device), EROFS,
                       "only a newer supermini can write to it; this release can read it");
    if (volume->replayed)
        return 0;
    if (device_use_writer_id(fs->device, volume->system.journal_offset + SM_WRITER_ID_OFFSET, err) <
        0)
        return -1;

    const int replayed = replay(fs, err);

    volume->replayed = replayed > 0;
    return replayed < 0 ? note_damage(fs, &volume->journal_damage, err) : replayed;
}

static void reset_journal_credits(struct fs *fs)
{
    const struct sm_volume *volume = sm_volume(fs);
    const uint64_t room = volume->system.journal_size - sm_journal_size(&volume->boot, 0);

    sm_volume(fs)->journal_credits = (int64_t)(min_u64(room, SM_JOURNAL_MOST) - SM_OPERATION_MOST);
}

static int start_root(struct fs *fs, struct supermini_error *err)
{
    const struct sm_system_header *header = &sm_volume(fs)->system.header;
    struct inode *root = fs->root;

    fs->numbering.base = SM_NUMBER_END;
    root->number = root->disk_number = SM_ROOT_NUMBER;
    root->links = 2 + header->root_subdirectories;
    root->birth = header->root_birth;
    root->xattrs = header->root_xattrs;
    root->blocks = max_u64(root->blocks, 1);
    if (!sm_need_extra(root, err))
        return -1;
    sm_extra(root)->counted_xattrs = root->xattrs;
    return 0;
}

int sm_extension_start(struct fs *fs, struct supermini_error *err)
{
    const struct sm_volume *volume = sm_volume(fs);

    if (!sm_is_extended(fs) || volume->system_damage.code)
        return 0;
    fs->root->attributes = volume->system.header.root;
    fs->root->has_attributes = true;
    fs->retention = volume->system.header.retention;
    /* A repair may exceed the journal, and can be run again, so fsck uses ordered writes. */
    if (!fs->checking)
        fs->capabilities |= FS_CAP_JOURNAL | FS_CAP_ATOMIC_COMMITS;
    reset_journal_credits(fs);
    return sm_has(fs, SM_INODES) ? start_root(fs, err) : 0;
}

bool sm_lacks_credits(const struct fs *fs)
{
    return fs_has(fs, FS_CAP_JOURNAL) && sm_volume(fs)->journal_credits < 0;
}

int sm_reserve_credits(struct fs *fs, struct supermini_error *err)
{
    return sm_lacks_credits(fs) ? operation_require_commit(fs, err) : 0;
}

static int add_header(struct fs *fs, struct patches *patches, struct supermini_error *err)
{
    struct sm_system *system = &sm_volume(fs)->system;
    struct sm_system_header header = system->header;

    header.root = fs->root->attributes;
    header.root_xattrs = fs->root->xattrs;
    header.root_subdirectories = fs->root->links - 2;
    header.retention = fs->retention;
    if (patches->list.count > 0)
        header.retention.used_when_stored = fs->retention.used_when_stored = fs->space.used.ones;
    sm_system_header_encode(&header);
    if (memcmp(header.stored, system->header.stored, sizeof header.stored) == 0)
        return 0;
    system->header = header;
    return patches_add(patches, system->header_offset, header.stored, sizeof header.stored, err);
}

int sm_write_header(struct fs *fs, struct supermini_error *err)
{
    struct patches patches = {0};
    const bool failed =
        add_header(fs, &patches, err) < 0 || apply(fs, &patches, 0, UINT64_MAX, err) < 0;

    patches_destroy(&patches);
    return failed ? -1 : 0;
}

int sm_log(struct fs *fs, struct patches *patches, struct supermini_error *err)
{
    const struct sm_system *system = &sm_volume(fs)->system;
    const struct sm_output output = sm_output_to(fs->device);
    struct sm_journal_head head;

    reset_journal_credits(fs);
    if (add_header(fs, patches, err) < 0)
        return -1;
    if (patches->list.count == 0)
        return device_flush(fs->device, err);
    if (sm_journal_write_body(&sm_volume(fs)->boot, system, patches, output, &head, err) < 0 ||
        device_flush(fs->device, err) < 0 || sm_journal_write_head(system, head, output, err) < 0 ||
        device_flush(fs->device, err) < 0)
        return -1;
    return write_in_place(fs, patches, 0, err);
}

/* Temporarily overwrites the root's first entry with one for the new system directory, since
 * sm_system_find takes the first match. */
static int write_switch_sector(struct fs *fs, uint64_t directory, struct supermini_error *err)
{
    uint8_t bytes[SM_BOOT_SIZE + 2 * SM_SLOT_SIZE];

    sm_boot_encode(&sm_volume(fs)->boot, bytes);
    sm_entry_encode((struct sm_head){SM_SYSTEM_DIRECTORY_FLAGS, 0, directory}, SM_SYSTEM_NAME,
                    bytes + SM_BOOT_SIZE);
    return device_write(fs->device, 0, bytes, sizeof bytes, err);
}

int sm_log_to_new_journal(struct fs *fs, uint64_t directory, struct patches *patches,
                          struct supermini_error *err)
{
    struct sm_volume *volume = sm_volume(fs);
    const struct sm_input input = {read_from_device, fs->device};
    const struct sm_output output = sm_output_to(fs->device);
    struct sm_journal_head head;

    if (sm_system_read(&volume->boot, input, directory, &volume->system, err) < 0 ||
        (sm_is_extended(fs) && add_header(fs, patches, err) < 0) ||
        sm_journal_write_body(&volume->boot, &volume->system, patches, output, &head, err) < 0 ||
        sm_journal_write_head(&volume->system, head, output, err) < 0 ||
        device_flush(fs->device, err) < 0 || write_switch_sector(fs, directory, err) < 0 ||
        device_flush(fs->device, err) < 0)
        return -1;
    return write_in_place(fs, patches, SECTOR_SIZE, err);
}

int sm_make_system(struct fs *fs, struct run run, uint32_t version, struct supermini_error *err)
{
    const struct supermini_format_options options = {.fixed_time = fs_fixed_time(fs),
                                                     .version = version};

    if (device_zero(fs->device, run.start * fs->block_size, SM_SYSTEM_CLEAR_BLOCKS * fs->block_size,
                    err) < 0)
        return -1;
    /* Only fsck makes one of version 2, where the lost header may have kept users out of the root.
     */
    return sm_system_write(&sm_volume(fs)->boot, run, &options, version > 1,
                           sm_output_to(fs->device), err);
}

static int take_system_run(struct fs *fs, struct run *run, struct supermini_error *err)
{
    const struct sm_boot *boot = &sm_volume(fs)->boot;
    const uint64_t least = sm_system_blocks(boot, SM_JOURNAL_LEAST);
    const uint64_t spare = min_u64(space_longest(&fs->space), space_available(&fs->space) / 2);

    run->count = max_u64(least, min_u64(sm_system_usual_blocks(boot), spare));
    run->start = space_find(&fs->space, run->count);
    if (run->start == NO_RUN)
        return fail(err, ENOSPC, "the journal needs %s of free space in one piece",
                    size_format(least * fs->block_size).text);
    return space_take(&fs->space, *run, err);
}

/* The system directory is complete before its entry appears and makes the volume extended. */
int sm_add_system(struct fs *fs, uint32_t version, struct supermini_error *err)
{
    struct dir_entry entry;
    struct run run;
    const int taken = sm_find(fs->root, SM_SYSTEM_NAME, &entry, err);

    if (taken != 0)
        return taken < 0 ? -1
                         : fail(err, EEXIST,
                                "an extended volume needs the name /" SM_SYSTEM_NAME
                                "; rename what has it");

    AUTO_INODE struct inode *system = inode_new(fs, SUPERMINI_DIRECTORY, err);

    if (!system || run_operation(fs, sm_reserve(fs->root, SM_SYSTEM_NAME, err), err) < 0 ||
        take_system_run(fs, &run, err) < 0 || sm_make_system(fs, run, version, err) < 0)
        return -1;
    system->first_block = run.start;
    system->flags = SUPERMINI_HIDDEN | SUPERMINI_SYSTEM;
    if (run_operation(fs, inode_link(system, fs->root, SM_SYSTEM_NAME, NULL, err), err) < 0)
        return -1;
    return fs_commit(fs, err);
}

/* A plain volume first becomes one of version 1. Then the header says version 2 with SM_UPGRADING,
 * under which both kinds of entry are valid, and each entry moves to where it has room for a
 * record. Every step is an ordinary operation, so the work can stop anywhere and be taken up again.
 */
#include "fs/formats/supermini/core/upgrade.h"

#include "fs/base/error.h"
#include "fs/formats/common/audit.h"
#include "fs/formats/supermini/core/extension.h"
#include "fs/formats/supermini/core/homes.h"
#include "fs/vfs/commit.h"

#define MOST_DIRTY_BYTES (32 * MIB)

enum {
    ENTRIES_AHEAD = 256
};

/* What was read before has the wrong defaults and numbers now. */
static int reopen(struct fs *fs, struct supermini_error *err)
{
    inodes_drop_idle(fs);
    return sm_extension_open(fs, err) < 0 ? -1 : sm_extension_start(fs, err);
}

static int set_features(struct fs *fs, uint32_t features, struct supermini_error *err)
{
    sm_volume(fs)->system.header.version = SM_VERSION;
    sm_volume(fs)->system.header.features = features;
    return fs_commit(fs, err) < 0 ? -1 : reopen(fs, err);
}

static int begin(struct fs *fs, struct supermini_error *err)
{
    if (!sm_directory_load(fs->root, err))
        return -1;
    fs->root->links = 2 + sm_count_subdirectories(fs->root);
    sm_volume(fs)->system.header.next_number = SM_ROOT_NUMBER + 1;
    return set_features(fs, SM_ALL_FEATURES | SM_UPGRADING, err);
}

static int erase_slot(struct inode *directory, uint64_t slot)
{
    sm_vacate(directory, slot, slot + 1);
    return 0;
}

/* A user could have had version 1 leave bytes in deleted slots that look like a hidden entry. */
static int erase_false_marks(struct inode *directory, struct supermini_error *err)
{
    const struct sm_directory *loaded = sm_inode(directory)->directory;
    struct sm_record record;
    struct dir_entry entry;

    for (uint64_t slot = 0, cursor = 0; slot < loaded->slots; slot = cursor) {
        if (!sm_next_record(directory, &cursor, &record, &entry))
            entry.position = cursor = loaded->slots;
        for (; (slot = sm_skip_header(directory, slot)) < entry.position; slot++)
            if (sm_is_hidden_mark(sm_slot(loaded, slot)) &&
                run_operation(directory->fs, erase_slot(directory, slot), err) < 0)
                return -1;
    }
    return 0;
}

/* A record counts its file's blocks, so each chain has to be read. */
static uint64_t hint_entries(struct inode *directory, uint64_t cursor)
{
    const struct fs *fs = directory->fs;
    struct sm_record record;
    struct dir_entry entry;

    for (int i = 0; i < ENTRIES_AHEAD && sm_next_record(directory, &cursor, &record, &entry); i++)
        if (record.type == SM_RECORD_ENTRY && !entry.disk_number &&
            entry.first_block < fs->space.blocks)
            device_hint(fs->device, fs_offset(fs, entry.first_block), SM_HEADER_SIZE);
    return cursor;
}

/* An entry that moves to a later position is met again, so subdirectories are listed afterwards. */
static int convert_entries(struct inode *directory, bool is_in_system, struct supermini_error *err)
{
    struct fs *fs = directory->fs;
    struct dir_entry entry;
    enum next_result next;

    for (uint64_t cursor = 0, hinted = 0;
         (next = sm_next(directory, &cursor, &entry, err)) == NEXT_ENTRY;) {
        if (cursor > hinted)
            hinted = hint_entries(directory, entry.position);
        if (entry.disk_number || sm_is_systems_own(directory, entry.name, is_in_system))
            continue;

        AUTO_INODE struct inode *inode = inode_get(directory, &entry, err);

        if (!inode || audit_link(inode, directory, entry.name, NULL, err) < 0 ||
            (fs->dirty_bytes > MOST_DIRTY_BYTES && fs_commit(fs, err) < 0))
            return -1;
    }
    return next == NEXT_END ? erase_false_marks(directory, err) : -1;
}

static int list_subdirectories(struct inode *directory, inode_list *waiting,
                               struct supermini_error *err)
{
    struct dir_entry entry;
    enum next_result next;

    for (uint64_t cursor = 0; (next = sm_next(directory, &cursor, &entry, err)) == NEXT_ENTRY;) {
        AUTO_INODE struct inode *child =
            entry.kind == SUPERMINI_DIRECTORY ? inode_get(directory, &entry, err) : NULL;

        if (entry.kind == SUPERMINI_DIRECTORY &&
            (!child || inode_list_add(waiting, child, err) < 0))
            return -1;
    }
    return next == NEXT_END ? 0 : -1;
}

static int convert_all(struct fs *fs, struct supermini_error *err)
{
    AUTO_INODE struct inode *system = sm_open_system(fs, err);
    inode_list waiting = {0};
    int result = system ? inode_list_add(&waiting, fs->root, err) : -1;

    while (result == 0 && waiting.count > 0) {
        AUTO_INODE struct inode *directory = waiting.items[--waiting.count];

        if (convert_entries(directory, inode_is_within(directory, system), err) < 0 ||
            list_subdirectories(directory, &waiting, err) < 0)
            result = -1;
    }
    inode_list_destroy(&waiting);
    return result;
}

int sm_upgrade(struct fs *fs, struct supermini_error *err)
{
    if (!sm_is_extended(fs) && (sm_add_system(fs, 1, err) < 0 || reopen(fs, err) < 0))
        return -1;
    if (!sm_has(fs, SM_INODES) && begin(fs, err) < 0)
        return -1;
    if (convert_all(fs, err) == 0)
        return fs_commit(fs, err) < 0 ? -1 : set_features(fs, SM_ALL_FEATURES, err);
    if (!fs_lacks_room(fs, err) || fs_commit(fs, err) < 0)
        return -1;
    return fail(err, ENOSPC,
                "no space left for the larger directories of version 2; the volume works as "
                "before, and upgrade goes on once there is room");
}

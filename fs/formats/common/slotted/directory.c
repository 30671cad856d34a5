#include "fs/formats/common/slotted/directory.h"

#include <inttypes.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/vfs/limits.h"

static uint64_t slots_per_block(const struct fs *fs)
{
    return slotted_payload(fs) / SLOT_SIZE;
}

static uint8_t *bytes_at(const struct inode *inode, uint64_t position)
{
    return directory_of(inode)->bytes.items + position * SLOT_SIZE;
}

static uint64_t offset_of(const struct inode *inode, uint64_t position)
{
    const uint64_t per_block = slots_per_block(inode->fs);

    return fs_offset(inode->fs, storage_run_from(inode->state, position / per_block).start) +
           position % per_block * SLOT_SIZE;
}

uint64_t directory_start(const struct fs *fs)
{
    return slotted_layout(fs)->has_dots ? DOTS : 0;
}

struct slot directory_slot(const struct inode *inode, uint64_t position)
{
    return slot_decode(slotted_layout(inode->fs), bytes_at(inode, position));
}

void directory_free(struct slotted_directory *directory)
{
    if (!directory)
        return;
    free(directory->bytes.items);
    free(directory->changed.items);
    name_index_destroy(&directory->names);
    name_index_destroy(&directory->vacated);
    free(directory);
}

/* Allocates memory for the slots of `blocks` blocks in all. The added slots are free. */
static int reserve_slots(struct inode *inode, uint64_t blocks, struct supermini_error *err)
{
    struct slotted_directory *directory = directory_of(inode);
    const uint64_t slots = blocks * slots_per_block(inode->fs);

    if (format_check_directory(blocks * inode->fs->block_size, err) < 0 ||
        array_reserve(&directory->bytes, slots * SLOT_SIZE, err) < 0)
        return -1;
    memset(bytes_at(inode, directory->slots), 0, (slots - directory->slots) * SLOT_SIZE);
    inode->cached_bytes = 2 * directory->bytes.capacity;
    return 0;
}

static int read_slots(struct inode *inode, struct supermini_error *err)
{
    const struct fs *fs = inode->fs;
    struct slotted_directory *directory = directory_of(inode);
    const uint64_t blocks = storage_blocks(inode->state);

    if (blocks == 0)
        return fail_damaged(err, "the directory has no blocks");
    if (reserve_slots(inode, blocks, err) < 0)
        return -1;
    for (uint64_t i = 0; i < blocks; i++, directory->slots += slots_per_block(fs)) {
        const struct run run = storage_run_from(inode->state, i);

        device_hint(fs->device, fs_offset(fs, run.start), run.count * fs->block_size);
        if (device_read(fs->device, fs_offset(fs, run.start), bytes_at(inode, directory->slots),
                        slots_per_block(fs) * SLOT_SIZE, err) < 0)
            return -1;
    }
    if (!fs->checking && slotted_layout(fs)->has_dots &&
        strcmp(directory_slot(inode, DOT).name, ".") != 0)
        return fail_damaged(err, "there is no directory at block %" PRIu64, inode->first_block);
    return 0;
}

static bool has_name(const void *inode, uint64_t position, const char *name)
{
    return strcmp(directory_slot(inode, position).name, name) == 0;
}

static int index_names(struct inode *inode, struct supermini_error *err)
{
    struct slotted_directory *directory = directory_of(inode);

    for (uint64_t position = directory_start(inode->fs); position < directory->slots; position++) {
        const struct slot slot = directory_slot(inode, position);

        if (slot.use != SLOT_FREE &&
            name_index_load(&directory->names, slot.name, position, err) < 0)
            return -1;
    }
    return 0;
}

static struct storage *start_directory(struct inode *inode, struct supermini_error *err)
{
    struct storage *storage = storage_load(inode, ALL_BLOCKS, err);

    if (!storage)
        return NULL;
    storage->directory = allocated(calloc(1, sizeof *storage->directory), err);
    if (!storage->directory)
        return NULL;
    storage->directory->first_free = directory_start(inode->fs);
    storage->directory->names = (struct name_index){.has_name = has_name, .directory = inode};
    return storage;
}

struct slotted_directory *directory_load(struct inode *inode, struct supermini_error *err)
{
    if (inode->state && directory_of(inode))
        return directory_of(inode);

    struct storage *storage = start_directory(inode, err);

    if (storage && (read_slots(inode, err) < 0 || index_names(inode, err) < 0)) {
        directory_free(storage->directory);
        storage->directory = NULL;
    }
    return storage ? storage->directory : NULL;
}

static int grow_to(struct inode *inode, uint64_t blocks, struct supermini_error *err)
{
    struct fs *fs = inode->fs;

    if (reserve_slots(inode, blocks, err) < 0 || slotted_layout(fs)->grow(inode, blocks, err) < 0)
        return -1;
    directory_of(inode)->slots = blocks * slots_per_block(fs);
    return inode_write(inode, err);
}

/* Falls back on `least` blocks if the volume has no room for `wanted`. */
static int grow(struct inode *inode, uint64_t wanted, uint64_t least, struct supermini_error *err)
{
    wanted = max_u64(min_u64(wanted, DIRECTORY_MAX / inode->fs->block_size), least);
    if (grow_to(inode, wanted, err) == 0)
        return 0;
    return fs_lacks_room(inode->fs, err) && wanted > least ? grow_to(inode, least, err) : -1;
}

int directory_create(struct inode *inode, uint64_t names, struct supermini_error *err)
{
    const uint64_t slots =
        names + names / (SECTOR_SIZE / SLOT_SIZE - 1) + directory_start(inode->fs);

    if (!start_directory(inode, err) ||
        grow(inode, max_u64(divide_up(slots, slots_per_block(inode->fs)), 1), 1, err) < 0)
        return -1;
    if (!slotted_layout(inode->fs)->has_dots)
        return 0;

    struct slot dot = slot_for(inode);

    dot.mtime = fs_now(inode->fs).seconds;
    dot.name[0] = '.';
    if (directory_put(inode, DOT, &dot, err) < 0)
        return -1;
    dot.name[1] = '.';
    return directory_put(inode, DOT_DOT, &dot, err);
}

static bool lies_across_sectors(const struct inode *inode, uint64_t position)
{
    return offset_of(inode, position) % SECTOR_SIZE + SLOT_SIZE > SECTOR_SIZE;
}

/* A slot that crosses a sector is never used, since a power cut could tear its entry. */
static bool is_available(const struct inode *inode, uint64_t position)
{
    return !lies_across_sectors(inode, position) &&
           directory_slot(inode, position).use == SLOT_FREE;
}

int directory_make_room(struct inode *inode, const char *name, uint64_t *position,
                        struct supermini_error *err)
{
    struct slotted_directory *directory = directory_of(inode);

    /* A name removed since the last commit takes its old slot, or a power cut could leave it there
     * twice. If that slot is taken, the removal has to be committed first. */
    if (name_index_find(&directory->vacated, name, position)) {
        if (is_available(inode, *position))
            return 0;
        if (operation_require_commit(inode->fs, err) < 0)
            return -1;
    }
    while (directory->first_free < directory->slots && !is_available(inode, directory->first_free))
        directory->first_free++;
    *position = directory->first_free;

    const uint64_t blocks = storage_blocks(inode->state);

    return *position < directory->slots ? 0 : grow(inode, 2 * blocks, blocks + 1, err);
}

/* Queues a slot for the next commit. Call it before changing the slot, since it can fail. */
static int note_change(struct inode *inode, uint64_t position, struct supermini_error *err)
{
    struct storage *storage = inode->state;
    struct slotted_directory *directory = storage->directory;
    const uint64_t index = position / slots_per_block(inode->fs);
    const size_t count = directory->changed.count;

    inode_mark_dirty(inode);
    if (inode_is_fresh(inode))
        storage->stored = min_u64(storage->stored, index);
    if (index >= storage->stored || (count > 0 && directory->changed.items[count - 1] == position))
        return 0;
    return array_push(&directory->changed, position, err);
}

int directory_put(struct inode *inode, uint64_t position, const struct slot *slot,
                  struct supermini_error *err)
{
    struct name_index *names = &directory_of(inode)->names;

    if (name_index_reserve(names, err) < 0 || note_change(inode, position, err) < 0)
        return -1;
    slot_encode_new(slotted_layout(inode->fs), bytes_at(inode, position), slot);
    if (position >= directory_start(inode->fs))
        name_index_add(names, slot->name, position);
    return 0;
}

int directory_update(struct inode *inode, uint64_t position, const struct slot *slot,
                     struct supermini_error *err)
{
    uint8_t bytes[SLOT_SIZE];

    memcpy(bytes, bytes_at(inode, position), sizeof bytes);
    slotted_layout(inode->fs)->encode(bytes, slot);
    if (memcmp(bytes, bytes_at(inode, position), sizeof bytes) == 0)
        return 0;
    if (note_change(inode, position, err) < 0)
        return -1;
    memcpy(bytes_at(inode, position), bytes, sizeof bytes);
    return 0;
}

int directory_erase(struct inode *inode, uint64_t position, struct supermini_error *err)
{
    struct slotted_directory *directory = directory_of(inode);
    const struct slot slot = directory_slot(inode, position);

    if (name_index_reserve(&directory->vacated, err) < 0 || note_change(inode, position, err) < 0)
        return -1;
    name_index_remove(&directory->names, slot.name, position);
    if (!name_index_find(&directory->vacated, slot.name, &(uint64_t){0}))
        name_index_add(&directory->vacated, slot.name, position);
    bytes_at(inode, position)[0] = slotted_layout(inode->fs)->removed;
    directory->first_free = min_u64(directory->first_free, position);
    return 0;
}

static int write_new_blocks(struct inode *inode, struct supermini_error *err)
{
    const struct fs *fs = inode->fs;
    struct storage *storage = inode->state;
    const uint64_t per_block = slots_per_block(fs);
    AUTO_FREE uint8_t *block = calloc(1, fs->block_size);

    if (!block)
        return fail_code(err, ENOMEM);
    for (; storage->stored < storage_blocks(storage); storage->stored++) {
        memcpy(block, bytes_at(inode, storage->stored * per_block), per_block * SLOT_SIZE);
        store_le(block + slotted_payload(fs), slotted_layout(fs)->link_size,
                 storage_link_of(storage, storage->stored));
        if (device_write(fs->device, offset_of(inode, storage->stored * per_block), block,
                         fs->block_size, err) < 0)
            return -1;
    }
    return 0;
}

/* Freeing a slot that crosses a sector writes only its first byte, which is atomic. */
static int write_changed_slots(struct inode *inode, struct supermini_error *err)
{
    struct slotted_directory *directory = directory_of(inode);
    uint64_t *changed = directory->changed.items;

    array_sort(&directory->changed, compare_leading_u64);
    for (size_t i = 0; i < directory->changed.count; i++) {
        const uint64_t offset = offset_of(inode, changed[i]);
        const bool is_split = lies_across_sectors(inode, changed[i]);
        const bool is_free = directory_slot(inode, changed[i]).use == SLOT_FREE;

        if ((i == 0 || changed[i] != changed[i - 1]) &&
            device_write(inode->fs->device, offset, bytes_at(inode, changed[i]),
                         is_split && is_free ? 1 : SLOT_SIZE, err) < 0)
            return -1;
    }
    directory->changed.count = 0;
    name_index_destroy(&directory->vacated);
    return 0;
}

/* The link to a new block publishes the entries in it, so it is written with the other entries. */
int directory_write(struct inode *inode, enum stage stage, struct supermini_error *err)
{
    if (!inode->state || !directory_of(inode))
        return 0;
    if (stage == STAGE_ALLOCATE)
        return write_new_blocks(inode, err);
    if (stage != STAGE_LINK)
        return 0;
    return storage_write_changed_links(inode, err) < 0 ? -1 : write_changed_slots(inode, err);
}

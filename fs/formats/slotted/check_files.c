#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/formats/slotted/checker.h"
#include "fs/formats/slotted/file.h"

#define COPY_SIZE MIB

struct start {
    uint64_t block, size;
};

static uint64_t capacity_of(const struct node *file)
{
    return storage_blocks(file->state) * slotted_payload(file->fs);
}

static bool shares_blocks(const struct checker *checker, const struct node *file)
{
    return checker_unclaimed(checker, file) < storage_blocks(file->state);
}

static bool is_sound(const struct node *file)
{
    return ((const struct storage *)file->state)->is_whole && capacity_of(file) >= file->size;
}

static int accept_file(struct checker *checker, const struct node *file,
                       struct supermini_error *err)
{
    checker->report->files++;
    if (file->first_block == 0)
        return 0;

    struct start *start = number_map_put(&checker->starts, file->first_block, sizeof *start, err);

    if (!start)
        return -1;
    start->size = file->size;
    return checker_claim(checker, file, err);
}

static int sort_file(struct checker *checker, struct node *directory, uint64_t position,
                     struct supermini_error *err)
{
    AUTO_NODE struct node *file = node_at(directory, position, err);

    if (!file || checker_reach(file, err) < 0 || checker_progress(checker, err) < 0)
        return -1;
    return is_sound(file) && !shares_blocks(checker, file)
               ? accept_file(checker, file, err)
               : checker_hold(&checker->suspects, file, err);
}

/* Ending a chain within blocks that it shares would end the other file too. */
static int judge_suspect(struct checker *checker, struct node *file, struct supermini_error *err)
{
    const struct start *twin = number_map_find(&checker->starts, file->first_block);

    if (twin && twin->size == file->size)
        return checker_drop(checker, file->parent, file->position,
                            "it is a second name, as an interrupted rename leaves", err);
    if (shares_blocks(checker, file)) {
        checker_report(checker, file->parent, file->position, "it shares blocks with another",
                       "give it a copy");
        return checker_hold(&checker->sharers, file, err) < 0 ? -1
                                                              : accept_file(checker, file, err);
    }
    checker_report(checker, file->parent, file->position,
                   capacity_of(file) < file->size ? "it is longer than its blocks"
                                                  : "its blocks do not end properly",
                   capacity_of(file) < file->size ? "shorten it" : "end them");
    file->size = min_u64(file->size, capacity_of(file));
    if (storage_cut(file, divide_up(file->size, slotted_payload(file->fs)), false, err) < 0 ||
        node_update_entry(file, err) < 0)
        return -1;
    return accept_file(checker, file, err);
}

int check_files(struct checker *checker, struct supermini_error *err)
{
    for (size_t i = 0; i < checker->directories.count; i++) {
        struct node *directory = checker->directories.items[i];
        const uint64_t slots = directory_load(directory, err)->slots;

        for (uint64_t position = directory_start(checker->fs); position < slots; position++)
            if (directory_slot(directory, position).use == SLOT_FILE &&
                sort_file(checker, directory, position, err) < 0)
                return -1;
    }
    for (size_t i = 0; i < checker->suspects.count; i++)
        if (judge_suspect(checker, checker->suspects.items[i], err) < 0)
            return -1;
    return 0;
}

static int copy_contents(struct node *from, struct node *to, uint64_t size,
                         struct supermini_error *err)
{
    struct device *device = from->fs->device;
    AUTO_FREE uint8_t *buffer = malloc(COPY_SIZE);
    struct mapping source;
    struct mapping target;

    if (!buffer)
        return fail_code(err, ENOMEM);
    for (uint64_t length; to->size < size; to->size += length) {
        if (slotted_map(from, to->size, false, &source, err) < 0 ||
            slotted_map(to, to->size, true, &target, err) < 0)
            return -1;
        length =
            min_u64(min_u64(source.length, target.length), min_u64(size - to->size, COPY_SIZE));
        if (device_read(device, source.offset, buffer, length, err) < 0 ||
            device_write(device, target.offset, buffer, length, err) < 0)
            return -1;
    }
    return 0;
}

/* The old blocks stay in use. The next pass frees those that nobody else has. */
static int copy_sharer(struct node *file, struct supermini_error *err)
{
    const uint64_t size = min_u64(file->size, capacity_of(file));
    AUTO_NODE struct node *copy =
        node_create(file->fs, SUPERMINI_FILE, (struct forecast){.bytes = size}, err);

    if (!copy || copy_contents(file, copy, size, err) < 0 || storage_cut(file, 0, false, err) < 0)
        return -1;
    copy->attributes = file->attributes;
    return node_link(file->parent, "", copy, file, err);
}

int copy_sharers(struct checker *checker, struct supermini_error *err)
{
    for (size_t i = 0; i < checker->sharers.count; i++) {
        if (copy_sharer(checker->sharers.items[i], err) == 0)
            continue;
        if (err->code != ENOSPC || device_is_broken(checker->fs->device))
            return -1;
        checker->report->remaining++;
    }
    return 0;
}

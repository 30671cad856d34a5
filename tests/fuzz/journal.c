/* Fuzz target: the input is a transaction, placed in the journal of a sound volume. Both versions
 * have the same journal, and the inputs in mended/ were made for the first. */
#include "fs/base/cleanup.h"
#include "fs/formats/supermini/core/state.h"
#include "fs/formats/supermini/ondisk/layout.h"
#include "fs/volume/admin/open.h"
#include "tests/fuzz/harness.h"
#include "tests/fuzz/seeds.h"
#include "tests/fuzz/target.h"

enum {
    STEPS = 40
};

/* The image after the last simulated power cut that left a transaction pending. */
static struct {
    uint8_t *image;
    uint64_t size;
    struct sm_system system;
} cut;

static uint8_t *length_in(uint8_t *image)
{
    return image + cut.system.journal_offset + SM_HEADER_SIZE;
}

static uint8_t *body_in(uint8_t *image)
{
    return image + cut.system.journal_offset + SECTOR_SIZE;
}

static void keep_if_pending(void *saves_seeds, struct disk *crashed)
{
    const uint64_t length = load_le(length_in(crashed->bytes), 8);

    if (length == 0)
        return;
    memcpy(cut.image, crashed->bytes, cut.size);
    if (*(bool *)saves_seeds)
        save_seed(body_in(cut.image), length);
}

static void cut_power(bool saves_seeds)
{
    struct disk *disk = seed_volume(VERSION_1);
    struct supermini *volume = open_for_reading(disk);

    cut.system = sm_volume(&volume->fs)->system;
    cut.size = disk->transport.size;
    cut.image = allocate(cut.size);
    close_volume(volume);
    disk_start_recording(disk);
    seed_exercise(disk, VERSION_1, 1, STEPS);
    disk_replay_crashes(disk, 0, keep_if_pending, &saves_seeds);
    disk_free(disk);
    require(load_le(length_in(cut.image), 8) > 0, "no power cut has left a transaction");
}

static void save_transactions(void)
{
    cut_power(true);
}

static void try_transaction(const uint8_t *bytes, size_t size)
{
    if (!cut.image)
        cut_power(false);

    AUTO_FREE uint8_t *image = memcpy(allocate(cut.size), cut.image, cut.size);

    store_le(length_in(image), 8, size);
    memcpy(body_in(image), bytes, min_u64(size, cut.system.journal_size - SECTOR_SIZE));
    run_harness(image, cut.size);
}

const struct target journal_target = {"journal", try_transaction, save_transactions, false};

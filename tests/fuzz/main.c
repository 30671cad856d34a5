/* libFuzzer's entry points: fuzz TARGET [--seeds DIR | libFuzzer's arguments]. */
#include <stdio.h>

#include "fs/base/cleanup.h"
#include "fs/front/console.h"
#include "fs/front/must.h"
#include "tests/fuzz/target.h"

enum {
    FIELD_REACH = 16,
    FIELD_TRIES = 2000
};

size_t LLVMFuzzerMutate(uint8_t *bytes, size_t size, size_t most);

static const struct target *const targets[] = {
    &plain_target,  &version1_target, &extended_target, &bsfs_target,       &cumulo_target,
    &contig_target, &ext_target,      &journal_target,  &partitions_target, &shell_target,
};

static const struct target *target;
static const char *seed_directory;

void save_seed(const void *bytes, size_t size)
{
    static unsigned count;
    AUTO_FREE char *path = must_format("%s/seed-%u", seed_directory, ++count);
    FILE *file = fopen(path, "we");

    require(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0, "cannot write %s",
            path);
}

/* Short requests keep the engine's buffers small, which saves the sanitizer's time. */
struct disk *disk_holding(const uint8_t *bytes, size_t size)
{
    struct disk *disk = size ? disk_new(size, (struct disk_limits){.max_request = 16 * KIB}) : NULL;

    if (disk)
        memcpy(disk->bytes, bytes, size);
    return disk;
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    char **words = *argv;

    console_init("fuzz", EXIT_FAILURE);
    for (size_t i = 0; *argc > 1 && i < COUNT_OF(targets); i++)
        if (strcmp(words[1], targets[i]->name) == 0)
            target = targets[i];
    require(target, "the first argument must be a target");
    if (*argc == 4 && strcmp(words[2], "--seeds") == 0) {
        seed_directory = words[3];
        require(target->make_seeds, "other programs make this target's seeds");
        target->make_seeds();
        exit(EXIT_SUCCESS);
    }
    words[1] = words[0];
    ++*argv;
    --*argc;
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    target->try_input(bytes, size);
    return 0;
}

/* An image is mostly zeros and file data. Metadata shows as a mix of zero and nonzero bytes. */
static size_t choose_field(const uint8_t *image, size_t size, struct random *random)
{
    static const uint8_t zeros[FIELD_REACH];
    size_t start = random_below(random, size - FIELD_REACH);

    for (int tries = random_below(random, 16) ? FIELD_TRIES : 0;
         tries > 0 &&
         (!memchr(image + start, 0, FIELD_REACH) || memcmp(image + start, zeros, FIELD_REACH) == 0);
         tries--)
        start = random_below(random, size - FIELD_REACH);
    return start + random_below(random, FIELD_REACH / 2);
}

/* Simulates a misdirected or lost write. */
static void misplace_sector(uint8_t *image, size_t size, struct random *random)
{
    uint8_t *to = image + round_down(choose_field(image, size, random), SECTOR_SIZE);
    const uint8_t *from = image + round_down(choose_field(image, size, random), SECTOR_SIZE);

    if (random_below(random, 4))
        memmove(to, from, SECTOR_SIZE);
    else
        memset(to, random_below(random, 2) ? 0 : 0xff, SECTOR_SIZE);
}

size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t most, unsigned seed)
{
    struct random random = {seed};

    if (!target->takes_images || size == 0 || size % SECTOR_SIZE != 0)
        return LLVMFuzzerMutate(bytes, size, most);

    uint8_t *field = bytes + choose_field(bytes, size, &random);
    const size_t width = (size_t)1 << random_below(&random, 4);
    const uint64_t way = random_below(&random, 16);

    if (way == 0)
        misplace_sector(bytes, size, &random);
    else if (way < 3)
        memmove(field, bytes + choose_field(bytes, size, &random), width);
    else
        LLVMFuzzerMutate(field, width, width);
    return size;
}

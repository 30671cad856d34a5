#include "tests/unit/support/fixture.h"

#include "tests/unit/support/bsfs_image.h"

struct disk *disk;
struct supermini *volume;

void start_volume(uint64_t blocks, enum variant variant)
{
    disk = new_volume(blocks, variant == BSFS ? BSFS_BLOCK : BLOCK, variant);
    volume = open_for_writing(disk);
}

void reopen(void)
{
    close_volume(volume);
    volume = open_for_writing(disk);
}

int finish(void **state)
{
    (void)state;
    close_volume(volume);
    assert_sound(disk);
    disk_free(disk);
    return 0;
}

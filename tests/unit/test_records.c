/* The records of version 2: what fsck makes of damage to them, and of a plain writer's changes. */
#include <sys/stat.h>

#include "fs/base/cleanup.h"
#include "fs/formats/supermini/core/state.h"
#include "fs/formats/supermini/ondisk/map.h"
#include "fs/volume/admin/open.h"
#include "fs/volume/core/volume.h"
#include "tests/unit/support/fixture.h"
#include "tests/unit/support/supermini_image.h"
#include "tests/unit/support/tree.h"
#include "tests/unit/support/xattrs.h"

enum {
    BLOCKS = 400,
    OWNER = 7,
    HOME_OF_TWINS = 2, /* the first file's number */
    FREE_BLOCK = BLOCKS - 1
};

static struct tree before;
static struct sm_system system_before;

static void change_mode(const char *path, uint32_t mode)
{
    assert_ok(supermini_set_attributes(volume, path, &(struct supermini_attributes){.mode = mode},
                                       SUPERMINI_SET_MODE, &error));
}

static void write_at(const char *path, uint64_t offset, size_t length)
{
    AUTO_FREE uint8_t *bytes = memset(allocate(length), path[1], length);
    struct supermini_file *file;

    assert_ok(supermini_file_open(volume, path, SUPERMINI_CREATE, &file, &error));
    assert_ok(supermini_file_write(file, bytes, length, offset, &error));
    assert_ok(supermini_file_close(file, &error));
}

static void populate(void)
{
    assert_ok(write_sample(volume, "/twin", 700));
    assert_ok(supermini_mkdir(volume, "/dir", &error));
    assert_ok(supermini_link(volume, "/twin", "/dir/other", 0, &error));
    assert_ok(write_sample(volume, "/dir/only", 100));
    assert_ok(supermini_link(volume, "/dir/only", "/retained", 0, &error));
    assert_ok(supermini_unlink(volume, "/retained", &error));
    assert_ok(write_sample(volume, "/private", 200));
    assert_ok(write_sample(volume, "/labelled", 300));
    assert_ok(set_sample_xattr(volume, "/labelled", "user.label", 20));
    assert_ok(set_sample_xattr(volume, "/dir", "user.label", 20));
    for (uint64_t i = 1; i <= 3; i++)
        write_at("/sparse", i * GIB, 10);
    write_in_pieces(volume, "/mapped", 12);
    change_mode("/private", 0600);
    change_mode("/", 0750);
}

/* So a search of the image finds no stale copy of an entry. */
static void close_and_clear_journal(void)
{
    close_volume(volume);
    memset(disk->bytes + system_before.journal_offset + SECTOR_SIZE, 0,
           system_before.journal_size - SECTOR_SIZE);
}

static int set_up(void **state)
{
    (void)state;
    start_volume(BLOCKS, EXTENDED);
    supermini_set_creator(volume, OWNER, OWNER, 022);
    populate();
    system_before = sm_volume(&volume->fs)->system;
    close_and_clear_journal();
    before = tree_read(disk);
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    assert_sound(disk);
    tree_release(&before);
    disk_free(disk);
    return 0;
}

/* ---- Editing ---- */

/* Its name fits in one slot. */
struct stored {
    uint8_t *slots, *payload;
    char name[SM_SLOT_SIZE];
    struct sm_inode_record record;
};

static struct stored stored_as(const char *name)
{
    struct stored stored = {0};

    stpcpy(stored.name, name);
    for (stored.slots = disk->bytes; stored.slots < disk->bytes + FREE_BLOCK * BLOCK;
         stored.slots += SM_SLOT_SIZE) {
        stored.payload = stored.slots + 2 * SM_SLOT_SIZE;
        if (sm_inode_record_decode(stored.payload, 16, stored.slots, name, &stored.record))
            return stored;
    }
    test_abort(__FILE__, __LINE__, "no record for %s", name);
}

static struct stored home_numbered(uint64_t number)
{
    return stored_as(text_of("%ju", (uintmax_t)number));
}

/* With a valid checksum. */
static void store(const struct stored *stored)
{
    const struct sm_head head = sm_head_decode(stored->slots);

    sm_inode_entry_encode(sm_is_hidden_mark(stored->slots) ? NULL : &head, stored->name,
                          &stored->record, stored->slots);
}

static void spoil(struct stored stored)
{
    stored.payload[2 * SM_SLOT_SIZE + 1] ^= 1;
}

/* As a plain writer would, for a file of one extent. */
static void delete_plainly(const char *name)
{
    uint8_t *head = stored_as(name).slots;
    const uint64_t block = load_le(head + 8, 8);

    for (uint64_t i = 0; i < load_le(disk->bytes + block * BLOCK + 8, 8); i++)
        flip_bit(disk, block + i);
    head[0] = head[SM_SLOT_SIZE] = SM_SLOT_DELETED;
}

/* ---- Judging ---- */

static bool is_private(const struct tree_entry *entry)
{
    return !(entry->stat.attributes.mode & (S_IRWXG | S_IRWXO));
}

static bool lies_in_private(const struct tree *tree, const char *path)
{
    for (const char *slash = path; (slash = strchr(slash + 1, '/'));)
        if (is_private(tree_find(tree, text_of("%.*s", (int)(slash - path), path))))
            return true;
    return false;
}

/* Damage to a name gives the same file another. */
static const struct tree_entry *original_of(const struct tree_entry *entry)
{
    for (size_t i = 0; i < before.entries.count; i++)
        if (before.entries.items[i].stat.number == entry->stat.number)
            return &before.entries.items[i];
    return NULL;
}

static void assert_nothing_is_more_open(const struct tree *after)
{
    for (size_t i = 0; i < after->entries.count; i++) {
        const struct tree_entry *entry = &after->entries.items[i];
        const struct tree_entry *old = original_of(entry);

        require(is_private(entry) || lies_in_private(after, entry->path) ||
                    (old && old->xattrs == entry->xattrs &&
                     old->stat.attributes.mode == entry->stat.attributes.mode),
                "%s is open with the mode %o", entry->path, entry->stat.attributes.mode);
    }
}

/* All files but `victim` must be as they were; "" is none. Returns the victim, or all zeros. */
static struct supermini_stat repair(const char *problem, const char *victim)
{
    assert_fsck_repairs(disk, problem);

    struct tree after = tree_read(disk);
    const struct tree_entry *found = tree_find(&after, victim);
    const struct supermini_stat stat = found ? found->stat : (struct supermini_stat){0};

    assert_nothing_is_more_open(&after);
    for (size_t i = 0; i < before.entries.count; i++) {
        const struct tree_entry *old = &before.entries.items[i];
        const struct tree_entry *new = tree_find(&after, old->path);

        require(strcmp(old->path, victim) == 0 || (new &&new->hash == old->hash), "%s is lost",
                old->path);
    }
    tree_release(&after);
    return stat;
}

static void repair_without_trace(const char *problem)
{
    repair(problem, "");

    struct tree after = tree_read(disk);

    assert_same_tree(&after, &before);
    tree_release(&after);
}

static struct supermini_stat stat_on_disk(const char *path)
{
    volume = open_for_reading(disk);

    const struct supermini_stat stat = stat_of(volume, path);

    close_volume(volume);
    return stat;
}

/* ---- Damage ---- */

static void a_file_with_a_damaged_record_becomes_private(void **state)
{
    (void)state;
    spoil(stored_as("labelled"));
    assert_int_equal(stat_on_disk("/labelled").attributes.mode, S_IFREG | 0600);
    repair("no valid record", "");
    assert_int_equal(stat_on_disk("/labelled").attributes.mode, S_IFREG | 0600);
}

static void a_damaged_link_costs_only_that_name(void **state)
{
    (void)state;
    spoil(stored_as("other"));
    assert_int_equal(repair("invalid record", "/dir/other").number, 0);
    assert_int_equal(stat_on_disk("/twin").links, 1);
}

static void a_file_whose_links_are_lost_gets_a_name(void **state)
{
    (void)state;
    spoil(stored_as("sparse"));
    repair("invalid record", "/sparse");

    const struct supermini_stat old = tree_find(&before, "/sparse")->stat;

    assert_int_equal(stat_on_disk(text_of("/lost+found/#%ju", (uintmax_t)old.number)).size,
                     old.size);
}

static bool has_copy_of(const struct tree *tree, const struct tree_entry *file)
{
    for (size_t i = 0; i < tree->entries.count; i++) {
        struct contents *contents = &tree->entries.items[i].contents;

        contents_resize(contents, file->stat.size);
        if (contents_hash(contents) == file->hash)
            return true;
    }
    return false;
}

static void damage_home_of(const char *path)
{
    const struct tree_entry *file = tree_find(&before, path);

    spoil(home_numbered(file->stat.number));
    assert_fsck_repairs(disk, "record");

    struct tree after = tree_read(disk);

    assert_nothing_is_more_open(&after);
    assert_true(has_copy_of(&after, file));
    tree_release(&after);
}

static void the_data_of_a_damaged_home_stays_within_reach(void **state)
{
    (void)state;
    damage_home_of("/twin");
}

static void so_does_that_of_a_hidden_one(void **state)
{
    (void)state;
    damage_home_of("/dir/only");
}

static void wrong_counts_are_corrected(void **state)
{
    struct stored home = home_numbered(HOME_OF_TWINS);
    struct stored set = home_numbered(stored_as("labelled").record.xattrs);
    struct stored directory = stored_as("dir");
    struct stored file = stored_as("private");

    (void)state;
    home.record.names = home.record.links = 1;
    store(&home);
    repair_without_trace("it counts 1 names, and has 2");
    set.record.names = 5;
    store(&set);
    repair_without_trace("it counts 5 names, and has 2");
    directory.record.subdirectories = 3;
    store(&directory);
    repair_without_trace("it counts 3 subdirectories, and has 0");
    file.record.blocks = 9;
    store(&file);
    repair_without_trace("it counts 9 blocks, and has 1");
    home = home_numbered(HOME_OF_TWINS);
    home.record.places.position++;
    store(&home);
    repair_without_trace("the home disagrees");
}

static void two_files_do_not_keep_one_number(void **state)
{
    struct stored file = stored_as("private");

    (void)state;
    file.record.number = HOME_OF_TWINS;
    store(&file);
    repair_without_trace("is also another file's");
    assert_int_equal(stat_on_disk("/twin").number, HOME_OF_TWINS);
    assert_int_not_equal(stat_on_disk("/private").number, HOME_OF_TWINS);
}

static void spoil_map(struct stored file)
{
    assert_int_not_equal(file.record.map.block, 0);
    disk->bytes[file.record.map.block * BLOCK + sm_map_front(BLOCK) + 16] ^= 1;
}

static void assert_unreadable(const char *path)
{
    AUTO_CONTENTS struct contents contents = {0};

    volume = open_for_reading(disk);
    assert_fails(contents_load(&contents, volume, path), EUCLEAN);
    close_volume(volume);
}

static void a_file_without_holes_outlives_its_map(void **state)
{
    (void)state;
    spoil_map(stored_as("mapped"));
    assert_unreadable("/mapped");
    repair_without_trace("extent map");
}

static void a_sparse_file_with_a_damaged_map_never_shows_wrong_bytes(void **state)
{
    (void)state;
    spoil_map(home_numbered(stored_as("sparse").record.number));
    assert_unreadable("/sparse");
    assert_int_equal(repair("extent map", "/sparse").number, 0);
    assert_int_equal(stat_on_disk("/lost+found").attributes.mode, S_IFDIR | 0700);
}

static void a_map_rebuilds_its_chain(void **state)
{
    (void)state;
    memset(disk->bytes + stat_on_disk("/sparse").first_block * BLOCK, 0, SM_HEADER_SIZE);
    repair_without_trace("disagree with its map");
}

static void files_whose_xattrs_are_damaged_become_private(void **state)
{
    const struct stored set = home_numbered(stored_as("labelled").record.xattrs);

    (void)state;
    disk->bytes[set.record.head.first_block * BLOCK + 50] ^= 1;
    repair("extended attributes are lost", "");
    assert_int_equal(stat_on_disk("/labelled").attributes.mode, S_IFREG | 0600);
    assert_int_equal(stat_on_disk("/dir").attributes.mode, S_IFDIR | 0700);
}

static void links_holes_and_xattrs_outlive_the_header(void **state)
{
    (void)state;
    disk->bytes[system_before.header_offset + 30] ^= 1;
    repair("its header has the wrong", "");
    assert_int_equal(info_of(disk).version, 2);
    assert_int_equal(stat_on_disk("/twin").links, 2);
    assert_int_equal(stat_on_disk("/labelled").attributes.mode, S_IFREG | 0644);
}

static void a_volume_whose_system_entry_is_damaged_is_not_a_plain_one(void **state)
{
    (void)state;
    head_named(disk, SM_SYSTEM_NAME)[SM_SLOT_SIZE + 2] = 'S';
    assert_fails(volume_open(disk_device(disk), &(struct supermini_options){0}, &volume, &error),
                 EUCLEAN);
    repair("is missing", "");
    assert_int_equal(stat_on_disk("/twin").links, 2);
}

/* The boot record and the journal have tests of their own. */
static uint8_t *choose_byte(struct random *random)
{
    for (;;) {
        const uint64_t at = SM_BOOT_SIZE + random_below(random, BLOCKS * BLOCK - SM_BOOT_SIZE);
        const uint8_t *slot = disk->bytes + round_down(at, SM_SLOT_SIZE);

        if (at - system_before.journal_offset >= system_before.journal_size &&
            disk->bytes[at] != 0 && memchr(slot, 0, SM_SLOT_SIZE))
            return disk->bytes + at;
    }
}

static void random_damage_is_repaired_and_opens_nothing(void **state)
{
    AUTO_FREE uint8_t *sound = disk_snapshot(disk);
    struct random random = {2};
    struct findings findings;

    (void)state;
    for (int round = 0; round < 1500; round++) {
        memcpy(disk->bytes, sound, BLOCKS * BLOCK);
        for (int hit = 0; hit <= round % 2; hit++)
            *choose_byte(&random) ^= (uint8_t)(1 << random_below(&random, 8));
        check_disk(disk, true, &findings);
        require(findings.report.remaining == 0, "round %d: %s", round, findings.text);

        struct tree after = tree_read(disk);

        assert_nothing_is_more_open(&after);
        tree_release(&after);
    }
    memcpy(disk->bytes, sound, BLOCKS * BLOCK);
}

/* ---- Other writers ---- */

static void what_a_plain_writer_adds_is_adopted(void **state)
{
    const struct stored last = stored_as("only");
    uint8_t *head = last.payload + SM_INODE_SLOTS * SM_SLOT_SIZE;

    (void)state;
    assert_int_equal(*head, SM_SLOT_UNUSED);
    sm_entry_encode((struct sm_head){SM_FILE, 5, FREE_BLOCK}, "foreign", head);
    add_extent(disk, FREE_BLOCK, 1);

    const struct supermini_stat adopted = repair("no valid record", "/dir/foreign");

    assert_true(adopted.has_attributes && adopted.size == 5 && adopted.links == 1);
    assert_int_equal(adopted.attributes.mode, S_IFREG | 0600);
}

/* To a plain writer the slots of a record are free. */
static void so_is_an_entry_in_the_slots_of_a_record(void **state)
{
    (void)state;
    sm_entry_encode((struct sm_head){SM_FILE, 5, FREE_BLOCK}, "foreign", stored_as("only").payload);
    add_extent(disk, FREE_BLOCK, 1);
    assert_int_equal(repair("", "/dir/foreign").size, 5);
}

static void so_is_the_deletion_of_a_file_with_xattrs(void **state)
{
    (void)state;
    delete_plainly("labelled");
    repair("it counts 2 names, and has 1", "/labelled");
    assert_absent(disk, "/labelled");
    assert_absent(disk, "/lost+found");
}

static void so_is_the_deletion_of_a_shown_link(void **state)
{
    (void)state;
    delete_plainly("only");
    repair("", "/dir/only");
    assert_absent(disk, "/dir/only");
}

static void assert_has_unknown(struct stored stored, const struct sm_unknown *unknown)
{
    assert_int_equal(stored.record.unknown.slots, unknown->slots);
    assert_memory_equal(stored.record.unknown.bytes, unknown->bytes,
                        unknown->slots * SM_NAME_PART_SIZE);
}

static void unknown_bytes_stay_with_their_record(void **state)
{
    const struct sm_unknown unknown = {2, "what a later release has added"};

    (void)state;
    volume = open_for_writing(disk);
    assert_ok(supermini_mkdir(volume, "/new", &error));
    assert_ok(write_sample(volume, "/new/future", 10));
    close_and_clear_journal();

    struct stored file = stored_as("future");

    file.record.unknown = unknown;
    store(&file);
    volume = open_for_writing(disk);
    write_at("/new/future", 10, 2000);
    change_mode("/new/future", 0400);
    assert_ok(supermini_unlink(volume, "/new/future", &error));
    reopen();
    assert_ok(supermini_restore(volume, 2, "/moved", NULL, &error));
    assert_ok(supermini_rename(volume, "/moved", "/renamed", &error));
    close_and_clear_journal();
    assert_has_unknown(stored_as("renamed"), &unknown);
    volume = open_for_writing(disk);
    assert_ok(supermini_rename(volume, "/renamed", "/private", &error));
    assert_int_equal(stat_of(volume, "/private").size, 2010);
    close_and_clear_journal();
    assert_has_unknown(home_numbered(file.record.number), &unknown);
}

#define record_test(function) cmocka_unit_test_setup_teardown(function, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        record_test(a_file_with_a_damaged_record_becomes_private),
        record_test(a_damaged_link_costs_only_that_name),
        record_test(a_file_whose_links_are_lost_gets_a_name),
        record_test(the_data_of_a_damaged_home_stays_within_reach),
        record_test(so_does_that_of_a_hidden_one),
        record_test(wrong_counts_are_corrected),
        record_test(two_files_do_not_keep_one_number),
        record_test(a_file_without_holes_outlives_its_map),
        record_test(a_sparse_file_with_a_damaged_map_never_shows_wrong_bytes),
        record_test(a_map_rebuilds_its_chain),
        record_test(files_whose_xattrs_are_damaged_become_private),
        record_test(links_holes_and_xattrs_outlive_the_header),
        record_test(a_volume_whose_system_entry_is_damaged_is_not_a_plain_one),
        record_test(random_damage_is_repaired_and_opens_nothing),
        record_test(what_a_plain_writer_adds_is_adopted),
        record_test(so_is_an_entry_in_the_slots_of_a_record),
        record_test(so_is_the_deletion_of_a_file_with_xattrs),
        record_test(so_is_the_deletion_of_a_shown_link),
        record_test(unknown_bytes_stay_with_their_record),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "tests/unit/support/scenarios.h"

#include <ftw.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/unit/support/xattrs.h"

#define ON(variant) (1U << (variant))
#define ON_ALL UINT32_MAX
#define ON_EXTENDED (ON(VERSION_1) | ON(EXTENDED))
#define WITH_TRASH (ON_EXTENDED | ON(BSFS))
#define PATHS(...)                                                                                 \
    (struct supermini_paths)                                                                       \
    {                                                                                              \
        (const char *const[]){__VA_ARGS__}, COUNT_OF(((const char *const[]){__VA_ARGS__}))         \
    }

enum {
    VOLUME_BLOCKS = 768,
    CROWD = 8,
    FEW_EXTENTS = 8,        /* the most extents that a file has without a map */
    ENTRIES_PER_SECTOR = 16 /* at most, in any format */
};

static uint8_t noise[64 * KIB];
static char host_folder[] = P_tmpdir "/supermini-test.XXXXXX";

/* ---- The starting point ---- */

const char *scenario_host_path(const char *name)
{
    return text_of("%s/%s", host_folder, name);
}

static void write_host_file(const char *name, size_t size)
{
    FILE *file = fopen(scenario_host_path(name), "w");

    require(file && fwrite(noise, size, 1, file) == 1 && fclose(file) == 0, "cannot write %s",
            name);
}

int scenarios_begin(void **state)
{
    (void)state;
    random_fill(&(struct random){1}, noise, sizeof noise);
    assert_non_null(mkdtemp(host_folder));
    assert_int_equal(mkdir(scenario_host_path("dir"), 0755), 0);
    assert_int_equal(mkdir(scenario_host_path("dir/host"), 0755), 0);
    write_host_file("dir/a", 7000);
    write_host_file("dir/host/small", 10);
    write_host_file("dir/host/large", 20000);
    assert_int_equal(symlink("dir/a", scenario_host_path("link")), 0);
    assert_int_equal(mkfifo(scenario_host_path("fifo"), 0644), 0);
    return 0;
}

static int remove_host_file(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status;
    (void)type;
    (void)walk;
    return remove(path);
}

int scenarios_end(void **state)
{
    (void)state;
    return nftw(host_folder, remove_host_file, 4, FTW_DEPTH | FTW_PHYS);
}

/* The file is closed in any case, and the first error is kept. */
static int close_after(struct supermini_file *file, int result)
{
    struct supermini_error ignored;

    return supermini_file_close(file, result < 0 ? &ignored : &error) < 0 ? -1 : result;
}

static int append(struct supermini *volume, const char *path, size_t size)
{
    struct supermini_file *file;

    if (supermini_file_open(volume, path, SUPERMINI_CREATE, &file, &error) < 0)
        return -1;
    return close_after(file, supermini_file_append(file, noise, size, &error));
}

int write_later_file(struct supermini *volume)
{
    return append(volume, LATER_PATH, LATER_SIZE);
}

static int write_to(struct supermini *volume, const char *path, size_t size, uint64_t offset)
{
    struct supermini_file *file;

    if (supermini_file_open(volume, path, SUPERMINI_CREATE, &file, &error) < 0)
        return -1;
    return close_after(file, supermini_file_write(file, noise, size, offset, &error));
}

static void add_links_holes_and_xattrs(struct supermini *volume)
{
    assert_ok(write_sample(volume, "/twin", 2000));
    assert_ok(supermini_link(volume, "/twin", "/dir/twin", 0, &error));
    assert_ok(supermini_link(volume, "/dir/b", "/gone/b", 0, &error));
    for (uint64_t i = 0; i < 3; i++)
        assert_ok(write_to(volume, "/sparse", 100, 16 * KIB * i));
    assert_ok(write_to(volume, "/huge", 100, MIB * GIB - 100));
    assert_ok(write_to(volume, "/gone/sparse", 100, GIB));
    assert_ok(write_to(volume, "/gap", 100, 8 * KIB));
    write_in_pieces(volume, "/unmapped", FEW_EXTENTS);
    write_in_pieces(volume, "/mapped", FEW_EXTENTS + 1);
    assert_ok(set_sample_xattr(volume, "/dir/a", "user.shared", 20));
    assert_ok(set_sample_xattr(volume, "/dir/sub", "user.shared", 20));
    assert_ok(set_sample_xattr(volume, "/pieces", "user.large", 3000));
    assert_ok(set_sample_xattr(volume, "/gone/x", "user.own", 1));
}

/* Each file in /crowd stops /pieces from growing in place. */
static void populate(struct supermini *volume)
{
    static const char *const directories[] = {"/dir", "/dir/sub", "/empty", "/crowd", "/gone"};
    static const char *const files[] = {"/gone/x", "/gone/y", "/dir/a", "/dir/b", "/dir/sub/c"};

    for (size_t i = 0; i < COUNT_OF(directories); i++)
        assert_ok(supermini_mkdir(volume, directories[i], &error));
    assert_ok(write_sample(volume, "/gone/large", 60000));
    for (size_t i = 0; i < COUNT_OF(files); i++)
        assert_ok(write_sample(volume, files[i], 3000 + 1000 * i));
    for (uint64_t i = 0; i < CROWD; i++) {
        assert_ok(write_sample(volume, text_of("/crowd/%d", (int)i), 100 + i));
        if (i % 2 == 0)
            assert_ok(append(volume, "/pieces", 5000));
        assert_ok(supermini_sync(volume, &error));
    }
    if (volume_has(volume, SUPERMINI_HAS_LINKS))
        add_links_holes_and_xattrs(volume);
    assert_ok(remove_path(volume, "/gone", 0));
}

struct disk *scenario_disk(enum variant variant)
{
    const uint32_t block_size = variant == BSFS ? 4096 : 512;
    const uint64_t size = (uint64_t)VOLUME_BLOCKS * block_size;
    /* Six times the size needs a second block of bitmap. BSFS would need more; contig has none. */
    const uint64_t room = variant == BSFS || variant == CONTIG ? size + size / 4 : 6 * size;
    struct disk *disk = disk_new(room, (struct disk_limits){0});

    format_start_of_disk(disk, size, block_size, variant);

    struct supermini *volume = open_for_writing(disk);

    populate(volume);
    close_volume(volume);
    return disk;
}

/* ---- Contents ---- */

static int create_file(struct supermini *volume)
{
    return append(volume, "/dir/new", 9000);
}

static int append_to_file(struct supermini *volume)
{
    return append(volume, "/pieces", 9000);
}

static int change_file(struct supermini *volume, const char *path,
                       int (*change)(struct supermini_file *file))
{
    struct supermini_file *file;

    if (supermini_file_open(volume, path, 0, &file, &error) < 0)
        return -1;
    return close_after(file, change(file));
}

static int overwrite(struct supermini_file *file)
{
    if (supermini_file_write(file, noise + 1, 9000, 4001, &error) < 0 ||
        supermini_file_zero(file, 13500, 5000, &error) < 0)
        return -1;
    return supermini_file_write(file, noise, 100, 30000, &error);
}

static int overwrite_file(struct supermini *volume)
{
    return change_file(volume, "/pieces", overwrite);
}

static int shorten(struct supermini_file *file)
{
    return supermini_file_truncate(file, 700, &error);
}

static int shorten_file(struct supermini *volume)
{
    return change_file(volume, "/pieces", shorten);
}

static int lengthen(struct supermini_file *file)
{
    if (supermini_file_allocate(file, 40000, &error) < 0)
        return -1;
    return supermini_file_truncate(file, 30000, &error);
}

static int lengthen_file(struct supermini *volume)
{
    return change_file(volume, "/pieces", lengthen);
}

static int empty_file(struct supermini *volume)
{
    struct supermini_file *file;

    if (supermini_file_open(volume, "/pieces", SUPERMINI_TRUNCATE, &file, &error) < 0)
        return -1;
    return close_after(file, 0);
}

/* The file needs more than is free, so retained files are evicted. */
static int fill_volume(struct supermini *volume)
{
    struct supermini_info info;
    struct supermini_file *file;
    struct supermini_usage usage;

    if (supermini_info(volume, &info, &error) < 0 || supermini_usage(volume, &usage, &error) < 0 ||
        supermini_file_open(volume, "/full", SUPERMINI_CREATE, &file, &error) < 0)
        return -1;

    const uint64_t size = (usage.free_blocks + 1) * info.block_size;

    if (supermini_file_allocate(file, size, &error) < 0)
        return close_after(file, -1);
    return close_after(file, supermini_file_truncate(file, size, &error));
}

/* ---- Names ---- */

static int make_directory(struct supermini *volume)
{
    return supermini_mkdir(volume, "/dir/made", &error);
}

static int grow_directory(struct supermini *volume)
{
    for (int i = 0; i < ENTRIES_PER_SECTOR; i++)
        if (append(volume, text_of("/dir/sub/%d", i), 0) < 0)
            return -1;
    return 0;
}

/* The name is longer than a sector, which is all that a plain volume writes atomically. */
static int use_long_name(struct supermini *volume)
{
    return supermini_rename(volume, "/dir/a", text_of("/crowd/%0600d", 1), &error);
}

static int remove_names(struct supermini *volume)
{
    if (supermini_unlink(volume, "/pieces", &error) < 0)
        return -1;
    return supermini_rmdir(volume, "/empty", &error);
}

static int remove_open_file(struct supermini *volume)
{
    struct supermini_file *file;

    if (supermini_file_open(volume, "/pieces", 0, &file, &error) < 0)
        return -1;
    if (supermini_unlink(volume, "/pieces", &error) < 0 ||
        supermini_file_append(file, noise, 9000, &error) < 0)
        return close_after(file, -1);
    return close_after(file, supermini_sync(volume, &error));
}

static int rename_file(struct supermini *volume)
{
    return supermini_rename(volume, "/dir/a", "/crowd/a", &error);
}

static int replace_file(struct supermini *volume)
{
    return supermini_rename(volume, "/dir/a", "/pieces", &error);
}

static int move_directory(struct supermini *volume)
{
    return supermini_move(volume, PATHS("/dir/sub"), "/empty", 0, NULL, &error);
}

/* Closing the volume releases the nodes. */
static int exchange_names(struct supermini *volume)
{
    struct supermini_node *root, *directory;

    if (supermini_node_root(volume, &root, &error) < 0 ||
        supermini_node_find(root, "dir", &directory, &error) < 0)
        return -1;
    return supermini_node_rename(root, "pieces", directory, "a", SUPERMINI_RENAME_EXCHANGE, &error);
}

static int use_nodes(struct supermini *volume)
{
    const struct supermini_attributes kind = {.mode = S_IFREG | 0644};
    struct supermini_node *root, *created;
    struct supermini_file *file;

    if (supermini_node_root(volume, &root, &error) < 0 ||
        supermini_node_remove(root, "pieces", false, &error) < 0 ||
        supermini_node_create(root, "node", &kind, NULL, &created, &error) < 0 ||
        supermini_node_open(created, 0, &file, &error) < 0)
        return -1;
    return close_after(file, supermini_file_append(file, noise, 5000, &error));
}

static int make_special_files(struct supermini *volume)
{
    const struct supermini_attributes fifo = {.mode = S_IFIFO | 0644};

    if (supermini_symlink(volume, "dir/a", "/pieces", true, &error) < 0 ||
        supermini_mknod(volume, "/pipe", &fifo, &error) < 0)
        return -1;
    return supermini_put(volume, PATHS(scenario_host_path("link"), scenario_host_path("fifo")),
                         "/dir", 0, NULL, &error);
}

static int change_attributes(struct supermini *volume)
{
    const struct supermini_attributes attributes = {.mode = 0600, .uid = 7};

    return supermini_set_attributes(volume, "/dir/a", &attributes,
                                    SUPERMINI_SET_MODE | SUPERMINI_SET_UID, &error);
}

/* ---- Holes and maps ---- */

static int write_far_away(struct supermini *volume)
{
    return write_to(volume, "/pieces", 5000, MIB * GIB - 5000);
}

static int write_into_holes(struct supermini *volume)
{
    return write_to(volume, "/sparse", 30000, 1000);
}

static int fill_last_hole(struct supermini *volume)
{
    return write_to(volume, "/gap", 8 * KIB, 0);
}

static int outgrow_chain(struct supermini *volume)
{
    return append(volume, "/unmapped", 2000);
}

static int punch(struct supermini_file *file)
{
    return supermini_file_punch(file, 1000, 16000, &error);
}

static int punch_holes(struct supermini *volume)
{
    if (change_file(volume, "/pieces", punch) < 0)
        return -1;
    return change_file(volume, "/sparse", punch);
}

static int allocate_range(struct supermini_file *file)
{
    return supermini_file_allocate_range(file, 6000, 50000, &error);
}

static int allocate_holes(struct supermini *volume)
{
    return change_file(volume, "/sparse", allocate_range);
}

static int shorten_mapped_files(struct supermini *volume)
{
    if (change_file(volume, "/huge", shorten) < 0 || change_file(volume, "/sparse", shorten) < 0)
        return -1;
    return change_file(volume, "/mapped", shorten);
}

/* ---- Links and extended attributes ---- */

static int link_files(struct supermini *volume)
{
    if (supermini_link(volume, "/pieces", text_of("/empty/%0600d", 1), 0, &error) < 0)
        return -1;
    return supermini_link(volume, "/sparse", "/twin", SUPERMINI_LINK_REPLACE, &error);
}

static int remove_links(struct supermini *volume)
{
    if (supermini_unlink(volume, "/twin", &error) < 0)
        return -1;
    return supermini_remove(volume, PATHS("/dir/twin", "/dir/b", "/sparse"), SUPERMINI_PURGE, NULL,
                            &error);
}

static int exchange_link(struct supermini *volume)
{
    struct supermini_node *root;

    if (supermini_node_root(volume, &root, &error) < 0)
        return -1;
    return supermini_node_rename(root, "twin", root, "pieces", SUPERMINI_RENAME_EXCHANGE, &error);
}

static int name_unnamed_file(struct supermini *volume)
{
    const struct supermini_attributes kind = {.mode = S_IFREG | 0644};
    struct supermini_node *root, *unnamed;
    struct supermini_file *file;

    if (supermini_node_root(volume, &root, &error) < 0 ||
        supermini_node_create(root, NULL, &kind, NULL, &unnamed, &error) < 0 ||
        supermini_node_open(unnamed, 0, &file, &error) < 0 ||
        close_after(file, supermini_file_write(file, noise, 5000, GIB, &error)) < 0 ||
        supermini_node_setxattr(unnamed, "user.early", noise, 10, 0, &error) < 0 ||
        supermini_sync(volume, &error) < 0)
        return -1;
    return supermini_node_link(unnamed, root, "named", &error);
}

static int change_xattrs(struct supermini *volume)
{
    if (set_sample_xattr(volume, "/twin", "user.shared", 20) < 0 ||
        set_sample_xattr(volume, "/dir/a", "user.more", 9000) < 0 ||
        set_sample_xattr(volume, "/", "user.root", 5) < 0)
        return -1;
    return supermini_removexattr(volume, "/pieces", "user.large", 0, &error);
}

/* ---- Trees ---- */

static int put_tree(struct supermini *volume)
{
    return supermini_put(volume, PATHS(scenario_host_path("dir")), "/", 0, NULL, &error);
}

static int copy_tree(struct supermini *volume)
{
    return supermini_copy(volume, PATHS("/dir", "/pieces"), "/empty",
                          SUPERMINI_RECURSIVE | SUPERMINI_PRESERVE, NULL, &error);
}

static int remove_trees(struct supermini *volume)
{
    return remove_path(volume, "/dir", 0) < 0 ? -1 : remove_path(volume, "/crowd", SUPERMINI_PURGE);
}

/* ---- The whole volume ---- */

static int note_id(void *id, const struct supermini_deleted *deleted, struct supermini_error *err)
{
    (void)err;
    *(uint64_t *)id = deleted->id;
    return 0;
}

/* That is /gone with its tree or, where directories are not retained, a file of it. */
static int restore_newest(struct supermini *volume)
{
    uint64_t id = 0;

    if (supermini_list_deleted(volume, note_id, &id, &error) < 0)
        return -1;
    return supermini_restore(volume, id, NULL, NULL, &error);
}

static int purge_trash(struct supermini *volume)
{
    return supermini_purge(volume, SUPERMINI_PURGE_ALL, 0, &(uint64_t){0}, &error);
}

static int stop_retaining(struct supermini *volume)
{
    return supermini_set_retention(volume, 0, 50, &error);
}

static int defragment(struct supermini *volume)
{
    return supermini_defrag(volume, NULL, &(struct supermini_defrag_report){0}, &error);
}

static int trim(struct supermini *volume)
{
    return supermini_trim(volume, &(uint64_t){0}, &error);
}

static int upgrade(struct supermini *volume)
{
    return supermini_upgrade(volume, &error);
}

#define NAMED(function) #function, function

const struct scenario scenarios[] = {
    {NAMED(create_file), ON_ALL, WRITES_IN_PLACE},
    {NAMED(append_to_file), ON_ALL, WRITES_IN_PLACE},
    {NAMED(overwrite_file), ON_ALL, WRITES_IN_PLACE},
    {NAMED(shorten_file), ON_ALL, 0},
    {NAMED(lengthen_file), ON_ALL, WRITES_IN_PLACE},
    {NAMED(empty_file), ON_ALL, 0},
    {NAMED(fill_volume), WITH_TRASH, WRITES_IN_PLACE | PURGES},
    {NAMED(make_directory), ON_ALL, 0},
    {NAMED(grow_directory), ON_ALL, 0},
    {NAMED(use_long_name), ON(PLAIN) | ON_EXTENDED, RENAMES},
    {NAMED(remove_names), ON_ALL, 0},
    {NAMED(remove_open_file), ON_ALL, 0},
    {NAMED(rename_file), ON_ALL, RENAMES},
    {NAMED(replace_file), ON_ALL, RENAMES},
    {NAMED(move_directory), ON_ALL, RENAMES},
    {NAMED(exchange_names), WITH_TRASH, 0},
    {NAMED(use_nodes), ON_ALL, WRITES_IN_PLACE},
    {NAMED(make_special_files), ON_EXTENDED, 0},
    {NAMED(change_attributes), WITH_TRASH, 0},
    {NAMED(write_far_away), ON(EXTENDED), WRITES_IN_PLACE},
    {NAMED(write_into_holes), ON(EXTENDED), WRITES_IN_PLACE},
    {NAMED(fill_last_hole), ON(EXTENDED), 0},
    {NAMED(outgrow_chain), ON(EXTENDED), WRITES_IN_PLACE},
    {NAMED(punch_holes), ON(EXTENDED), WRITES_IN_PLACE},
    {NAMED(allocate_holes), ON(EXTENDED), 0},
    {NAMED(shorten_mapped_files), ON(EXTENDED), 0},
    {NAMED(link_files), ON(EXTENDED), 0},
    {NAMED(remove_links), ON(EXTENDED), PURGES},
    {NAMED(exchange_link), ON(EXTENDED), 0},
    {NAMED(name_unnamed_file), ON(EXTENDED), 0},
    {NAMED(change_xattrs), ON(EXTENDED), 0},
    {NAMED(put_tree), ON_ALL, 0},
    {NAMED(copy_tree), ON_ALL, 0},
    {NAMED(remove_trees), ON_ALL, 0},
    {NAMED(restore_newest), WITH_TRASH, 0},
    {NAMED(purge_trash), WITH_TRASH, PURGES},
    {NAMED(stop_retaining), WITH_TRASH, PURGES},
    {NAMED(defragment), ON_ALL, 0},
    {NAMED(trim), ON_ALL, 0},
    {NAMED(upgrade), ON(PLAIN) | ON(VERSION_1), MUST_CLOSE},
    {0},
};

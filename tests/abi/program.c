/* A program as one was written for release 0.1.0. In the current directory it makes v.img, puts
 * ./tree there and gets it back as ./copy. It prints nothing unless a result is wrong. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "tests/abi/0.1.0/supermini.h"

#define IMAGE "v.img"
#define SIZE (UINT64_C(8) << 20)
#define ONE_PATH(path) ((struct supermini_paths){(const char *[]){path}, 1})
#define expect(condition) ((condition) ? (void)0 : give_up(__LINE__, #condition))

static struct supermini *volume;
static struct supermini_error err;

__attribute__((noreturn)) static void give_up(int line, const char *condition)
{
    fprintf(stderr, "line %d: not %s; the last error was: %s\n", line, condition, err.message);
    exit(1);
}

static struct supermini_stat stat_of(const char *path)
{
    struct supermini_stat stat;

    expect(supermini_stat(volume, path, &stat, &err) == 0);
    return stat;
}

static void make_volume(void)
{
    const struct supermini_format_options options = {
        .label = "old", .size = SIZE, .block_size = 1024, .needs = SUPERMINI_RETAINS};
    struct supermini_info info;

    expect(supermini_format(IMAGE, &options, &volume, &err) == 0);
    expect(supermini_info(volume, &info, &err) == 0);
    expect(strcmp(info.label, "old") == 0 && strcmp(info.variant, "extended") == 0);
    expect(info.block_size == 1024 && info.device_size == SIZE && info.traits & SUPERMINI_RETAINS);
}

/* The release ignored the mode of a handle, and without enforcement that still holds. */
static void use_a_file(void)
{
    struct supermini_file *file;
    char text[16] = "";

    expect(supermini_make_parents(volume, "/notes/draft", &err) == 0);
    expect(supermini_chdir(volume, "notes", &err) == 0);
    expect(supermini_file_open(volume, "draft", SUPERMINI_CREATE | SUPERMINI_TO_READ, &file,
                               &err) == 0);
    expect(supermini_file_append(file, "jello, world!!", 14, &err) == 0);
    expect(supermini_file_write(file, "h", 1, 0, &err) == 0);
    expect(supermini_file_truncate(file, 12, &err) == 0 && supermini_file_size(file) == 12);
    expect(supermini_file_read(file, text, sizeof text, 7, &err) == 5);
    expect(strcmp(text, "world") == 0 && supermini_file_close(file, &err) == 0);
    expect(supermini_rename(volume, "draft", "greeting", &err) == 0);
    expect(supermini_file_open(volume, "draft", 0, &file, &err) == -1);
    expect(err.code == ENOENT && strstr(err.message, "draft"));
}

static void use_a_link(void)
{
    const struct supermini_attributes wanted = {.mode = 0640, .gid = 7, .mtime = {1000, 5}};
    const uint32_t changes = SUPERMINI_SET_MODE | SUPERMINI_SET_GID | SUPERMINI_SET_MTIME;
    char target[SUPERMINI_TARGET_MAX + 1];

    expect(supermini_symlink(volume, "greeting", "link", false, &err) == 0);
    expect(supermini_readlink(volume, "link", target, &err) == 0);
    expect(strcmp(target, "greeting") == 0 && stat_of("link").kind == SUPERMINI_SYMLINK);
    expect(supermini_set_attributes(volume, "link", &wanted, changes, &err) == 0);

    const struct supermini_attributes found = stat_of("greeting").attributes;

    expect(found.mode == (S_IFREG | 0640) && found.gid == 7 && found.mtime.nanoseconds == 5);
}

static int add_size(void *total, const struct supermini_entry *entry, struct supermini_error *error)
{
    (void)error;
    *(uint64_t *)total += entry->stat.size;
    return 0;
}

static void use_nodes(void)
{
    const struct supermini_attributes fifo = {.mode = S_IFIFO | 0600};
    struct supermini_node *root, *notes, *node;
    uint64_t bytes = 0;
    const struct supermini_visitor visitor = {.visit = add_size, .context = &bytes};

    expect(supermini_node_root(volume, &root, &err) == 0);
    expect(supermini_node_find(root, "notes", &notes, &err) == 0);
    expect(supermini_node_create(root, "fifo", &fifo, NULL, &node, &err) == 0);
    expect(supermini_node_rename(root, "fifo", notes, "link", SUPERMINI_RENAME_EXCHANGE, &err) ==
           0);
    expect(supermini_node_stat(node).number == stat_of("/notes/link").number);
    expect(supermini_node_list(notes, &visitor, NULL, &err) == 0 && bytes == 12);
    expect(supermini_node_remove(notes, "link", false, &err) == 0);
    expect(supermini_node_stat(node).is_deleted);
    supermini_node_release(node, 1);
}

static int find_tree(void *id, const struct supermini_deleted *deleted,
                     struct supermini_error *error)
{
    (void)error;
    if (strcmp(deleted->path, "/tree") == 0 && deleted->stat.kind == SUPERMINI_DIRECTORY)
        *(uint64_t *)id = deleted->id;
    return 0;
}

static void use_a_tree(void)
{
    struct supermini_usage usage;
    uint64_t id = 0, purged;

    expect(supermini_put(volume, ONE_PATH("tree"), "/", 0, NULL, &err) == 0);
    expect(supermini_remove(volume, ONE_PATH("/tree"), SUPERMINI_RECURSIVE, NULL, &err) == 0);
    expect(supermini_list_deleted(volume, find_tree, &id, &err) == 0);
    expect(supermini_restore(volume, id, NULL, NULL, &err) == 0);
    expect(supermini_copy(volume, ONE_PATH("/tree"), "/a", SUPERMINI_RECURSIVE, NULL, &err) == 0);
    expect(supermini_move(volume, ONE_PATH("/a"), "/b", 0, NULL, &err) == 0);
    expect(supermini_get(volume, ONE_PATH("/b"), "copy", 0, NULL, &err) == 0);
    expect(supermini_usage(volume, &usage, &err) == 0 && usage.retained_files > 0);
    expect(supermini_purge(volume, SUPERMINI_PURGE_ALL, 0, &purged, &err) == 0);
    expect(purged == usage.retained_files);
}

static void maintain(void)
{
    const struct supermini_options options = {.writable = true, .policy = SUPERMINI_BEST_FIT};
    const struct supermini_resize_options growth = {.size = SIZE, .is_increase = true};
    struct supermini_resize_report resized;
    struct supermini_defrag_report defragmented;
    struct supermini_check_report checked;

    expect(supermini_resize(IMAGE, &growth, NULL, &resized, &err) == 0);
    expect(resized.old_size == SIZE && resized.new_size == 2 * SIZE);
    expect(supermini_open(IMAGE, &options, &volume, &err) == 0);
    expect(supermini_defrag(volume, NULL, &defragmented, &err) == 0);
    expect(defragmented.after.files > 20 && defragmented.after.fragmented_files == 0);
    expect(supermini_close(volume, &err) == 0);
    expect(supermini_check(IMAGE, NULL, NULL, &checked, &err) == 0);
    expect(checked.problems == 0 && checked.blocks == 2 * SIZE / 1024);
}

int main(void)
{
    make_volume();
    use_a_file();
    use_a_link();
    use_nodes();
    use_a_tree();
    expect(supermini_close(volume, &err) == 0);
    maintain();
    return 0;
}

#include "tests/fuzz/harness.h"

#include <fcntl.h>
#include <stdio.h>

#include "fs/base/cleanup.h"
#include "fs/base/string_list.h"
#include "fs/volume/admin/open.h"
#include "tests/fuzz/target.h"

struct visit {
    struct supermini *volume;
    uint64_t disk_size;
    string_list files;
    string_list huge_files; /* sparse ones, which would take too long to read whole */
    string_list directories;
    uint64_t last_deleted;
    struct supermini_error damage; /* the first that was reported */
};

static const struct supermini_paths root = {&(const char *const){"/"}, 1};

static void show_problem(void *source, const struct supermini_error *problem)
{
    if (getenv("SHOW_PROBLEMS"))
        fprintf(stderr, "%s: %s\n", (const char *)source, problem->message);
}

static void note_problem(void *context, const struct supermini_error *problem)
{
    struct visit *visit = context;

    require(problem->code != 0 && problem->message[0], "a failure has no cause");
    show_problem("use", problem);
    if (problem->code == EUCLEAN && !visit->damage.code)
        visit->damage = *problem;
}

static void note_result(struct visit *visit, int64_t result)
{
    if (result < 0)
        note_problem(visit, &error);
    error = (struct supermini_error){0};
}

static int note_entry(void *context, const struct supermini_entry *entry,
                      struct supermini_error *err)
{
    struct visit *visit = context;
    const char *name = entry->name;

    require(entry->depth == 0 || (name[0] && !strchr(name, '/') && strcmp(name, ".") != 0 &&
                                  strcmp(name, "..") != 0),
            "the name '%s' would lead get elsewhere", name);
    if (entry->stat.kind == SUPERMINI_DIRECTORY)
        return string_list_add(&visit->directories, entry->path, err);
    if (entry->stat.kind != SUPERMINI_FILE)
        return 0;
    return string_list_add(entry->stat.size <= visit->disk_size ? &visit->files
                                                                : &visit->huge_files,
                           entry->path, err);
}

static int note_deleted(void *context, const struct supermini_deleted *deleted,
                        struct supermini_error *err)
{
    (void)err;
    require(deleted->path[0] == '/', "a deleted file's path is not whole");
    ((struct visit *)context)->last_deleted = deleted->id;
    return 0;
}

static int ignore_run(void *context, const struct supermini_run *run, struct supermini_error *err)
{
    (void)context;
    (void)run;
    (void)err;
    return 0;
}

static void list_all(struct visit *visit, const struct supermini_observer *observer)
{
    const struct supermini_visitor visitor = {.visit = note_entry,
                                              .context = visit,
                                              .max_depth = UINT32_MAX,
                                              .extents = true,
                                              .targets = true};

    note_result(visit, supermini_walk(visit->volume, root, &visitor, observer, &error));
    note_result(visit, supermini_list_deleted(visit->volume, note_deleted, visit, &error));
}

static void for_each(struct visit *visit, const string_list *list,
                     void (*action)(struct visit *visit, const char *path))
{
    const struct supermini_paths paths = string_list_paths(list);

    for (size_t i = 0; i < paths.count; i++)
        action(visit, paths.items[i]);
}

static void read_xattrs(struct visit *visit, const char *path)
{
    static char names[SUPERMINI_XATTR_SIZE_MAX], value[SUPERMINI_XATTR_SIZE_MAX];
    const int64_t length = supermini_listxattr(visit->volume, path, names, sizeof names, 0, &error);

    note_result(visit, length);
    for (int64_t at = 0; at < length; at += (int64_t)strlen(names + at) + 1)
        note_result(visit, supermini_getxattr(visit->volume, path, names + at, value, sizeof value,
                                              0, &error));
}

/* Returns NULL if the file cannot be opened. */
static struct supermini_file *open_file(struct visit *visit, const char *path, uint32_t flags)
{
    struct supermini_file *file;
    const int opened = supermini_file_open(visit->volume, path, flags, &file, &error);

    note_result(visit, opened);
    return opened < 0 ? NULL : file;
}

/* Reads the start of each of the first stretches of data. */
static void read_between_holes(struct visit *visit, const char *path)
{
    struct supermini_file *file = open_file(visit, path, 0);
    uint8_t bytes[700];
    int64_t at = 0;

    if (!file)
        return;
    for (int i = 0; i < 32 && at >= 0; i++) {
        at = supermini_file_seek(file, (uint64_t)at,
                                 i % 2 ? SUPERMINI_SEEK_HOLE : SUPERMINI_SEEK_DATA, &error);
        note_result(visit,
                    at < 0 ? at
                           : supermini_file_read(file, bytes, sizeof bytes, (uint64_t)at, &error));
    }
    note_result(visit, supermini_file_close(file, &error));
}

static void read_all(struct visit *visit, const struct supermini_observer *observer)
{
    AUTO_CLOSE const int sink = open("/dev/null", O_WRONLY | O_CLOEXEC);
    struct supermini *volume = visit->volume;

    note_result(visit, supermini_info(volume, &(struct supermini_info){0}, &error));
    note_result(visit, supermini_usage(volume, &(struct supermini_usage){0}, &error));
    note_result(visit, supermini_map(volume, ignore_run, NULL, observer, &error));
    note_result(visit,
                supermini_cat(volume, string_list_paths(&visit->files), sink, observer, &error));
    for_each(visit, &visit->huge_files, read_between_holes);
    for_each(visit, &visit->files, read_xattrs);
    for_each(visit, &visit->directories, read_xattrs);
}

static void rewrite(struct visit *visit, const char *path)
{
    static const uint8_t bytes[700];
    struct supermini_file *file = open_file(visit, path, SUPERMINI_CREATE);

    if (!file)
        return;
    note_result(visit, supermini_file_append(file, bytes, sizeof bytes, &error));
    note_result(visit, supermini_file_truncate(file, supermini_file_size(file) / 2, &error));
    note_result(visit, supermini_file_close(file, &error));
}

static void change_holes(struct visit *visit, const char *path)
{
    struct supermini_file *file = open_file(visit, path, 0);

    if (!file)
        return;
    note_result(visit, supermini_file_write(file, "x", 1, 20 * KIB, &error));
    note_result(visit, supermini_file_allocate_range(file, 6 * KIB, KIB, &error));
    note_result(visit, supermini_file_punch(file, 100, 9 * KIB, &error));
    note_result(visit, supermini_file_close(file, &error));
}

/* An older volume is upgraded for these. */
static void change_links_holes_and_xattrs(struct visit *visit)
{
    struct supermini *volume = visit->volume;
    const struct supermini_paths files = string_list_paths(&visit->files);
    const char *path = files.count > 1 ? files.items[files.count - 2] : "/new/file";

    if (supermini_upgrade(volume, &error) < 0) {
        note_result(visit, -1);
        return;
    }
    note_result(visit, supermini_link(volume, path, "/new/link", 0, &error));
    note_result(visit, supermini_setxattr(volume, path, "user.new", "x", 1, 0, &error));
    note_result(visit, supermini_removexattr(volume, "/", "user.0", 0, &error));
    change_holes(visit, path);
    for_each(visit, &visit->huge_files, change_holes);
    note_result(visit, supermini_unlink(volume, path, &error));
}

static void change_all(struct visit *visit, const struct supermini_observer *observer)
{
    struct supermini *volume = visit->volume;
    const struct supermini_paths files = string_list_paths(&visit->files);

    note_result(visit, supermini_mkdir(volume, "/new", &error));
    rewrite(visit, "/new/file");
    if (files.count > 0) {
        rewrite(visit, files.items[0]);
        note_result(visit,
                    supermini_rename(volume, files.items[files.count - 1], "/new/file", &error));
    }
    note_result(visit, supermini_restore(volume, visit->last_deleted, NULL, observer, &error));
    note_result(visit,
                supermini_remove(volume, (struct supermini_paths){files.items, files.count / 2}, 0,
                                 observer, &error));
    note_result(visit, supermini_purge(volume, SUPERMINI_PURGE_OLDEST, 3, &(uint64_t){0}, &error));
    note_result(visit,
                supermini_defrag(volume, observer, &(struct supermini_defrag_report){0}, &error));
    change_links_holes_and_xattrs(visit);
}

/* Reads or changes the volume. Returns the first damage reported; its code is 0 if none was. */
static struct supermini_error use(struct disk *disk, bool writable)
{
    struct visit visit = {.disk_size = disk->transport.size};
    const struct supermini_observer observer = {.problem = note_problem, .context = &visit};
    const struct supermini_options options = {.writable = writable};
    const int opened = volume_open(disk_device(disk), &options, &visit.volume, &error);

    note_result(&visit, opened);
    if (opened < 0)
        return visit.damage;
    list_all(&visit, &observer);
    (writable ? change_all : read_all)(&visit, &observer);
    note_result(&visit, supermini_close(visit.volume, &error));
    string_list_destroy(&visit.files);
    string_list_destroy(&visit.huge_files);
    string_list_destroy(&visit.directories);
    return visit.damage;
}

/* Runs fsck, and returns whether the volume is clean afterwards. */
static bool check(struct disk *disk, bool repairs)
{
    struct device *device = disk_device(disk);
    struct supermini_check_report report;
    const struct supermini_observer observer = {.problem = show_problem,
                                                .context = repairs ? "repair" : "check"};
    const int result = check_device(device, &(struct supermini_options){.writable = repairs},
                                    &observer, &report, &error);

    device_close(device);
    return result == 0 && report.remaining == 0;
}

static void require_sound(struct disk *disk)
{
    const struct supermini_error in_reading = use(disk, false);

    require(!in_reading.code, "fsck has missed: %s", in_reading.message);

    const struct supermini_error in_changing = use(disk, true);

    assert_clean(disk);
    require(!in_changing.code, "fsck has missed: %s", in_changing.message);
}

void run_harness(const uint8_t *image, size_t size)
{
    struct disk *disk = disk_holding(image, size);

    if (!disk)
        return;
    if (!check(disk, false)) {
        use(disk, false);
        require(memcmp(disk->bytes, image, size) == 0, "reading has changed the volume");
        use(disk, true);
        memcpy(disk->bytes, image, size);
    }
    if (check(disk, true))
        require_sound(disk);
    disk_free(disk);
}

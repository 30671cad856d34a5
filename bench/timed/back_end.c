#include "bench/timed/back_end.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/front/must.h"

static int expect_empty_file(const char *name, bool is_one, struct supermini_error *err)
{
    return is_one ? 0 : fail(err, EIO, "%s: not an empty file", name);
}

static int host_open(union directory *directory, const char *store, bool writable,
                     struct supermini_error *err)
{
    AUTO_FREE char *path = must_format("%s/" ENTRIES_DIRECTORY, store);

    (void)writable;
    directory->host = opendir(path);
    return directory->host ? 0 : fail_errno(err, path);
}

static int host_create(union directory directory, const char *name, struct supermini_error *err)
{
    const int fd =
        openat(dirfd(directory.host), name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);

    return fd < 0 || close(fd) < 0 ? fail_errno(err, name) : 0;
}

static int host_stat(union directory directory, const char *name, struct supermini_error *err)
{
    struct stat status;

    if (fstatat(dirfd(directory.host), name, &status, AT_SYMLINK_NOFOLLOW) < 0)
        return fail_errno(err, name);
    return expect_empty_file(name, S_ISREG(status.st_mode) && status.st_size == 0, err);
}

static int host_list(union directory directory, struct name_visitor visitor,
                     struct supermini_error *err)
{
    for (;;) {
        errno = 0;

        const struct dirent *entry = readdir(directory.host);

        if (!entry)
            return errno ? fail_errno(err, ENTRIES_DIRECTORY) : 0;
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0 &&
            visitor.visit(visitor.context, entry->d_name, err) < 0)
            return -1;
    }
}

static int host_remove(union directory directory, const char *name, struct supermini_error *err)
{
    return unlinkat(dirfd(directory.host), name, 0) < 0 ? fail_errno(err, name) : 0;
}

static int host_close(union directory directory, struct supermini_error *err)
{
    const int result = syncfs(dirfd(directory.host)) < 0 ? fail_errno(err, "syncfs") : 0;

    closedir(directory.host);
    return result;
}

const struct back_end host_back_end = {
    "host", host_open, host_create, host_stat, host_list, host_remove, host_close,
};

static int volume_open(union directory *directory, const char *store, bool writable,
                       struct supermini_error *err)
{
    const struct supermini_options options = {.writable = writable};
    struct supermini_node *root;

    if (supermini_open(store, &options, &directory->volume, err) < 0)
        return -1;
    if (supermini_chdir(directory->volume, ENTRIES_DIRECTORY, err) == 0 &&
        supermini_node_root(directory->volume, &root, err) == 0 &&
        supermini_node_find(root, ENTRIES_DIRECTORY, &directory->node, err) == 0)
        return 0;
    supermini_close(directory->volume, &(struct supermini_error){0});
    return -1;
}

static int volume_create(union directory directory, const char *name, struct supermini_error *err)
{
    struct supermini_file *file;

    if (supermini_file_open(directory.volume, name, SUPERMINI_CREATE | SUPERMINI_EXCLUSIVE, &file,
                            err) < 0)
        return -1;
    return supermini_file_close(file, err);
}

/* Does what the mount does for stat(2). supermini_stat would also count extents, like FIEMAP. */
static int volume_stat(union directory directory, const char *name, struct supermini_error *err)
{
    struct supermini_node *file;

    if (supermini_node_find(directory.node, name, &file, err) < 0)
        return fail_in(err, name);

    const struct supermini_stat status = supermini_node_stat(file);

    supermini_node_release(file, 1);
    return expect_empty_file(name, status.kind == SUPERMINI_FILE && status.size == 0, err);
}

static int pass_on_name(void *context, const struct supermini_entry *entry,
                        struct supermini_error *err)
{
    const struct name_visitor *visitor = context;

    return visitor->visit(visitor->context, entry->name, err);
}

static int volume_list(union directory directory, struct name_visitor visitor,
                       struct supermini_error *err)
{
    return supermini_list(directory.volume, ".",
                          &(struct supermini_visitor){.visit = pass_on_name, .context = &visitor},
                          err);
}

static int volume_remove(union directory directory, const char *name, struct supermini_error *err)
{
    return supermini_unlink(directory.volume, name, err);
}

static int volume_close(union directory directory, struct supermini_error *err)
{
    return supermini_close(directory.volume, err);
}

const struct back_end volume_back_end = {
    "volume", volume_open, volume_create, volume_stat, volume_list, volume_remove, volume_close,
};

/* Copying trees from the volume to the host. Everything is created relative to an open directory
 * and no symbolic link under the destination is followed, so nothing lands outside it. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/host.h"
#include "fs/volume/export.h"
#include "fs/volume/host_attributes.h"
#include "fs/volume/targets.h"
#include "fs/volume/walk.h"

/* Up to this many files are synced one by one; more, or any directory, by one syncfs, which also
 * waits for whatever else is dirty on that filesystem. */
enum {
    FEW_FILES = 8
};

/* From this size on a new file is written under another name, in case we are killed meanwhile. */
#define LARGE_FILE MIB

struct level {
    int fd;
    size_t path_length;
    bool keeps_attributes; /* its own, not those from the volume */
};

struct get {
    struct job job;
    struct targets targets; /* its path follows the walk */
    struct stat image;
    ARRAY(struct level) levels;
    bool sync_each;
    int unsynced; /* a descriptor on the filesystem that awaits syncfs, or -1 */
    dev_t unsynced_device;
};

/* Where a node goes. A name that the user has given may be a symbolic link. */
struct spot {
    int directory;
    const char *name;
    bool is_given;
};

static int fail_on_host(struct get *get, int code, struct supermini_error *err)
{
    error_set_code(err, code);
    return job_blame(&get->job, get->targets.path.items, err);
}

static int sync_filesystem(struct get *get, struct supermini_error *err)
{
    AUTO_CLOSE const int fd = get->unsynced;

    get->unsynced = -1;
    return fd >= 0 && syncfs(fd) < 0 ? fail_errno(err, get->targets.destination) : 0;
}

static int sync_later(struct get *get, int fd, struct supermini_error *err)
{
    struct stat status;

    if (fstat(fd, &status) < 0)
        return fail_on_host(get, errno, err);
    if (get->unsynced >= 0 && status.st_dev == get->unsynced_device)
        return 0;
    if (sync_filesystem(get, err) < 0)
        return -1;
    get->unsynced = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    get->unsynced_device = status.st_dev;
    return get->unsynced < 0 ? fail_on_host(get, errno, err) : 0;
}

/* The file is worth having without them, so this is a problem but no failure. */
static int give_attributes(struct get *get, const struct node *node, int fd, const char *name,
                           struct supermini_error *err)
{
    if (!node->has_attributes)
        return 0;
    return job_absorb(&get->job, attributes_to_host(&node->attributes, fd, name, err),
                      get->targets.path.items, err);
}

static bool syncs_alone(const struct get *get)
{
    return get->sync_each && get->levels.count == 0;
}

/* Closes `fd`, which is a new file's unless it is a device or a pipe that the user gave. */
static int fill_file(struct get *get, struct node *file, int fd, bool is_new,
                     struct supermini_error *err)
{
    const bool sync_now = !is_new || syncs_alone(get);
    struct output output = {.fd = fd, .name = get->targets.path.items, .is_new_file = true};
    int result = export_file(&get->job, file, &output, err);

    if (result == 0 && is_new)
        result = give_attributes(get, file, fd, NULL, err);
    if (result == 0 && sync_now && fsync(fd) < 0 && errno != EINVAL)
        result = fail_on_host(get, errno, err);
    if (result == 0 && !sync_now && get->levels.count == 0)
        result = sync_later(get, fd, err);
    if (close(fd) < 0 && result == 0)
        result = fail_on_host(get, errno, err);
    return result;
}

static int create_file(int directory, const char *name, mode_t mode)
{
    return openat(directory, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
}

/* One with attributes stays private until it has its owner. */
static mode_t mode_for(const struct node *file, mode_t usual)
{
    if (file->has_attributes)
        return usual & S_IRWXU;
    return file->flags & SUPERMINI_READ_ONLY ? usual & ~(mode_t)0222 : usual;
}

struct temporary {
    char name[64];
};

static struct temporary temporary_name(int attempt)
{
    struct temporary temporary;

    snprintf(temporary.name, sizeof temporary.name, ".supermini-%d-%d", (int)getpid(), attempt);
    return temporary;
}

/* Renames it if making it gave `result` 0, and else removes it. */
static int finish_temporary(struct get *get, struct spot spot, const struct temporary *temporary,
                            int result, struct supermini_error *err)
{
    if (result == 0 && renameat(spot.directory, temporary->name, spot.directory, spot.name) < 0)
        result = fail_on_host(get, errno, err);
    if (result < 0)
        unlinkat(spot.directory, temporary->name, 0);
    return result;
}

/* If the group cannot stay, its permissions must not pass to ours. */
static void borrow_attributes(const struct node *file, int fd, const struct stat *old)
{
    const bool has_group =
        fchown(fd, old->st_uid, old->st_gid) == 0 || fchown(fd, (uid_t)-1, old->st_gid) == 0;

    fchmod(fd, mode_for(file, (old->st_mode & (has_group ? 0777 : 0707)) | S_IWUSR));
}

/* The old file stays until the new one is complete, and lends it attributes if it has none. */
static int replace_file(struct get *get, struct node *file, struct spot spot,
                        const struct stat *old, struct supermini_error *err)
{
    struct temporary temporary;
    int fd = -1;

    for (int attempt = 0; fd < 0; attempt++) {
        temporary = temporary_name(attempt);
        fd = create_file(spot.directory, temporary.name,
                         S_ISREG(old->st_mode) ? 0600 : mode_for(file, 0666));
        if (fd < 0 && errno != EEXIST)
            return fail_on_host(get, errno, err);
    }
    if (S_ISREG(old->st_mode) && !file->has_attributes)
        borrow_attributes(file, fd, old);
    return finish_temporary(get, spot, &temporary, fill_file(get, file, fd, true, err), err);
}

static int make_special(struct get *get, struct node *node, struct spot spot,
                        struct supermini_error *err)
{
    char target[SUPERMINI_TARGET_MAX + 1] = "";
    struct temporary temporary = temporary_name(0);

    if (node_is_link(node) && link_read(node, target, err) < 0)
        return -1;
    for (int attempt = 1; special_to_host(node, target, spot.directory, temporary.name) < 0;
         attempt++) {
        if (errno != EEXIST)
            return fail_on_host(get, errno, err);
        temporary = temporary_name(attempt);
    }
    return finish_temporary(get, spot, &temporary,
                            give_attributes(get, node, spot.directory, temporary.name, err), err);
}

/* As cp does, writes into a device or a pipe, and replaces what a link points to. */
static int replace_given_file(struct get *get, struct node *file, const char *path,
                              const struct stat *old, struct supermini_error *err)
{
    if (!S_ISREG(old->st_mode)) {
        const int fd = open(path, O_WRONLY | O_NOCTTY | O_CLOEXEC);

        return fd < 0 ? fail_on_host(get, errno, err) : fill_file(get, file, fd, false, err);
    }

    AUTO_FREE char *real = realpath(path, NULL);

    if (!real)
        return fail_on_host(get, errno, err);

    AUTO_CLOSE const int directory = host_open_parent(real, O_PATH, err);

    if (directory < 0)
        return job_blame(&get->job, path, err);
    if (replace_file(get, file, (struct spot){directory, strrchr(real, '/') + 1, false}, old, err) <
        0)
        return -1;
    return syncs_alone(get) && host_sync_parent(real, err) < 0 ? job_blame(&get->job, path, err)
                                                               : 0;
}

/* A URI does not tell which file is behind it, but our plugin holds that one locked. */
static bool may_be_the_volume(const struct get *get, struct spot spot, const struct stat *old)
{
    if (get->image.st_ino != 0 || !S_ISREG(old->st_mode))
        return host_same_file(old, &get->image);

    AUTO_CLOSE const int fd = openat(spot.directory, spot.name, O_RDONLY | O_NONBLOCK | O_CLOEXEC);

    return fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK;
}

static int get_over_existing(struct get *get, struct node *file, struct spot spot,
                             struct supermini_error *err)
{
    struct stat old;

    if (get->job.flags & SUPERMINI_KEEP_EXISTING)
        return 0;
    if (fstatat(spot.directory, spot.name, &old,
                spot.is_given && node_is_regular(file) ? 0 : AT_SYMLINK_NOFOLLOW) < 0)
        return fail_on_host(get, errno, err);
    if (S_ISDIR(old.st_mode))
        return fail_on_host(get, EISDIR, err);
    if (may_be_the_volume(get, spot, &old)) {
        error_set(err, EINVAL, "is the volume itself, or locked by another program");
        return job_blame(&get->job, get->targets.path.items, err);
    }
    if (!node_is_regular(file))
        return make_special(get, file, spot, err);
    return spot.is_given ? replace_given_file(get, file, get->targets.path.items, &old, err)
                         : replace_file(get, file, spot, &old, err);
}

static int get_file(struct get *get, struct node *file, struct spot spot,
                    struct supermini_error *err)
{
    struct stat old = {0};

    if (file->size >= LARGE_FILE || !node_is_regular(file)) {
        if (fstatat(spot.directory, spot.name, &old, AT_SYMLINK_NOFOLLOW) == 0)
            return get_over_existing(get, file, spot, err);
        if (errno != ENOENT)
            return fail_on_host(get, errno, err);
        return node_is_regular(file) ? replace_file(get, file, spot, &old, err)
                                     : make_special(get, file, spot, err);
    }

    const int fd = create_file(spot.directory, spot.name, mode_for(file, 0666));

    if (fd < 0)
        return errno == EEXIST ? get_over_existing(get, file, spot, err)
                               : fail_on_host(get, errno, err);
    if (fill_file(get, file, fd, true, err) == 0)
        return 0;
    unlinkat(spot.directory, spot.name, 0);
    return -1;
}

static int enter_directory(struct get *get, const struct node *node, struct spot spot,
                           struct supermini_error *err)
{
    const int flags = O_RDONLY | O_DIRECTORY | O_CLOEXEC | (spot.is_given ? 0 : O_NOFOLLOW);

    if (array_reserve(&get->levels, get->levels.count + 1, err) < 0)
        return -1;

    const bool is_new =
        mkdirat(spot.directory, spot.name, node->has_attributes ? S_IRWXU : 0777) == 0;

    if (!is_new && errno != EEXIST)
        return fail_on_host(get, errno, err);

    const int fd = openat(spot.directory, spot.name, flags);

    if (fd < 0)
        return fail_on_host(get, errno, err);
    if (sync_later(get, fd, err) < 0) {
        close(fd);
        return -1;
    }
    /* Unpacking a whole volume into /tmp must not give /tmp the root's owner and mode. */
    get->levels.items[get->levels.count++] =
        (struct level){fd, get->targets.path.count, !is_new && !node->parent};
    return 0;
}

static int get_into(struct get *get, const struct visit *visit, struct spot spot,
                    struct supermini_error *err)
{
    return visit->kind == VISIT_ENTER ? enter_directory(get, visit->node, spot, err)
                                      : get_file(get, visit->node, spot, err);
}

/* The last part of a path, with the slashes after it. */
static const char *last_part(const char *path)
{
    const char *start = strchr(path, '\0');

    while (start > path && start[-1] == '/')
        start--;
    while (start > path && start[-1] != '/')
        start--;
    return start;
}

static int get_source(struct get *get, const struct visit *visit, struct supermini_error *err)
{
    if (targets_next(&get->targets, visit->path, visit->kind == VISIT_ENTER, err) < 0)
        return -1;

    const char *path = get->targets.path.items;
    AUTO_CLOSE const int directory = host_open_parent(path, O_PATH, err);

    if (directory < 0)
        return job_blame(&get->job, path, err);
    if (get_into(get, visit, (struct spot){directory, last_part(path), !get->targets.is_directory},
                 err) < 0)
        return -1;

    const bool is_special = visit->kind == VISIT_FILE && !node_is_regular(visit->node);

    return (syncs_alone(get) || is_special) && host_sync_parent(path, err) < 0
               ? job_blame(&get->job, path, err)
               : 0;
}

static int leave_directory(struct get *get, const struct node *node, struct supermini_error *err)
{
    const struct level level = get->levels.items[--get->levels.count];
    AUTO_CLOSE const int fd = level.fd;

    path_buffer_cut(&get->targets.path, level.path_length);
    return level.keeps_attributes ? 0 : give_attributes(get, node, fd, NULL, err);
}

static int get_visited(void *context, const struct visit *visit, struct supermini_error *err)
{
    struct get *get = context;

    if (visit->kind == VISIT_LEAVE)
        return leave_directory(get, visit->node, err);
    if (visit->depth == 0)
        return get_source(get, visit, err);

    const struct level *level = &get->levels.items[visit->depth - 1];

    path_buffer_cut(&get->targets.path, level->path_length);
    if (path_buffer_join(&get->targets.path, visit->name, err) < 0)
        return -1;
    return get_into(get, visit, (struct spot){level->fd, visit->name, false}, err);
}

int supermini_get(struct supermini *volume, struct supermini_paths sources, const char *destination,
                  uint32_t flags, const struct supermini_observer *observer,
                  struct supermini_error *err)
{
    struct get get = {.job = {.volume = volume, .observer = observer, .flags = flags},
                      .image = volume_image(volume),
                      .sync_each = sources.count <= FEW_FILES,
                      .unsynced = -1};
    const struct walk_plan plan = {sources,     UINT32_MAX, WALK_READS_CONTENTS,
                                   get_visited, &get,       false};
    struct stat status;
    const bool is_directory = stat(destination, &status) == 0 && S_ISDIR(status.st_mode);
    int result = targets_init(&get.targets, destination, is_directory, sources.count, err);

    if (result == 0)
        result = walk(&get.job, &plan, err);
    if (result == 0)
        result = sync_filesystem(&get, err);
    cleanup_close(&get.unsynced);
    while (get.levels.count > 0)
        close(get.levels.items[--get.levels.count].fd);
    free(get.levels.items);
    targets_release(&get.targets);
    return job_result(&get.job, result);
}

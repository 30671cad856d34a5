/* Copying trees from the volume to the host. Everything is created relative to an open directory
 * and no symbolic link under the destination is followed, so nothing lands outside it. */
#include <fcntl.h>

#include "fs/base/cleanup.h"
#include "fs/base/host.h"
#include "fs/base/path.h"
#include "fs/volume/core/acl.h"
#include "fs/volume/transfer/get_file.h"
#include "fs/volume/tree/walk.h"

/* Up to this many files are synced one by one; more, or any directory, by one syncfs, which also
 * waits for whatever else is dirty on that filesystem. */
enum {
    FEW_FILES = 8
};

static int enter_directory(struct get *get, const struct inode *inode, struct host_entry entry,
                           struct supermini_error *err)
{
    const int flags = O_RDONLY | O_DIRECTORY | O_CLOEXEC | (entry.is_given ? 0 : O_NOFOLLOW);

    if (array_reserve(&get->levels, get->levels.count + 1, err) < 0)
        return -1;

    const bool is_new =
        mkdirat(entry.directory, entry.name, inode->has_attributes ? S_IRWXU : 0777) == 0;

    if (!is_new && errno != EEXIST)
        return get_fail(get, errno, err);

    const int fd = openat(entry.directory, entry.name, flags);

    if (fd < 0)
        return get_fail(get, errno, err);
    if (get_sync_later(get, fd, err) < 0) {
        close(fd);
        return -1;
    }
    /* Unpacking a whole volume into /tmp must not give /tmp the root's owner and mode. */
    get->levels.items[get->levels.count++] =
        (struct get_level){fd, get->targets.path.count, !is_new && !inode_parent(inode),
                           host_may_have_xattr((struct host_file){fd, NULL}, ACL_DEFAULT_NAME)};
    return 0;
}

static int get_into(struct get *get, const struct visit *visit, struct host_entry entry,
                    struct supermini_error *err)
{
    return visit->kind == VISIT_ENTER ? enter_directory(get, visit->inode, entry, err)
                                      : get_file(get, visit->inode, entry, err);
}

static int get_source(struct get *get, const struct visit *visit, struct supermini_error *err)
{
    if (targets_next(&get->targets, visit->path, visit->kind == VISIT_ENTER, err) < 0)
        return -1;

    const char *path = get->targets.path.items;
    const bool is_given = !get->targets.is_directory;
    AUTO_CLOSE const int parent = is_given ? host_open_parent(path, O_PATH, err) : -1;
    const struct host_entry entry = {is_given ? parent : get->destination_fd,
                                     path_last_part(path, &(size_t){0}), is_given};

    if (entry.directory < 0)
        return job_blame(&get->job, path, err);
    if (get_into(get, visit, entry, err) < 0)
        return -1;

    const bool is_special = visit->kind == VISIT_FILE && !inode_is_regular(visit->inode);

    return get_syncs_alone(get) || is_special ? get_sync_directory(get, entry.directory, err) : 0;
}

static int leave_directory(struct get *get, struct inode *inode, struct supermini_error *err)
{
    const struct get_level level = get->levels.items[--get->levels.count];
    AUTO_CLOSE const int fd = level.fd;

    path_buffer_cut(&get->targets.path, level.path_length);
    return level.keeps_attributes
               ? 0
               : get_give_metadata(get, inode, (struct host_file){fd, NULL}, err);
}

static int get_visited(void *context, const struct visit *visit, struct supermini_error *err)
{
    struct get *get = context;

    if (visit->kind == VISIT_LEAVE)
        return leave_directory(get, visit->inode, err);
    if (visit->depth == 0)
        return get_source(get, visit, err);

    const struct get_level *level = &get->levels.items[visit->depth - 1];

    path_buffer_cut(&get->targets.path, level->path_length);
    if (path_buffer_join(&get->targets.path, visit->name, err) < 0)
        return -1;
    return get_into(get, visit, (struct host_entry){level->fd, visit->name, false}, err);
}

int supermini_get_with_checksums(struct supermini *volume, struct supermini_paths sources,
                                 const char *destination, uint32_t flags,
                                 supermini_checksum_visitor *visit, void *context,
                                 const struct supermini_observer *observer,
                                 struct supermini_error *err)
{
    AUTO_CLOSE const int directory = open(destination, O_PATH | O_DIRECTORY | O_CLOEXEC);
    struct get get = {.job = job_on(volume, flags, observer),
                      .destination_fd = directory,
                      .sync_each = sources.count <= FEW_FILES,
                      .visit_checksum = visit,
                      .checksum_context = context};
    const struct walk_plan plan = {sources,     UINT32_MAX, WALK_READS_CONTENTS,
                                   get_visited, &get,       false};
    int result =
        targets_init(&get.targets, &get.job, destination, directory >= 0, sources.count, err);

    if (result == 0)
        result = walk(&get.job, &plan, err);
    /* The files that were complete before a failure are kept, so they too must be durable. */
    if (get_sync_filesystem(&get, result == 0 ? err : &(struct supermini_error){0}) < 0)
        result = -1;
    while (get.levels.count > 0)
        close(get.levels.items[--get.levels.count].fd);
    free(get.levels.items);
    first_copies_destroy(&get.first_copies);
    targets_release(&get.targets);
    losses_report(&get.losses, &get.job, NULL);
    return job_result(&get.job, result);
}

int supermini_get(struct supermini *volume, struct supermini_paths sources, const char *destination,
                  uint32_t flags, const struct supermini_observer *observer,
                  struct supermini_error *err)
{
    return supermini_get_with_checksums(volume, sources, destination, flags, NULL, NULL, observer,
                                        err);
}

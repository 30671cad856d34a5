#include "fs/mount/request.h"

#include <errno.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "fs/base/clock.h"
#include "fs/base/numbers.h"
#include "fs/front/console.h"

/* Every change goes through the kernel, so its caches stay valid. The exception is a restore, which
 * adds a name: so there are no negative entries, and directory attributes expire quickly. */
#define CACHE_SECONDS 86400.0
#define DIRECTORY_CACHE_SECONDS 1.0

void mount_log(struct mount *mount, const struct supermini_error *err)
{
    if (strcmp(err->message, mount->logged.message) != 0)
        console_error("%s", err->message);
    mount->logged = *err;
}

void request_fail(fuse_req_t request, const struct supermini_error *err)
{
    struct mount *mount = fuse_req_userdata(request);
    const int code = err->code == EBUSY ? EIO : err->code; /* the volume has another writer */

    if (code == ENOSPC && mount->attempt == FIRST_ATTEMPT) {
        mount->attempt = RETRY_LATER;
        fuse_reply_none(request);
        return;
    }
    if (code == EIO || code == EUCLEAN || code == ENOMEM)
        mount_log(mount, err);
    fuse_reply_err(request, code);
}

void request_finish(fuse_req_t request, int result, const struct supermini_error *err)
{
    if (result < 0)
        request_fail(request, err);
    else
        fuse_reply_err(request, 0);
}

struct mount *request_begin(fuse_req_t request, enum intent intent)
{
    struct mount *mount = fuse_req_userdata(request);
    const struct fuse_ctx *caller = fuse_req_ctx(request);
    struct supermini_error err;

    if (supermini_poll(mount->volume, &err) < 0) {
        request_fail(request, &err);
        return NULL;
    }
    supermini_set_creator(mount->volume, caller->uid, caller->gid, 022);
    mount->has_changes |= intent == INTENT_WRITE;
    return mount;
}

struct supermini_node *mount_node(const struct mount *mount, fuse_ino_t id)
{
    return nodes_find(&mount->nodes, id)->node;
}

/* On formats without holes st_blocks is derived from the size, since counting needs a read. */
struct stat mount_stat(const struct mount *mount, const struct supermini_node *node)
{
    const struct supermini_stat stat = supermini_node_stat(node);
    const struct supermini_attributes *attributes = &stat.attributes;
    const uint64_t size = min_u64(stat.size, INT64_MAX);
    const bool has_owners = mount->info.traits & SUPERMINI_HAS_OWNERS;
    const uint64_t blocks = mount->info.traits & SUPERMINI_HAS_HOLES
                                ? stat.blocks
                                : divide_up(max_u64(size, 1), mount->info.block_size);

    return (struct stat){.st_ino = stat.number,
                         .st_mode =
                             attributes->mode & ~(uint32_t)(has_owners ? 0 : S_ISUID | S_ISGID),
                         .st_nlink = stat.is_deleted ? 0 : max_u64(stat.links, 1),
                         .st_uid = has_owners ? attributes->uid : getuid(),
                         .st_gid = has_owners ? attributes->gid : getgid(),
                         .st_rdev = makedev(attributes->device_major, attributes->device_minor),
                         .st_size = (off_t)size,
                         .st_blksize = mount->info.block_size,
                         .st_blocks = (blkcnt_t)(blocks * (mount->info.block_size / SECTOR_SIZE)),
                         .st_atim = time_to_host(attributes->atime),
                         .st_mtim = time_to_host(attributes->mtime),
                         .st_ctim = time_to_host(attributes->ctime)};
}

double mount_stat_timeout(const struct stat *stat)
{
    return S_ISDIR(stat->st_mode) ? DIRECTORY_CACHE_SECONDS : CACHE_SECONDS;
}

/* The kernel insists on 0 for the root. */
static uint64_t generation_of(const struct mount *mount, const struct supermini_node *node)
{
    return node == mount->nodes.root ? 0 : supermini_node_statx(node).generation;
}

int mount_entry(struct mount *mount, struct supermini_node *node, struct fuse_entry_param *entry,
                struct supermini_error *err)
{
    const fuse_ino_t id = nodes_add(&mount->nodes, node, err);

    if (!id)
        return -1;
    *entry = (struct fuse_entry_param){.ino = id,
                                       .generation = generation_of(mount, node),
                                       .attr = mount_stat(mount, node),
                                       .entry_timeout = CACHE_SECONDS};
    entry->attr_timeout = mount_stat_timeout(&entry->attr);
    return 0;
}

/* The negative offset leaves the files' pages alone, so the kernel has no need to call us back. */
void mount_invalidate_links(struct mount *mount)
{
    const struct known_node *known;

    LIST_FOREACH (known, &mount->nodes.all, link) {
        const struct supermini_stat stat = supermini_node_stat(known->node);

        if (stat.links > 1)
            fuse_lowlevel_notify_inval_inode(mount->session, known->id, -1, 0);
    }
}

int mount_commit(struct mount *mount, struct supermini_error *err)
{
    if (supermini_sync(mount->volume, err) < 0)
        return -1;
    mount->has_changes = false;
    *err = mount->loss;
    return err->code ? -1 : 0;
}

void mount_note_loss(struct mount *mount, const struct supermini_error *err)
{
    mount_log(mount, err);
    if (!mount->loss.code)
        mount->loss = *err;
}

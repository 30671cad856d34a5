/* FUSE handlers for open directories. Each handle lists a snapshot taken at its first read, so no
 * change can make a reader miss or repeat an entry. The undelete ioctls also arrive here. */
#include <stdlib.h>
#include <string.h>

#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/front/console.h"
#include "fs/mount/caller.h"
#include "fs/mount/request.h"
#include "fs/mount/undelete.h"

enum {
    DOTS = 2
};

struct listed {
    size_t name; /* an offset into `names` */
    uint64_t number;
    uint32_t mode;
};

struct open_directory {
    ARRAY(struct listed) entries;
    ARRAY(char) names;
    struct undelete_answer answer;
    LIST_ENTRY(open_directory) link;
};

static struct open_directory *directory_of(const struct fuse_file_info *info)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel hands back what it was given */
    return (struct open_directory *)(uintptr_t)info->fh;
}

static void on_opendir(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
    struct mount *mount = request_begin(request, INTENT_READ);
    struct open_directory *directory = mount ? calloc(1, sizeof *directory) : NULL;

    (void)id;
    if (directory) {
        LIST_INSERT_HEAD(&mount->directories, directory, link);
        if (mount->flusher && fuse_req_ctx(request)->pid == mount->flusher)
            mount->flushers_directory = directory;
        info->fh = (uintptr_t)directory;
        fuse_reply_open(request, info);
    } else if (mount) {
        fuse_reply_err(request, ENOMEM);
    }
}

static void close_directory(struct open_directory *directory)
{
    LIST_REMOVE(directory, link);
    free(directory->answer.bytes.items);
    free(directory->names.items);
    free(directory->entries.items);
    free(directory);
}

static void on_releasedir(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
    struct mount *mount = fuse_req_userdata(request);

    (void)id;
    if (mount->flushers_directory == directory_of(info))
        mount->flushers_directory = NULL;
    close_directory(directory_of(info));
    fuse_reply_err(request, 0);
}

void mount_close_directories(struct mount *mount)
{
    for (struct open_directory *directory = LIST_FIRST(&mount->directories), *next; directory;
         directory = next) {
        next = LIST_NEXT(directory, link);
        close_directory(directory);
    }
}

/* A name too long for the kernel is truncated: it cannot be opened, but at least it is listed. */
static int add_entry(void *context, const struct supermini_entry *entry,
                     struct supermini_error *err)
{
    struct open_directory *directory = context;
    const size_t length = strnlen(entry->name, MOUNT_NAME_MAX);
    const struct listed listed = {directory->names.count, entry->stat.number,
                                  entry->stat.attributes.mode};

    if (array_reserve(&directory->names, listed.name + length + 1, err) < 0)
        return -1;
    *(char *)mempcpy(directory->names.items + listed.name, entry->name, length) = '\0';
    directory->names.count += length + 1;
    return array_push(&directory->entries, listed, err);
}

static int add_dot(struct open_directory *directory, struct supermini_node *node, const char *name,
                   struct supermini_error *err)
{
    struct supermini_node *found;

    if (supermini_node_find(node, name, &found, err) < 0)
        return -1;

    const struct supermini_entry entry = {.name = name, .stat = supermini_node_stat(found)};

    supermini_node_release(found, 1);
    return add_entry(directory, &entry, err);
}

static int list_anew(struct open_directory *directory, struct supermini_node *node,
                     struct supermini_error *err)
{
    const struct supermini_visitor visitor = {.visit = add_entry, .context = directory};

    directory->entries.count = directory->names.count = 0;
    if (add_dot(directory, node, ".", err) == 0 && add_dot(directory, node, "..", err) == 0 &&
        supermini_node_list(node, &visitor, &console_quiet_observer, err) >= 0)
        return 0;
    directory->entries.count = 0;
    return -1;
}

struct page {
    fuse_req_t request;
    struct mount *mount;
    struct supermini_node *node; /* NULL unless the entries come with their attributes */
    size_t size, used;
};

/* Returns false if the entry does not fit. FUSE wants the offset of the following entry. */
static bool add_to_page(struct page *page, const struct open_directory *directory, size_t index)
{
    const struct listed *listed = &directory->entries.items[index];
    const char *name = directory->names.items + listed->name;
    char *const room = page->mount->buffer.items + page->used;
    const size_t left = page->size - page->used;
    struct fuse_entry_param entry = {.attr = {.st_ino = listed->number, .st_mode = listed->mode}};
    struct supermini_node *found;
    struct supermini_error ignored; /* the entry then goes without attributes */

    if (page->node && index >= DOTS && supermini_node_find(page->node, name, &found, &ignored) == 0)
        mount_entry(page->mount, found, &entry, &ignored);

    const size_t length =
        page->node
            ? fuse_add_direntry_plus(page->request, room, left, name, &entry, (off_t)index + 1)
            : fuse_add_direntry(page->request, room, left, name, &entry.attr, (off_t)index + 1);

    if (length <= left)
        page->used += length;
    else if (entry.ino)
        nodes_forget(&page->mount->nodes, entry.ino, 1);
    return length <= left;
}

static void read_directory(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
                           struct open_directory *directory, bool with_attributes)
{
    struct mount *mount = request_begin(request, INTENT_READ);
    struct supermini_error err;

    if (!mount)
        return;

    struct supermini_node *node = mount_node(mount, id);
    struct page page = {request, mount, with_attributes ? node : NULL, size, 0};

    if (((offset == 0 || directory->entries.count == 0) && list_anew(directory, node, &err) < 0) ||
        array_reserve(&mount->buffer, size, &err) < 0) {
        request_fail(request, &err);
        return;
    }
    for (size_t i = (size_t)offset;
         i < directory->entries.count && add_to_page(&page, directory, i);)
        i++;
    fuse_reply_buf(request, mount->buffer.items, page.used);
}

static void on_readdir(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
                       struct fuse_file_info *info)
{
    read_directory(request, id, size, offset, directory_of(info), false);
}

static void on_readdirplus(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
                           struct fuse_file_info *info)
{
    read_directory(request, id, size, offset, directory_of(info), true);
}

/* The kernel identifies the caller but checks no permissions for an ioctl, so the library must. */
static void answer_as_caller(fuse_req_t request, struct mount *mount, const void *question,
                             struct undelete_answer *answer)
{
    gid_t groups[CALLER_MAX_GROUPS];

    supermini_enforce(mount->volume, true, groups, caller_groups(request, groups));
    undelete_answer(mount->volume, question, answer);
    supermini_enforce(mount->volume, false, NULL, 0);
    mount_invalidate_links(mount);
    fuse_reply_ioctl(request, 0, NULL, 0);
}

static void on_ioctl(fuse_req_t request, fuse_ino_t id, unsigned command, void *address,
                     struct fuse_file_info *info, unsigned flags, const void *input,
                     size_t input_size, size_t output_size)
{
    struct mount *mount = request_begin(request, INTENT_READ);
    const bool is_ours = flags & FUSE_IOCTL_DIR && !(flags & FUSE_IOCTL_COMPAT);

    (void)id;
    (void)address;
    if (!mount)
        return;
    if (is_ours && command == UNDELETE_ASK && input_size == _IOC_SIZE(command)) {
        answer_as_caller(request, mount, input, &directory_of(info)->answer);
    } else if (is_ours && command == UNDELETE_READ) {
        struct undelete_answer *answer = &directory_of(info)->answer;
        const size_t length = min_u64(output_size, answer->bytes.count - answer->taken);

        fuse_reply_ioctl(request, (int)length, length ? answer->bytes.items + answer->taken : NULL,
                         length);
        answer->taken += length;
    } else {
        fuse_reply_err(request, ENOTTY);
    }
}

void add_directory_operations(struct fuse_lowlevel_ops *operations)
{
    operations->opendir = on_opendir;
    operations->releasedir = on_releasedir;
    operations->readdir = on_readdir;
    operations->readdirplus = on_readdirplus;
    operations->ioctl = on_ioctl;
}

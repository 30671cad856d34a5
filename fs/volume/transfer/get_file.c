#include "fs/volume/transfer/get_file.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/host.h"
#include "fs/volume/core/xattrs.h"
#include "fs/volume/transfer/export.h"
#include "fs/volume/transfer/get_links.h"
#include "fs/volume/transfer/host_attributes.h"

/* From this size on a new file is written under another name, in case we are killed meanwhile. */
#define LARGE_FILE MIB

/* Writing back a file costs about as much as this many bytes more. */
#define FILE_OVERHEAD (16 * KIB)

enum {
    KEPT = 1 /* what was there already */
};

int get_fail(struct get *get, int code, struct supermini_error *err)
{
    error_set_code(err, code);
    return job_blame(&get->job, get->targets.path.items, err);
}

int get_sync_filesystem(struct get *get, struct supermini_error *err)
{
    errno = flusher_finish(&get->unsynced);
    return errno ? fail_errno(err, get->targets.destination) : 0;
}

int get_sync_later(struct get *get, int fd, struct supermini_error *err)
{
    struct stat status;

    if (fstat(fd, &status) < 0)
        return get_fail(get, errno, err);
    if (get->unsynced.is_open && status.st_dev == get->unsynced_device)
        return 0;
    if (get_sync_filesystem(get, err) < 0)
        return -1;
    get->unsynced_device = status.st_dev;

    const int code = flusher_open(&get->unsynced, fd);

    return code ? get_fail(get, code, err) : 0;
}

/* Knowing that its directory has no default ACL saves a system call for each file. */
static bool may_have_acl(const struct get *get, const struct inode *inode)
{
    return inode_is_directory(inode) || get->levels.count == 0 ||
           get->levels.items[get->levels.count - 1].passes_on_acl;
}

static int give_metadata(struct get *get, struct inode *inode, struct host_file file,
                         struct supermini_error *err)
{
    AUTO_METADATA struct metadata metadata = {0};

    if (!inode->has_attributes)
        return fs_has_only_times(inode->fs) && inode_parent(inode)
                   ? times_to_host(&inode->attributes, file, err)
                   : 0;
    if (metadata_read(&get->job.who, inode, &metadata, err) < 0 ||
        (may_have_acl(get, inode) && acls_drop_on_host(file, inode->attributes.mode, err) < 0))
        return -1;
    return metadata_to_host(&metadata, file, &get->losses, err);
}

int get_give_metadata(struct get *get, struct inode *inode, struct host_file file,
                      struct supermini_error *err)
{
    return job_absorb(&get->job, give_metadata(get, inode, file, err), get->targets.path.items,
                      err);
}

bool get_syncs_alone(const struct get *get)
{
    return get->sync_each && get->levels.count == 0;
}

int get_sync_directory(struct get *get, int directory, struct supermini_error *err)
{
    AUTO_CLOSE const int fd = openat(directory, ".", O_RDONLY | O_CLOEXEC);

    /* A directory that may be written but not read cannot be synced. */
    if (fd < 0 ? errno != EACCES : fsync(fd) < 0 && errno != EINVAL)
        return get_fail(get, errno, err);
    return 0;
}

enum filling {
    NEW_FILE,
    REPLACEMENT,  /* must be durable before the old file is given up for it */
    GIVEN_DEVICE, /* or a pipe */
};

/* Closes `fd`. */
static int fill_file(struct get *get, struct inode *file, int fd, enum filling filling,
                     struct supermini_error *err)
{
    const bool is_new = filling != GIVEN_DEVICE;
    const bool sync_now = filling != NEW_FILE || get_syncs_alone(get);
    struct output output = {.fd = fd,
                            .name = get->targets.path.items,
                            .is_new_file = true,
                            .keeps_holes = is_new,
                            .checksum = get->visit_checksum ? get->checksum : NULL};
    int result = export_file(&get->job, file, &output, err);

    if (result == 0 && is_new)
        result = get_give_metadata(get, file, (struct host_file){fd, NULL}, err);
    get->losses.sparse_files += result == 0 && export_has_lost_holes(&output);
    if (result == 0 && sync_now && fsync(fd) < 0 && errno != EINVAL)
        result = get_fail(get, errno, err);
    if (result == 0 && is_new && !get_syncs_alone(get) && get->levels.count == 0)
        result = get_sync_later(get, fd, err);
    if (close(fd) < 0 && result == 0)
        result = get_fail(get, errno, err);
    flusher_note_write(&get->unsynced, file->size + FILE_OVERHEAD);
    return result;
}

static int create_on_host(int directory, const char *name, mode_t mode)
{
    return openat(directory, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
}

/* A file that comes with attributes stays private until it has its owner. */
static mode_t mode_for(const struct inode *file, mode_t usual)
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

/* Renames the temporary file into place if `result` is 0, and else removes it. */
static int finish_temporary(struct get *get, struct host_entry entry,
                            const struct temporary *temporary, int result,
                            struct supermini_error *err)
{
    if (result == 0 && renameat(entry.directory, temporary->name, entry.directory, entry.name) < 0)
        result = get_fail(get, errno, err);
    if (result < 0)
        unlinkat(entry.directory, temporary->name, 0);
    return result;
}

/* A file that may not be read still tells its ACL. */
static int read_old_xattrs(struct get *get, struct host_entry entry, xattr_set *set,
                           struct supermini_error *err)
{
    AUTO_CLOSE const int fd =
        openat(entry.directory, entry.name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    const struct host_file old =
        fd < 0 ? (struct host_file){entry.directory, entry.name} : (struct host_file){fd, NULL};

    return host_xattrs_read(old, set, &get->losses.xattrs, err);
}

/* Gives a file the owner, mode and extended attributes of the one that it replaces, or else leaves
 * it private. If the group cannot be kept, our own group must not get its permissions. */
static void borrow_metadata(struct get *get, const struct inode *file, int fd,
                            struct host_entry entry, const struct stat *old)
{
    const bool has_group =
        fchown(fd, old->st_uid, old->st_gid) == 0 || fchown(fd, (uid_t)-1, old->st_gid) == 0;
    const struct host_file made = {fd, NULL};
    AUTO_METADATA struct metadata metadata = {0};
    struct supermini_error ignored;

    if (read_old_xattrs(get, entry, &metadata.xattrs, &ignored) < 0 ||
        acls_drop_on_host(made, S_IFREG, &ignored) < 0)
        return;
    xattrs_remove(&metadata.xattrs, CAPABILITY_NAME);
    metadata.attributes.mode = mode_for(file, (old->st_mode & (has_group ? 0777 : 0707)) | S_IWUSR);
    access_to_host(&metadata, made, &get->losses, &ignored);
}

/* The status of a name that is free is all zeros. */
static bool exists(const struct stat *old)
{
    return old->st_mode != 0;
}

/* The old file stays until the new one is complete, and lends it attributes if it has none. */
static int replace_file(struct get *get, struct inode *file, struct host_entry entry,
                        const struct stat *old, struct supermini_error *err)
{
    struct temporary temporary;
    int fd = -1;

    for (int attempt = 0; fd < 0; attempt++) {
        temporary = temporary_name(attempt);
        fd = create_on_host(entry.directory, temporary.name,
                            S_ISREG(old->st_mode) ? 0600 : mode_for(file, 0666));
        if (fd < 0 && errno != EEXIST)
            return get_fail(get, errno, err);
    }
    if (S_ISREG(old->st_mode) && !file->has_attributes)
        borrow_metadata(get, file, fd, entry, old);

    const int result = fill_file(get, file, fd, exists(old) ? REPLACEMENT : NEW_FILE, err);

    return finish_temporary(get, entry, &temporary, result, err);
}

static int make_special(struct get *get, struct inode *inode, struct host_entry entry,
                        struct supermini_error *err)
{
    char target[SUPERMINI_TARGET_MAX + 1] = "";
    struct temporary temporary = temporary_name(0);

    if (inode_is_link(inode) && link_read(inode, target, err) < 0)
        return -1;
    for (int attempt = 1; special_to_host(inode, target, entry.directory, temporary.name) < 0;
         attempt++) {
        if (errno != EEXIST)
            return get_fail(get, errno, err);
        temporary = temporary_name(attempt);
    }

    const struct host_file made = {entry.directory, temporary.name};

    return finish_temporary(get, entry, &temporary, get_give_metadata(get, inode, made, err), err);
}

/* As cp does, writes into a device or a pipe, and replaces what a link points to. */
static int replace_given_file(struct get *get, struct inode *file, const char *path,
                              const struct stat *old, struct supermini_error *err)
{
    if (!S_ISREG(old->st_mode)) {
        const int fd = open(path, O_WRONLY | O_NOCTTY | O_CLOEXEC);

        return fd < 0 ? get_fail(get, errno, err) : fill_file(get, file, fd, GIVEN_DEVICE, err);
    }

    AUTO_FREE char *real = realpath(path, NULL);

    if (!real)
        return get_fail(get, errno, err);

    AUTO_CLOSE const int directory = host_open_parent(real, O_PATH, err);

    if (directory < 0)
        return job_blame(&get->job, path, err);
    if (replace_file(get, file, (struct host_entry){directory, strrchr(real, '/') + 1, false}, old,
                     err) < 0)
        return -1;
    return get_syncs_alone(get) ? get_sync_directory(get, directory, err) : 0;
}

static bool sync_by_name(int directory, const char *name)
{
    AUTO_CLOSE const int fd = openat(directory, name, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);

    return fd >= 0 && fsync(fd) == 0;
}

/* Returns 1 if the file is in place as a hard link, 0 if it has to be copied, or -1. */
static int link_file(struct get *get, const struct inode *file, struct host_entry entry,
                     const struct stat *old, struct supermini_error *err)
{
    const struct temporary temporary = temporary_name(0);

    if (file->links < 2 || entry.is_given ||
        !links_repeat(get, file, entry.directory, temporary.name))
        return 0;
    /* The first copy may have been a new file, which is not durable yet. */
    if (exists(old) && inode_is_regular(file) && !sync_by_name(entry.directory, temporary.name)) {
        unlinkat(entry.directory, temporary.name, 0);
        return 0;
    }

    const int result = finish_temporary(get, entry, &temporary, 0, err);

    /* rename(2) keeps the old name if both names are links to one file. */
    unlinkat(entry.directory, temporary.name, 0);
    return result < 0 ? -1 : 1;
}

static int create_in_place(struct get *get, struct inode *file, struct host_entry entry,
                           const struct stat *old, struct supermini_error *err)
{
    const int linked = link_file(get, file, entry, old, err);

    if (linked != 0)
        return linked < 0 ? -1 : 0;
    if ((inode_is_regular(file) ? replace_file(get, file, entry, old, err)
                                : make_special(get, file, entry, err)) < 0)
        return -1;
    return links_remember(get, file, entry, err);
}

/* A URI does not tell which file is behind it, but our plugin holds that one locked. */
static bool may_be_the_volume(const struct get *get, struct host_entry entry,
                              const struct stat *old)
{
    if (get->job.volume->image.st_ino != 0 || !S_ISREG(old->st_mode))
        return host_same_file(old, &get->job.volume->image);

    AUTO_CLOSE const int fd =
        openat(entry.directory, entry.name, O_RDONLY | O_NONBLOCK | O_CLOEXEC);

    return fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK;
}

static int get_over_existing(struct get *get, struct inode *file, struct host_entry entry,
                             struct supermini_error *err)
{
    struct stat old;

    if (get->job.flags & SUPERMINI_KEEP_EXISTING)
        return KEPT;
    if (fstatat(entry.directory, entry.name, &old,
                entry.is_given && inode_is_regular(file) ? 0 : AT_SYMLINK_NOFOLLOW) < 0)
        return get_fail(get, errno, err);
    if (S_ISDIR(old.st_mode))
        return get_fail(get, EISDIR, err);
    if (may_be_the_volume(get, entry, &old)) {
        error_set(err, EINVAL, "is the volume itself, or locked by another program");
        return job_blame(&get->job, get->targets.path.items, err);
    }
    first_copies_forget(&get->first_copies, file_id_on_host(&old));
    return entry.is_given && inode_is_regular(file)
               ? replace_given_file(get, file, get->targets.path.items, &old, err)
               : create_in_place(get, file, entry, &old, err);
}

/* Returns 0, KEPT or -1. */
static int place_file(struct get *get, struct inode *file, struct host_entry entry,
                      struct supermini_error *err)
{
    struct stat old = {0};

    if (file->size >= LARGE_FILE || file->links > 1 || !inode_is_regular(file)) {
        if (fstatat(entry.directory, entry.name, &old, AT_SYMLINK_NOFOLLOW) == 0)
            return get_over_existing(get, file, entry, err);
        if (errno != ENOENT)
            return get_fail(get, errno, err);
        return create_in_place(get, file, entry, &old, err);
    }

    const int fd = create_on_host(entry.directory, entry.name, mode_for(file, 0666));

    if (fd < 0)
        return errno == EEXIST ? get_over_existing(get, file, entry, err)
                               : get_fail(get, errno, err);
    if (fill_file(get, file, fd, NEW_FILE, err) == 0)
        return 0;
    unlinkat(entry.directory, entry.name, 0);
    return -1;
}

int get_file(struct get *get, struct inode *file, struct host_entry entry,
             struct supermini_error *err)
{
    const int result = place_file(get, file, entry, err);

    if (result != 0 || !get->visit_checksum || !inode_is_regular(file))
        return result < 0 ? -1 : 0;
    return get->visit_checksum(get->checksum_context, get->targets.path.items, get->checksum, err) <
                   0
               ? job_stop(&get->job)
               : 0;
}

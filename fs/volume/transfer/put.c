/* Copying trees from the host to the volume. */
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/host.h"
#include "fs/volume/core/names.h"
#include "fs/volume/transfer/host_attributes.h"
#include "fs/volume/transfer/import.h"
#include "fs/volume/tree/links.h"
#include "fs/volume/tree/targets.h"

struct put {
    struct job job;
    struct importer importer;
    path_buffer path; /* on the host */
    struct first_copies first_copies;
    struct losses losses;
};

/* A directory of the host that is being copied. */
struct folder {
    const struct folder *parent;
    int fd;
    const struct stat *status;
};

static int put_item(struct put *put, const struct folder *folder, const char *name, mode_t type,
                    struct place *place, struct supermini_error *err);

static bool follows_links(const struct put *put)
{
    return put->job.flags & SUPERMINI_FOLLOW_LINKS;
}

/* A file of the host, of any kind, as the context of a creation. */
struct original {
    struct put *put;
    const struct stat *status;
    struct host_file file;
    struct import_shape shape; /* of a file that has contents */
    struct metadata metadata;  /* of a directory */
};

static int read_metadata(const struct original *original, struct metadata *metadata,
                         struct supermini_error *err)
{
    struct put *put = original->put;

    metadata->attributes = attributes_from_host(&put->job.volume->fs, original->status);
    return host_xattrs_read(original->file, &metadata->xattrs, &put->losses.xattrs, err);
}

static int take_metadata(void *context, struct inode *inode, struct supermini_error *err)
{
    const struct original *original = context;
    struct put *put = original->put;
    AUTO_METADATA struct metadata metadata = {0};

    return read_metadata(original, &metadata, err) < 0
               ? -1
               : metadata_preserve(&put->job.who, inode, &metadata, &put->losses, err);
}

static int take_contents(void *context, struct inode *file, struct supermini_error *err)
{
    const struct original *original = context;
    struct put *put = original->put;

    if (import_file(&put->importer, original->file.fd, original->shape, file, err) < 0)
        return -1;
    put->losses.sparse_files += original->shape.is_sparse && !fs_has(file->fs, FS_CAP_HOLES);
    return 0;
}

static int take_both(void *context, struct inode *file, struct supermini_error *err)
{
    const struct original *original = context;

    file->flags = flags_for_mode(original->status->st_mode);
    return take_contents(context, file, err) < 0 ? -1 : take_metadata(context, file, err);
}

static bool keeps_existing(const struct put *put, const struct place *place)
{
    return place->inode && put->job.flags & SUPERMINI_KEEP_EXISTING;
}

static int create_and_count(const struct original *original, struct place *place,
                            const struct creation *creation, struct supermini_error *err)
{
    struct put *put = original->put;
    const struct file_id id = file_id_on_host(original->status);

    if (link_or_create(&put->first_copies, original->status->st_nlink > 1 ? &id : NULL, place,
                       creation, &put->losses, err) < 0)
        return -1;
    put->job.progress.files++;
    return 0;
}

static int put_descriptor(struct put *put, int fd, const struct stat *status, bool is_input,
                          struct place *place, struct supermini_error *err)
{
    struct original original = {
        .put = put, .status = status, .file.fd = fd, .shape = import_examine(fd, status)};
    const bool leaves_holes =
        original.shape.is_sparse && fs_has(&put->job.volume->fs, FS_CAP_HOLES);
    const struct creation creation = {.kind = S_IFREG,
                                      .replacement = is_input ? OVERWRITES_FILE : REPLACES_FILE,
                                      .hint.bytes = leaves_holes ? 0 : original.shape.size,
                                      .fill = is_input ? take_contents : take_both,
                                      .context = &original};

    if (keeps_existing(put, place))
        return 0;
    if (host_same_file(status, &put->job.volume->image))
        return fail(err, EINVAL, "is the volume itself");
    return create_and_count(&original, place, &creation, err);
}

static int put_standard_input(struct put *put, struct place *place, struct supermini_error *err)
{
    struct stat status;

    if (fstat(STDIN_FILENO, &status) < 0)
        return fail_code(err, errno);
    if (lseek(STDIN_FILENO, 0, SEEK_CUR) != 0)
        status.st_size = 0;
    status.st_nlink = 1;
    return put_descriptor(put, STDIN_FILENO, &status, true, place, err);
}

static int is_not_dot(const struct dirent *entry)
{
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

/* Names are sorted by their bytes, so that the same tree gives the same volume in any locale. */
static int compare_entries(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

static int put_entry(struct put *put, const struct folder *folder, const struct dirent *entry,
                     struct inode *directory, struct supermini_error *err)
{
    const size_t length = put->path.count;
    AUTO_PLACE struct place place = {0};

    if (path_buffer_join(&put->path, entry->d_name, err) < 0)
        return job_stop(&put->job);

    int result = place_find_in(directory, &put->job.who, entry->d_name, &place, err);

    if (result == 0)
        result = put_item(put, folder, entry->d_name, (mode_t)DTTOIF(entry->d_type), &place, err);
    result = job_absorb(&put->job, result, put->path.items, err);
    path_buffer_cut(&put->path, length);
    return result;
}

static int give_first_mode(void *context, struct inode *directory, struct supermini_error *err)
{
    const struct original *original = context;

    return metadata_begin_directory(&original->put->job.who, directory, &original->metadata, err);
}

static int fill_directory(struct original *original, const struct folder *folder,
                          struct place *place, struct supermini_error *err)
{
    struct dirent **entries;
    const int count = scandirat(folder->fd, ".", &entries, is_not_dot, compare_entries);

    if (count < 0)
        return fail_code(err, errno);

    struct creation creation = {
        .hint.names = (uint64_t)count, .fill = give_first_mode, .context = original};

    for (int i = 0; i < count; i++)
        creation.hint.bytes += strlen(entries[i]->d_name);

    int result = create_or_find_directory(place, creation, err);

    for (int i = 0; i < count; i++) {
        if (result == 0)
            result = put_entry(original->put, folder, entries[i], place->inode, err);
        free(entries[i]);
    }
    free(entries);
    return result;
}

static int put_directory(struct put *put, const struct folder *folder, struct place *place,
                         struct supermini_error *err)
{
    struct original original = {.put = put, .status = folder->status, .file.fd = folder->fd};

    for (const struct folder *outer = folder->parent; outer; outer = outer->parent)
        if (host_same_file(outer->status, folder->status))
            return fail(err, ELOOP, "leads back to a directory that contains it");

    const bool failed =
        read_metadata(&original, &original.metadata, err) < 0 ||
        fill_directory(&original, folder, place, err) < 0 ||
        volume_begin_change(put->job.volume, err) < 0 ||
        metadata_preserve(&put->job.who, place->inode, &original.metadata, &put->losses, err) < 0;

    metadata_destroy(&original.metadata);
    return failed ? -1 : 0;
}

/* Adds advice to the error in *err, and gives -1. */
static int suggest_dereference(struct supermini_error *err)
{
    const struct supermini_error cause = *err;

    return fail(err, cause.code, "%s; --dereference stores what it points to", cause.message);
}

static int examine(const struct put *put, int directory, const char *name, struct stat *status,
                   struct supermini_error *err)
{
    return fstatat(directory, name, status, follows_links(put) ? 0 : AT_SYMLINK_NOFOLLOW) < 0
               ? fail_code(err, errno)
               : 0;
}

static int put_special(struct put *put, int directory, const char *name, const struct stat *status,
                       struct place *place, struct supermini_error *err)
{
    char target[SUPERMINI_TARGET_MAX + 1] = "";
    AUTO_FREE char *real = follows_links(put) ? realpath(put->path.items, NULL) : NULL;
    const char *path = real ? real : put->path.items;
    /* Its extended attributes can be read by a path without /proc, unless that is too long. */
    struct original original = {.put = put,
                                .status = status,
                                .file = strlen(path) < PATH_MAX
                                            ? (struct host_file){AT_FDCWD, path}
                                            : (struct host_file){directory, name}};
    const struct creation creation = {.kind = status->st_mode & S_IFMT,
                                      .replacement = REPLACES_FILE,
                                      .target = S_ISLNK(status->st_mode) ? target : NULL,
                                      .fill = take_metadata,
                                      .context = &original};

    if (keeps_existing(put, place))
        return 0;
    if (create_require_kind(&put->job.volume->fs, status->st_mode, err) < 0)
        return creation.target ? suggest_dereference(err) : -1;
    if (creation.target && readlinkat(directory, name, target, sizeof target - 1) < 0)
        return fail_code(err, errno);
    return create_and_count(&original, place, &creation, err);
}

/* `type` is what the listing said, or 0. Opening a device can have effects, so the kind of file is
 * found out first. */
static int put_item(struct put *put, const struct folder *folder, const char *name, mode_t type,
                    struct place *place, struct supermini_error *err)
{
    const int directory = folder ? folder->fd : AT_FDCWD;
    struct stat status;

    if (job_advance(&put->job, 0, 0, err) < 0 || volume_begin_change(put->job.volume, err) < 0)
        return -1;
    if (!S_ISREG(type) && !S_ISDIR(type)) {
        if (examine(put, directory, name, &status, err) < 0)
            return -1;
        if (!S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode))
            return put_special(put, directory, name, &status, place, err);
    }

    const int flags = O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC;
    AUTO_CLOSE const int fd =
        openat(directory, name, flags | (follows_links(put) ? 0 : O_NOFOLLOW));

    if (fd < 0 || fstat(fd, &status) < 0)
        return fail_code(err, errno);
    if (S_ISDIR(status.st_mode))
        return put_directory(put, &(struct folder){folder, fd, &status}, place, err);
    /* Under fakeroot, a listing takes a device for the regular file that stands in for it. */
    return S_ISREG(status.st_mode) ? put_descriptor(put, fd, &status, false, place, err)
                                   : put_special(put, directory, name, &status, place, err);
}

/* Messages call what lies in "DIR/." by the shorter "DIR/NAME". */
static int start_path(struct put *put, const char *source, struct supermini_error *err)
{
    const size_t length = strlen(source);

    path_buffer_cut(&put->path, 0);
    if (path_buffer_join(&put->path, source, err) < 0)
        return -1;
    if (length >= 2 && strcmp(source + length - 2, "/.") == 0)
        path_buffer_cut(&put->path, length - 1);
    return 0;
}

static int put_source(struct put *put, struct targets *targets, const char *source,
                      struct supermini_error *err)
{
    const bool is_input = strcmp(source, "-") == 0;
    AUTO_PLACE struct place place = {0};
    struct stat status = {.st_mode = S_IFREG};

    if (is_input && targets->is_directory)
        return fail(err, EISDIR, "needs a file name as its destination");
    if (start_path(put, source, err) < 0 ||
        (!is_input && examine(put, AT_FDCWD, source, &status, err) < 0) ||
        targets_next(targets, source, S_ISDIR(status.st_mode), err) < 0)
        return -1;
    if (targets_find(targets, S_ISREG(status.st_mode), &place, err) < 0 ||
        name_check(&place, S_ISDIR(status.st_mode) ? SUPERMINI_DIRECTORY : SUPERMINI_FILE, err) < 0)
        return job_blame(&put->job, targets->path.items, err);
    return is_input ? put_standard_input(put, &place, err)
                    : put_item(put, NULL, source, status.st_mode, &place, err);
}

int supermini_put(struct supermini *volume, struct supermini_paths sources, const char *destination,
                  uint32_t flags, const struct supermini_observer *observer,
                  struct supermini_error *err)
{
    struct put put = {.job = job_on(volume, flags, observer), .importer = {.job = &put.job}};
    struct targets targets;
    int result = targets_init_on(&targets, &put.job, volume, destination, sources.count, err);

    for (size_t i = 0; result == 0 && i < sources.count; i++) {
        const char *source = sources.items[i];

        result = job_absorb(&put.job, put_source(&put, &targets, source, err),
                            strcmp(source, "-") == 0 ? "standard input" : source, err);
    }
    targets_release(&targets);
    free(put.importer.chunk);
    free(put.path.items);
    first_copies_destroy(&put.first_copies);
    losses_report(&put.losses, &put.job, &volume->fs);
    return job_result(&put.job, result);
}

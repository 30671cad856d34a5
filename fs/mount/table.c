#include "fs/mount/table.h"

#include <fcntl.h>
#include <mntent.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"

bool path_is_under(const char *path, const char *directory)
{
    const size_t length = strcmp(directory, "/") == 0 ? 0 : strlen(directory);

    return strncmp(path, directory, length) == 0 && (path[length] == '/' || !path[length]);
}

/* 0 if it cannot be told. With no field asked for, FUSE answers any user from what it has. */
static dev_t device_of(const char *path)
{
    struct statx status;

    return statx(AT_FDCWD, path, AT_STATX_DONT_SYNC, 0, &status) < 0
               ? 0
               : makedev(status.stx_dev_major, status.stx_dev_minor);
}

static void describe(const struct mntent *entry, struct mounted *mounted)
{
    const char *owner = hasmntopt(entry, "user_id");

    snprintf(mounted->directory, sizeof mounted->directory, "%s", entry->mnt_dir);
    mounted->device = device_of(entry->mnt_dir);
    mounted->owner = owner ? (uid_t)strtoul(owner + strlen("user_id="), NULL, 10) : 0;
}

/* Finds the latest of ours that has that source, or else holds that path. Entries come in the order
 * of mounting, so a later one on top of it, or within it, hides it. */
static bool find(const char *source, const char *path, struct mounted *mounted)
{
    FILE *table = setmntent("/proc/self/mounts", "re");
    char line[4 * PATH_MAX];
    struct mntent entry;
    bool found = false;

    while (table && getmntent_r(table, &entry, line, sizeof line)) {
        if (strcmp(entry.mnt_type, "fuse." MOUNT_SUBTYPE) == 0 &&
            (source ? strcmp(entry.mnt_fsname, source) == 0 : path_is_under(path, entry.mnt_dir))) {
            describe(&entry, mounted);
            found = true;
        } else if (found && path_is_under(source ? mounted->directory : path, entry.mnt_dir) &&
                   path_is_under(entry.mnt_dir, mounted->directory)) {
            found = false;
        }
    }
    if (table)
        endmntent(table);
    return found;
}

/* realpath would look at the mount itself. */
static int resolve(const char *path, char resolved[PATH_MAX], struct supermini_error *err)
{
    AUTO_CLOSE const int fd = open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);
    char link[32];

    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);

    const ssize_t length = fd < 0 ? -1 : readlink(link, resolved, PATH_MAX - 1);

    if (length < 0)
        return fail_errno(err, path);
    resolved[length] = '\0';
    return 0;
}

int mounted_at(const char *path, struct mounted *mounted, struct supermini_error *err)
{
    char resolved[PATH_MAX];

    if (resolve(path, resolved, err) < 0)
        return -1;
    if (!find(NULL, resolved, mounted))
        return 0;
    snprintf(mounted->inside, sizeof mounted->inside, "%s", resolved + strlen(mounted->directory));
    return 1;
}

bool mounted_from(const char *location, struct mounted *mounted)
{
    AUTO_FREE char *source = realpath(location, NULL);

    mounted->inside[0] = '\0';
    return source && find(source, NULL, mounted);
}

int mounted_explain(const char *location, struct supermini_error *err)
{
    struct mounted mounted;

    if (err->code != EBUSY || !mounted_from(location, &mounted))
        return -1;
    error_set(err, EBUSY, "in use: it is mounted on %.500s", mounted.directory);
    return fail_in(err, location);
}

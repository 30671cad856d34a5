#include "fs/front/mount_table.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"

bool path_is_under(const char *path, const char *directory)
{
    const size_t length = strcmp(directory, "/") == 0 ? 0 : strlen(directory);

    return strncmp(path, directory, length) == 0 && (path[length] == '/' || !path[length]);
}

struct entry {
    dev_t device;
    const char *root, *directory, *type, *source, *options;
};

/* The kernel writes blanks and backslashes in octal. */
static const char *take_field(char **rest)
{
    char *const field = *rest ? strsep(rest, " \n") : NULL;
    char *end = field;

    if (!field)
        return "";
    for (const char *next = field; *next; end++) {
        const bool is_escape = next[0] == '\\' && strspn(next + 1, "01234567") >= 3;

        *end =
            (char)(is_escape ? strtol((char[]){next[1], next[2], next[3], '\0'}, NULL, 8) : *next);
        next += is_escape ? 4 : 1;
    }
    *end = '\0';
    return field;
}

/* A line of mountinfo, as proc(5) describes it. */
static struct entry parse_entry(char *line)
{
    const char *fields[5];
    struct entry entry;
    char *minor;

    for (size_t i = 0; i < COUNT_OF(fields); i++)
        fields[i] = take_field(&line);
    while (line && strcmp(take_field(&line), "-") != 0)
        continue;

    const unsigned major = (unsigned)strtoul(fields[2], &minor, 10);

    entry.device = makedev(major, *minor ? (unsigned)strtoul(minor + 1, NULL, 10) : 0);
    entry.root = strcmp(fields[3], "/") == 0 ? "" : fields[3];
    entry.directory = fields[4];
    entry.type = take_field(&line);
    entry.source = take_field(&line);
    entry.options = take_field(&line);
    return entry;
}

/* What to search for. Exactly one field is set. */
struct wanted {
    const char *source, *path;
    dev_t device;
};

static bool is_wanted(const struct entry *entry, struct wanted wanted)
{
    if (strcmp(entry->type, "fuse." MOUNT_SUBTYPE) != 0)
        return false;
    if (wanted.path)
        return path_is_under(wanted.path, entry->directory);
    return wanted.source ? strcmp(entry->source, wanted.source) == 0
                         : entry->device == wanted.device;
}

static void describe(const struct entry *entry, struct mounted *mounted)
{
    const char *owner = strstr(entry->options, "user_id=");

    snprintf(mounted->directory, sizeof mounted->directory, "%s", entry->directory);
    snprintf(mounted->root, sizeof mounted->root, "%s", entry->root);
    mounted->inside[0] = '\0';
    mounted->device = entry->device;
    mounted->owner = owner ? (uid_t)strtoul(owner + strlen("user_id="), NULL, 10) : 0;
}

/* Finds the latest matching mount. Entries are in the order of mounting, so a later mount on top of
 * the match, or between it and the path, hides the match. */
static bool find(struct wanted wanted, struct mounted *mounted)
{
    FILE *table = fopen("/proc/self/mountinfo", "re");
    AUTO_FREE char *line = NULL;
    bool found = false;

    for (size_t size = 0; table && getline(&line, &size, table) > 0;) {
        const struct entry entry = parse_entry(line);

        if (is_wanted(&entry, wanted)) {
            describe(&entry, mounted);
            found = true;
        } else if (found && path_is_under(entry.directory, mounted->directory) &&
                   path_is_under(wanted.path ? wanted.path : mounted->directory, entry.directory)) {
            found = false;
        }
    }
    if (table)
        fclose(table);
    return found;
}

/* Resolves a path through /proc, because realpath would send requests to the mount. */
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
    if (!find((struct wanted){.path = resolved}, mounted))
        return 0;
    snprintf(mounted->inside, sizeof mounted->inside, "%s", resolved + strlen(mounted->directory));
    return 1;
}

bool mounted_from(const char *location, struct mounted *mounted)
{
    AUTO_FREE char *source = realpath(location, NULL);

    return source && find((struct wanted){.source = source}, mounted);
}

bool mounted_as(dev_t device, struct mounted *mounted)
{
    return find((struct wanted){.device = device}, mounted);
}

int mounted_explain(const char *location, struct supermini_error *err)
{
    struct mounted mounted;

    if (mounted_at(location, &mounted, &(struct supermini_error){0}) > 0)
        error_set(err, EISDIR,
                  "Is a directory of a mounted volume; unmount it, and name its image");
    else if (err->code == EBUSY && mounted_from(location, &mounted))
        error_set(err, EBUSY, "in use: it is mounted on %.500s", mounted.directory);
    else
        return -1;
    return fail_in(err, location);
}

#include "fs/mount/options.h"

#include <fnmatch.h>
#include <stdio.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/front/mount_table.h"
#include "fs/front/must.h"
#include "fs/front/settings.h"
#include "fs/mount/fuse.h"

/* Options passed on to libfuse. They come in opposing pairs, and the last one given wins. */
static const char *const passed[] = {"allow_other", "allow_root", "suid",   "nosuid", "dev",
                                     "nodev",       "exec",       "noexec", "sync",   "async"};

/* These options are meant for mount(8) or systemd, or concern atime, which reads never change. */
static const char *const ignored[] = {"",
                                      "defaults",
                                      "auto",
                                      "noauto",
                                      "user",
                                      "user=*",
                                      "users",
                                      "nouser",
                                      "owner",
                                      "group",
                                      "nofail",
                                      "_netdev",
                                      "x-*",
                                      "X-*",
                                      "comment=*",
                                      "*atime",
                                      "lazytime",
                                      "nolazytime",
                                      "default_permissions"};

static bool take_flag(struct mount_options *options, const char *option)
{
    for (size_t i = 0; i < COUNT_OF(passed); i++) {
        if (strcmp(option, passed[i]) == 0) {
            options->passed = (options->passed & ~(1U << (i ^ 1))) | 1U << i;
            return true;
        }
    }
    for (size_t i = 0; i < COUNT_OF(ignored); i++)
        if (fnmatch(ignored[i], option, 0) == 0)
            return true;
    if (strcmp(option, "ro") != 0 && strcmp(option, "rw") != 0)
        return false;
    options->volume.writable = strcmp(option, "rw") == 0;
    return true;
}

static int take_option(struct mount_options *options, char *option, struct supermini_error *err)
{
    if (take_flag(options, option))
        return 0;

    char *value = option;
    const char *key = strsep(&value, "=");

    if (value && strcmp(key, "timeout") == 0)
        return timeout_parse(value, &options->volume.timeout_seconds, err);
    if (value && strcmp(key, "alloc") == 0)
        return policy_parse(value, &options->volume.policy, err);
    if (value && strcmp(key, "partition") == 0)
        return partition_parse(value, &options->volume.partition, err);
    if (value && strcmp(key, "format") == 0) {
        snprintf(options->format, sizeof options->format, "%s", value);
        options->volume.format = options->format;
        return 0;
    }
    return options->sloppy ? 0 : fail(err, EINVAL, "unknown mount option '%.64s'", key);
}

int mount_options_parse(struct mount_options *options, const struct arguments *arguments,
                        struct supermini_error *err)
{
    for (size_t i = 0; i < arguments->list_count; i++) {
        AUTO_FREE char *list = must_copy(arguments->lists[i]);

        for (char *rest = list; rest;)
            if (take_option(options, strsep(&rest, ","), err) < 0)
                return -1;
    }
    return 0;
}

char *mount_options_for_fuse(const struct mount_options *options, const char *source)
{
    AUTO_FREE char *name = must_format("fsname=%s", source);
    char *list = NULL;
    bool failed = fuse_opt_add_opt(&list, "default_permissions,subtype=" MOUNT_SUBTYPE) < 0 ||
                  fuse_opt_add_opt(&list, options->volume.writable ? "rw" : "ro") < 0 ||
                  fuse_opt_add_opt_escaped(&list, name) < 0;

    for (size_t i = 0; !failed && i < COUNT_OF(passed); i++)
        failed = options->passed & 1U << i && fuse_opt_add_opt(&list, passed[i]) < 0;
    if (!failed)
        return list;
    free(list);
    return NULL;
}

#include "fs/mount/options.h"

#include <fnmatch.h>
#include <stdio.h>
#include <string.h>
#include <sys/mount.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/front/mount_table.h"
#include "fs/front/must.h"
#include "fs/front/settings.h"
#include "fs/mount/fuse.h"

/* Options passed on to libfuse. They come in opposing pairs, and the last one given wins. */
static const struct {
    const char *name;
    unsigned long sets, clears; /* flags of mount(2) */
} passed[] = {
    {"allow_other", 0, 0},        {"allow_root", 0, 0},     {"suid", 0, MS_NOSUID},
    {"nosuid", MS_NOSUID, 0},     {"dev", 0, MS_NODEV},     {"nodev", MS_NODEV, 0},
    {"exec", 0, MS_NOEXEC},       {"noexec", MS_NOEXEC, 0}, {"sync", MS_SYNCHRONOUS, 0},
    {"async", 0, MS_SYNCHRONOUS},
};

/* These options are meant for mount(8) or systemd, or concern atime, which reads never change. The
 * last ones are FUSE's own, which mount(8) copies from the mount table for a remount. */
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
                                      "default_permissions",
                                      "user_id=*",
                                      "group_id=*"};

static bool pass_on(struct mount_options *options, const char *option)
{
    for (size_t i = 0; i < COUNT_OF(passed); i++) {
        if (strcmp(option, passed[i].name) == 0) {
            options->passed = (options->passed & ~(1U << (i ^ 1))) | 1U << i;
            return true;
        }
    }
    return false;
}

static bool is_ignored(const char *option)
{
    for (size_t i = 0; i < COUNT_OF(ignored); i++)
        if (fnmatch(ignored[i], option, 0) == 0)
            return true;
    return false;
}

static bool take_flag(struct mount_options *options, const char *option)
{
    if (strcmp(option, "trusted") == 0)
        options->trusted = true;
    else if (strcmp(option, "remount") == 0)
        options->remount = true;
    else if (strcmp(option, "ro") == 0 || strcmp(option, "rw") == 0)
        options->volume.writable = strcmp(option, "rw") == 0;
    else
        return pass_on(options, option) || is_ignored(option);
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

/* mount(8) does not pass `suid` and `dev` on, so `trusted` stands for them. It also reorders the
 * list, so `nosuid` and `nodev` win wherever they are. */
static void apply_trust(struct mount_options *options)
{
    const unsigned long flags = mount_options_flags(options, 0);

    if (!(flags & MS_NOSUID))
        pass_on(options, "suid");
    if (!(flags & MS_NODEV))
        pass_on(options, "dev");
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
    if (options->trusted)
        apply_trust(options);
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
        failed = options->passed & 1U << i && fuse_opt_add_opt(&list, passed[i].name) < 0;
    if (!failed)
        return list;
    free(list);
    return NULL;
}

unsigned long mount_options_flags(const struct mount_options *options, unsigned long flags)
{
    for (size_t i = 0; i < COUNT_OF(passed); i++)
        if (options->passed & 1U << i)
            flags = (flags | passed[i].sets) & ~passed[i].clears;
    return options->volume.writable ? flags : flags | MS_RDONLY;
}

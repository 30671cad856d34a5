/* The commands that change attributes: touch, chmod, chown and chgrp. */
#include <pwd.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/clock.h"
#include "fs/base/error.h"
#include "fs/cli/listing.h"
#include "fs/cli/mode.h"
#include "fs/front/console.h"
#include "fs/front/must.h"
#include "fs/front/notation.h"

#define RECURSIVE_OPTION                                                                           \
    {                                                                                              \
        'R', "recursive", NULL, "everything in directories too", NULL                              \
    }

struct change {
    const struct call *call;
    struct supermini_attributes attributes;
    uint32_t which;
    const char *mode; /* for chmod */
    bool failed;
};

static int require_owners(const struct call *call, struct supermini_error *err)
{
    struct supermini_info info;

    if (supermini_info(call->volume, &info, err) < 0)
        return -1;
    if (info.traits & SUPERMINI_HAS_OWNERS)
        return 0;
    return info.traits & SUPERMINI_UPGRADABLE
               ? fail(err, EPERM,
                      "a plain volume has no modes or owners; 'supermini upgrade' adds them")
               : fail(err, EPERM, "%s volumes have no modes or owners", info.format);
}

static int touch(const struct call *call, const char *path, const void *context,
                 struct supermini_error *err)
{
    const struct change *change = context;
    const uint32_t flags = call_has(call, 'c') || call_has(call, 'h') ? 0 : SUPERMINI_CREATE;
    struct supermini_file *file;

    /* A directory or a special file cannot be opened, but has times all the same. */
    if (supermini_file_open(call->volume, path, flags, &file, err) == 0
            ? supermini_file_close(file, err) < 0
            : flags && err->code != EISDIR && err->code != EINVAL)
        return -1;
    if (!change->which ||
        supermini_set_attributes(call->volume, path, &change->attributes, change->which, err) == 0)
        return 0;
    return err->code == ENOENT && call_has(call, 'c') ? 0 : -1;
}

static int run_touch(const struct call *call, struct supermini_error *err)
{
    const char *date = call->arguments->values['d'];
    struct supermini_info info;
    struct supermini_time time = clock_now(NULL);
    struct change change = {0};

    if (supermini_info(call->volume, &info, err) < 0)
        return -1;
    if (date && time_parse(date, &time, err) < 0)
        return blame_usage(err);
    if (info.traits & SUPERMINI_HAS_TIMES || date)
        change.which = (call_has(call, 'a') || !call_has(call, 'm') ? SUPERMINI_SET_ATIME : 0) |
                       (call_has(call, 'm') || !call_has(call, 'a') ? SUPERMINI_SET_MTIME : 0) |
                       (call_has(call, 'h') ? SUPERMINI_OF_LINK : 0) |
                       (date ? 0 : SUPERMINI_TIMES_ARE_NOW);
    change.attributes.atime = change.attributes.mtime = time;
    return call_for_each(call, call->operands, touch, &change, err);
}

static void change_item(void *context, const struct item *item, const struct position *position)
{
    struct change *change = context;
    struct supermini *volume = change->call->volume;
    const bool of_link = item->stat.kind == SUPERMINI_SYMLINK;
    struct supermini_error err;

    if ((change->mode && of_link) || console_interrupted() ||
        (change->failed && supermini_has_failed(volume)))
        return;
    change->attributes.mode = item->stat.attributes.mode;
    if (change->mode)
        mode_change(change->mode, console_umask(), &change->attributes.mode);
    if (supermini_set_attributes(volume, position->path, &change->attributes,
                                 change->which | (of_link ? SUPERMINI_OF_LINK : 0), &err) == 0)
        return;
    change->failed = true;
    if (!supermini_has_failed(volume)) /* otherwise closing the volume reports it */
        console_error("%s", err.message);
}

/* The first operand is the mode or the owner. */
static int change_all(struct change *change, bool follow, struct supermini_error *err)
{
    struct call on_paths = *change->call;
    const struct listing_plan plan = {.max_depth = call_has(&on_paths, 'R') ? UINT32_MAX : 0,
                                      .follow = follow,
                                      .as_owner = change->mode != NULL,
                                      .hidden = true};

    if (require_owners(&on_paths, err) < 0)
        return -1;
    on_paths.operands.items++;
    on_paths.operands.count--;

    const int result = listing_show(&on_paths, plan, change_item, change, err);

    return result == 0 ? change->failed : result;
}

static int run_chmod(const struct call *call, struct supermini_error *err)
{
    struct change change = {
        .call = call, .which = SUPERMINI_SET_MODE, .mode = call->operands.items[0]};

    if (!mode_change(change.mode, 0, &(uint32_t){0}))
        return fail(err, EUSAGE, "invalid mode '%.64s'", change.mode);
    return change_all(&change, true, err);
}

static int change_owners(struct change *change, struct supermini_error *err)
{
    return change_all(change, !call_has(change->call, 'h') && !call_has(change->call, 'R'), err);
}

/* "USER", "USER:GROUP", ":GROUP", or "USER:" for the user's own group. */
static int parse_owner(const char *text, struct change *change, struct supermini_error *err)
{
    AUTO_FREE char *user = must_copy(text);
    char *group = strchr(user, ':');

    if (group)
        *group++ = '\0';
    change->which = (user[0] || !group ? SUPERMINI_SET_UID : 0) | (group ? SUPERMINI_SET_GID : 0);
    if (change->which & SUPERMINI_SET_UID && user_parse(user, &change->attributes.uid, err) < 0)
        return -1;

    const struct passwd *known = group && !group[0] ? getpwnam(user) : NULL;

    if (known)
        change->attributes.gid = known->pw_gid;
    return group && !known ? group_parse(group, &change->attributes.gid, err) : 0;
}

static int run_chown(const struct call *call, struct supermini_error *err)
{
    struct change change = {.call = call};

    return parse_owner(call->operands.items[0], &change, err) < 0 ? blame_usage(err)
                                                                  : change_owners(&change, err);
}

static int run_chgrp(const struct call *call, struct supermini_error *err)
{
    struct change change = {.call = call, .which = SUPERMINI_SET_GID};

    return group_parse(call->operands.items[0], &change.attributes.gid, err) < 0
               ? blame_usage(err)
               : change_owners(&change, err);
}

const struct command touch_command = {
    .name = "touch",
    .operands = "FILE...",
    .least = 1,
    .most = ANY_NUMBER,
    .summary = "Set the times of files, creating those that do not exist.",
    .traits = COMMAND_WRITES | COMMAND_ALLOCATES,
    .options =
        (const struct option_spec[]){
            {'c', "no-create", NULL, "create nothing", NULL},
            {'d', "date", "DATE", "instead of now: YYYY-MM-DD[ HH:MM[:SS]] or @SECONDS", NULL},
            {'a', "access", NULL, "only the time of access", NULL},
            {'m', "modification", NULL, "only the time of modification", NULL},
            OF_LINK_OPTION,
            {0},
        },
    .run = run_touch,
};

const struct command chmod_command = {
    .name = "chmod",
    .operands = "MODE PATH...",
    .least = 2,
    .most = ANY_NUMBER,
    .summary = "Change permissions.\nMODE is octal, or such as u+x,go=rX. Put '--' before one that "
               "starts with '-'.",
    .traits = COMMAND_WRITES,
    .options = (const struct option_spec[]){RECURSIVE_OPTION, {0}},
    .run = run_chmod,
};

static const struct option_spec owner_options[] = {RECURSIVE_OPTION, OF_LINK_OPTION, {0}};

const struct command chown_command = {
    .name = "chown",
    .operands = "[USER][:GROUP] PATH...",
    .least = 2,
    .most = ANY_NUMBER,
    .summary = "Change the owner and the group.",
    .traits = COMMAND_WRITES,
    .options = owner_options,
    .run = run_chown,
};

const struct command chgrp_command = {
    .name = "chgrp",
    .operands = "GROUP PATH...",
    .least = 2,
    .most = ANY_NUMBER,
    .summary = "Change the group.",
    .traits = COMMAND_WRITES,
    .options = owner_options,
    .run = run_chgrp,
};

/* The commands for deleted files: recovery, restore and purge. */
#include <fnmatch.h>
#include <inttypes.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/cli/listing.h"
#include "fs/front/console.h"
#include "fs/front/json.h"
#include "fs/front/mount_table.h"
#include "fs/front/must.h"
#include "fs/front/notation.h"
#include "fs/front/text.h"
#include "fs/mount/undelete.h"

enum {
    OPTION_ALL = OPTION_OWN
};

struct query {
    const char *wanted;    /* a path if it has a slash, else a name; NULL takes all */
    const char *directory; /* `wanted` as an absolute path, or NULL */
    bool is_pattern;
    bool has_id;
    uint64_t id;

    FILE *stream; /* for a table of the matches, or NULL */
    struct json_list *list;
    uint64_t matches, last_match;
    bool id_exists;
    bool has_descendant; /* something was deleted under the wanted path */
};

static const char *name_of(const struct supermini_deleted *deleted)
{
    return strrchr(deleted->path, '/') + 1;
}

static char *whole_path(const struct call *call, const char *path)
{
    const bool is_whole = strchr("/", path[0]) || !call->directory || !call->directory[1];

    if (call->mounted && path_is_under(path, call->mounted->directory))
        return must_format("%s/%s", call->mounted->root, path + strlen(call->mounted->directory));
    return is_whole ? must_copy(path) : must_format("%s/%s", call->directory, path);
}

static int perform(const struct call *call, struct undelete *work, struct supermini_error *err)
{
    return call->volume ? undelete_perform(call->volume, work, err)
                        : undelete_send(call->mount, work, err);
}

/* The path as the trash records it: absolute, without "//", "." and "..". The root is "". */
static char *recorded_form(const struct call *call, const char *text)
{
    AUTO_FREE char *whole = whole_path(call, text);
    char *result = must_allocate(strlen(whole) + 2);
    char *end = result;

    for (const char *part = whole; *(part += strspn(part, "/"));) {
        const size_t length = strcspn(part, "/");

        if (length == 2 && strncmp(part, "..", 2) == 0)
            end = end > result ? memrchr(result, '/', (size_t)(end - result)) : end;
        else if (length != 1 || part[0] != '.')
            end = mempcpy(stpcpy(end, "/"), part, length);
        part += length;
    }
    *end = '\0';
    return result;
}

/* A bare name, without a slash, is left as it is. */
static char *normalise(const struct call *call, const char *text)
{
    return strchr(text, '/') ? recorded_form(call, text) : must_copy(text);
}

static bool matches(const struct query *query, const struct supermini_deleted *deleted)
{
    if (!query->wanted)
        return true;

    const char *text = query->wanted[0] == '/' ? deleted->path : name_of(deleted);

    return strcmp(query->wanted, text) == 0 ||
           (query->is_pattern && fnmatch(query->wanted, text, 0) == 0);
}

static bool lay_under(const char *directory, const struct supermini_deleted *deleted)
{
    return path_is_under(deleted->path, directory) && strcmp(deleted->path, directory) != 0;
}

static void print_row(FILE *stream, bool first, const struct supermini_deleted *deleted)
{
    if (first)
        fprintf(stream, "%8s %12s  %-19s  %-19s  %s\n", "ID", "Size", "Deleted", "Expires", "Path");
    fprintf(stream, "%8" PRIu64 " %12" PRIu64 "  %-19s  %-19s  ", deleted->id, deleted->stat.size,
            time_text((struct supermini_time){.seconds = deleted->deleted_at}, TO_THE_SECOND).text,
            time_text((struct supermini_time){.seconds = deleted->expires_at}, TO_THE_SECOND).text);
    text_print(stream, deleted->path);
    fputs(deleted->stat.kind == SUPERMINI_DIRECTORY ? "/\n" : "\n", stream);
}

static json_t *deleted_to_json(const struct supermini_deleted *deleted)
{
    json_t *object =
        json_pack("{sIsIsI}", "id", (json_int_t)deleted->id, "deleted_at",
                  (json_int_t)deleted->deleted_at, "expires_at", (json_int_t)deleted->expires_at);
    struct item item = {.name = (char *)name_of(deleted), .stat = deleted->stat};

    /* A deleted name is no link, and a mount's answer has neither that count nor the number. */
    item.stat.links = 0;
    json_object_update_new(object, item_to_json(&item, deleted->path));
    return object;
}

static int consider(void *context, const struct supermini_deleted *deleted,
                    struct supermini_error *err)
{
    struct query *query = context;

    if (console_check_interrupt(err) < 0)
        return -1;
    query->id_exists |= query->has_id && deleted->id == query->id;
    query->has_descendant |= query->directory && lay_under(query->directory, deleted);
    if (!matches(query, deleted))
        return 0;
    if (query->stream)
        print_row(query->stream, query->matches == 0, deleted);
    if (query->list)
        json_list_add(query->list, deleted_to_json(deleted));
    query->matches++;
    query->last_match = deleted->id;
    return 0;
}

static int search(const struct call *call, struct query *query, struct supermini_error *err)
{
    return perform(call,
                   &(struct undelete){.action = UNDELETE_LIST, .visit = consider, .context = query},
                   err);
}

static int run_recovery(const struct call *call, struct supermini_error *err)
{
    AUTO_FREE char *wanted = call->operands.count ? normalise(call, call->operands.items[0]) : NULL;
    const bool json = call_has(call, OPTION_JSON);
    struct json_list list = {0};
    struct query query = {.wanted = wanted,
                          .is_pattern = true,
                          .stream = json ? NULL : stdout,
                          .list = json ? &list : NULL};

    if (search(call, &query, err) < 0)
        return -1;
    if (json)
        json_list_finish(&list, NULL);
    return 0;
}

static int refuse_ambiguous(const struct call *call, const struct query *query,
                            struct supermini_error *err)
{
    if (search(call, &(struct query){.wanted = query->wanted, .stream = stderr}, err) == 0)
        error_set(err, EINVAL, "%" PRIu64 " deleted files have that name; give an id or a path",
                  query->matches);
    return fail_in(err, query->wanted);
}

/* A number is taken as an id if that id exists. A path selects its latest deletion. */
static int run_restore(const struct call *call, struct supermini_error *err)
{
    AUTO_FREE char *destination =
        call->operands.count > 1 ? whole_path(call, call->operands.items[1]) : NULL;
    AUTO_FREE char *wanted = normalise(call, call->operands.items[0]);
    AUTO_FREE char *path = recorded_form(call, wanted);
    struct query query = {.wanted = wanted, .directory = path};

    if (!path[0])
        return fail(err, EINVAL, "the root cannot be restored; name what lay in it");
    query.has_id = number_parse(wanted, UINT64_MAX, &query.id);
    if (search(call, &query, err) < 0)
        return -1;
    if (!query.id_exists && query.matches > 1 && wanted[0] != '/')
        return refuse_ambiguous(call, &query, err);

    struct undelete work = {.action = query.id_exists || query.matches > 0 ? UNDELETE_RESTORE
                                                                           : UNDELETE_RESTORE_UNDER,
                            .number = query.id_exists ? query.id : query.last_match,
                            .path = path,
                            .destination = destination,
                            .observer = &console_observer};

    if (work.action == UNDELETE_RESTORE || query.has_descendant)
        return perform(call, &work, err);
    return fail_at(err, call->operands.items[0], ENOENT,
                   "no deleted file has that id, path or name%s",
                   call->shell || !call->volume ? "; only root reaches those of others" : "");
}

static bool parse_purge(const struct call *call, enum supermini_purge *which, uint64_t *number)
{
    struct supermini_paths words = call->operands;

    *number = 1;
    *which = call_has(call, OPTION_ALL) ? SUPERMINI_PURGE_ALL : SUPERMINI_PURGE_EXPIRED;
    if (call_has(call, OPTION_ALL) || words.count == 0)
        return words.count == 0;
    if (strcmp(words.items[0], "expired") == 0)
        return words.count == 1;
    *which = strcmp(words.items[0], "oldest") == 0 ? SUPERMINI_PURGE_OLDEST : SUPERMINI_PURGE_ID;
    if (*which == SUPERMINI_PURGE_OLDEST)
        return words.count == 1 || number_parse(words.items[1], UINT64_MAX, number);
    return words.count == 1 && number_parse(words.items[0], UINT64_MAX, number);
}

static int run_purge(const struct call *call, struct supermini_error *err)
{
    struct undelete work = {.action = UNDELETE_PURGE};

    if (!parse_purge(call, &work.which, &work.number))
        return fail(err, EUSAGE, "purge takes one of an id, 'oldest N', 'expired' and --all");
    if (perform(call, &work, err) < 0)
        return -1;
    if (call_has(call, OPTION_JSON))
        json_print(json_pack("{sI}", "purged", (json_int_t)work.purged));
    else
        printf("Purged %" PRIu64 " deleted file%s\n", work.purged, work.purged == 1 ? "" : "s");
    return 0;
}

#define WHILE_MOUNTED "\nFor a volume that is mounted, give a directory in the mount."

const struct command recovery_command = {
    .name = "recovery",
    .operands = "[NAME]",
    .most = 1,
    .summary = "List the deleted files that can be restored.\nNAME may be a path, and may have the "
               "wildcards of the shell." WHILE_MOUNTED,
    .traits = COMMAND_REPORTS | COMMAND_REACHES_MOUNTS,
    .sources = AS_TYPED,
    .run = run_recovery,
};

const struct command restore_command = {
    .name = "restore",
    .operands = "ID|PATH|NAME [DEST]",
    .least = 1,
    .most = 2,
    .summary = "Bring back a deleted file, or a directory with its tree.\nIt creates missing "
               "parents, and never replaces anything." WHILE_MOUNTED,
    .traits = COMMAND_WRITES | COMMAND_ALLOCATES | COMMAND_REACHES_MOUNTS,
    .sources = AS_TYPED,
    .run = run_restore,
};

const struct command purge_command = {
    .name = "purge",
    .operands = "[ID | oldest N | expired]",
    .most = 2,
    .summary = "Give up deleted files for good: by default those that have expired." WHILE_MOUNTED,
    .traits = COMMAND_WRITES | COMMAND_REPORTS | COMMAND_REACHES_MOUNTS,
    .sources = AS_TYPED,
    .options = (const struct option_spec[]){{OPTION_ALL, "all", NULL, "every one", NULL}, {0}},
    .run = run_purge,
};

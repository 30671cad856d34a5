#include "fs/mount/undelete.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statvfs.h>

#include "fs/base/error.h"
#include "fs/base/numbers.h"

/* An answer is a series of records, ending in a RECORD_RESULT. Each is a struct record followed by
 * a C string. Fields are packed one by one, since a struct's padding would leak our memory. */
enum record_kind {
    RECORD_DELETED,
    RECORD_PROBLEM,
    RECORD_RESULT,
};

#define DELETED_FIELDS(X)                                                                          \
    X(id)                                                                                          \
    X(deleted_at)                                                                                  \
    X(expires_at)                                                                                  \
    X(stat.kind)                                                                                   \
    X(stat.flags)                                                                                  \
    X(stat.size)                                                                                   \
    X(stat.first_block)                                                                            \
    X(stat.blocks)                                                                                 \
    X(stat.has_attributes)                                                                         \
    X(stat.attributes.mode)                                                                        \
    X(stat.attributes.uid)                                                                         \
    X(stat.attributes.gid)                                                                         \
    X(stat.attributes.device_major)                                                                \
    X(stat.attributes.device_minor)                                                                \
    X(stat.attributes.atime.seconds)                                                               \
    X(stat.attributes.atime.nanoseconds)                                                           \
    X(stat.attributes.mtime.seconds)                                                               \
    X(stat.attributes.mtime.nanoseconds)                                                           \
    X(stat.attributes.ctime.seconds)                                                               \
    X(stat.attributes.ctime.nanoseconds)

struct record {
    uint64_t kind;
    int64_t numbers[20]; /* the fields above; or an error's code, the result, and what was purged */
};

int undelete_perform(struct supermini *volume, struct undelete *work, struct supermini_error *err)
{
    switch (work->action) {
    case UNDELETE_LIST:
        return supermini_list_deleted(volume, work->visit, work->context, err);
    case UNDELETE_RESTORE:
        return supermini_restore(volume, work->number, work->destination, work->observer, err);
    case UNDELETE_RESTORE_UNDER:
        return supermini_restore_under(volume, work->path, work->destination, work->observer, err);
    case UNDELETE_PURGE:
        return supermini_purge(volume, work->which, work->number, &work->purged, err);
    }
    return fail_code(err, EINVAL);
}

static int add_record(struct undelete_answer *answer, const struct record *record, const char *text,
                      struct supermini_error *err)
{
    const size_t size = strlen(text) + 1;

    if (array_reserve(&answer->bytes, answer->bytes.count + sizeof *record + size, err) < 0)
        return -1;
    memcpy(mempcpy(answer->bytes.items + answer->bytes.count, record, sizeof *record), text, size);
    answer->bytes.count += sizeof *record + size;
    return 0;
}

static int add_deleted(void *answer, const struct supermini_deleted *deleted,
                       struct supermini_error *err)
{
#define PACK(field) (int64_t) deleted->field,
    return add_record(answer, &(struct record){RECORD_DELETED, {DELETED_FIELDS(PACK)}},
                      deleted->path, err);
}

static void add_problem(void *answer, const struct supermini_error *problem)
{
    add_record(answer, &(struct record){RECORD_PROBLEM, {problem->code}}, problem->message,
               &(struct supermini_error){0});
}

void undelete_answer(struct supermini *volume, const void *question, struct undelete_answer *answer)
{
    const struct supermini_observer observer = {.problem = add_problem, .context = answer};
    struct supermini_error err = {0};
    struct supermini_error later;
    struct undelete_question asked;

    memcpy(&asked, question, sizeof asked);
    asked.path[sizeof asked.path - 1] = asked.destination[sizeof asked.destination - 1] = '\0';
    answer->bytes.count = answer->taken = 0;

    struct undelete work = {.action = asked.action,
                            .which = asked.which,
                            .number = asked.number,
                            .path = asked.path,
                            .destination = asked.has_destination ? asked.destination : NULL,
                            .visit = add_deleted,
                            .context = answer,
                            .observer = &observer};
    int result = undelete_perform(volume, &work, &err);

    if (work.action != UNDELETE_LIST && supermini_sync(volume, result < 0 ? &later : &err) < 0)
        result = -1;
    add_record(answer, &(struct record){RECORD_RESULT, {err.code, result, (int64_t)work.purged}},
               result < 0 ? err.message : "", &later);
}

static int ask(int directory, const struct undelete *work, struct supermini_error *err)
{
    struct undelete_question question = {.number = work->number,
                                         .action = work->action,
                                         .which = work->which,
                                         .has_destination = work->destination != NULL};
    struct statvfs status;

    if (snprintf(question.path, sizeof question.path, "%s", work->path ? work->path : "") >
            SUPERMINI_NAME_MAX ||
        snprintf(question.destination, sizeof question.destination, "%s",
                 work->destination ? work->destination : "") > SUPERMINI_NAME_MAX)
        return fail(err, ENAMETOOLONG, "through a mount, a path has at most %d bytes",
                    SUPERMINI_NAME_MAX);
    /* The mount's process cannot tell when the mount is read-only just in the kernel. */
    if (work->action != UNDELETE_LIST && fstatvfs(directory, &status) == 0 &&
        status.f_flag & ST_RDONLY)
        return fail(err, EROFS, "the mount is read-only");
    return ioctl(directory, UNDELETE_ASK, &question) < 0 ? fail_errno(err, "cannot ask the mount")
                                                         : 0;
}

static int fetch(int directory, struct undelete_answer *answer, struct supermini_error *err)
{
    for (int got = 1; got > 0; answer->bytes.count += (size_t)got) {
        if (array_reserve(&answer->bytes, answer->bytes.count + sizeof(struct undelete_piece),
                          err) < 0)
            return -1;
        got = ioctl(directory, UNDELETE_READ, answer->bytes.items + answer->bytes.count);
        if (got < 0)
            return fail_errno(err, "cannot read the mount's answer");
        got = (int)min_u64((uint64_t)got, sizeof(struct undelete_piece));
    }
    return 0;
}

/* Returns the record's text, or NULL if the answer is cut short. */
static const char *take_record(struct undelete_answer *answer, struct record *record)
{
    const uint8_t *start = answer->bytes.items + answer->taken;
    const size_t left = answer->bytes.count - answer->taken;
    const uint8_t *end =
        left > sizeof *record ? memchr(start + sizeof *record, 0, left - sizeof *record) : NULL;

    if (!end)
        return NULL;
    memcpy(record, start, sizeof *record);
    answer->taken += (size_t)(end + 1 - start);
    return (const char *)start + sizeof *record;
}

static int visit_deleted(const struct undelete *work, const int64_t *number, const char *path,
                         struct supermini_error *err)
{
    struct supermini_deleted deleted = {.path = path};

#define UNPACK(field) deleted.field = (typeof(deleted.field))*number++;
    DELETED_FIELDS(UNPACK)
    if (!work->visit || path[0] != '/' || deleted.stat.kind > SUPERMINI_BLOCK_DEVICE)
        return fail(err, EPROTO, "the mount's answer makes no sense");
    return work->visit(work->context, &deleted, err);
}

static int pass_on(struct undelete_answer *answer, struct undelete *work,
                   struct supermini_error *err)
{
    struct record record;

    for (const char *text; (text = take_record(answer, &record));) {
        if (record.kind == RECORD_DELETED) {
            if (visit_deleted(work, record.numbers, text, err) < 0)
                return -1;
            continue;
        }
        error_set(err, (int)record.numbers[0], "%s", text);
        if (record.kind == RECORD_RESULT) {
            work->purged = (uint64_t)record.numbers[2];
            return record.numbers[1] < 0 ? -1 : record.numbers[1] > 0;
        }
        if (work->observer)
            work->observer->problem(work->observer->context, err);
    }
    return fail(err, EPROTO, "the mount's answer is cut short");
}

int undelete_send(int directory, struct undelete *work, struct supermini_error *err)
{
    struct undelete_answer answer = {0};
    const int result = ask(directory, work, err) < 0 || fetch(directory, &answer, err) < 0
                           ? -1
                           : pass_on(&answer, work, err);

    free(answer.bytes.items);
    return result;
}

/* Filling in a struct supermini_error. The fail macros evaluate to -1, so that `return fail(...)`
 * is the whole error path. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <errno.h>

#include "fs/supermini.h"

void error_set(struct supermini_error *err, int code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The message is the system's text for `code`. */
void error_set_code(struct supermini_error *err, int code);

/* Puts "SUBJECT: " before the message. A long subject loses its middle, so the cause survives. */
void error_prefix(struct supermini_error *err, const char *subject);

/* Whether a failure says nothing about the volume's contents. */
static inline bool error_is_transient(const struct supermini_error *err)
{
    return err->code == ENOMEM || err->code == EIO;
}

/* Passes on the result of an allocation. If that is NULL, it sets ENOMEM. */
static inline void *allocated(void *memory, struct supermini_error *err)
{
    if (!memory)
        error_set_code(err, ENOMEM);
    return memory;
}

#define fail(err, code, ...) (error_set(err, code, __VA_ARGS__), -1)
#define fail_code(err, code) (error_set_code(err, code), -1)
#define fail_in(err, subject) (error_prefix(err, subject), -1)
#define fail_at(err, subject, code, ...) (error_set(err, code, __VA_ARGS__), fail_in(err, subject))
#define fail_errno(err, subject) (error_set_code(err, errno), fail_in(err, subject))

/* `checker` is the program that repairs the volume. */
#define OUR_CHECKER "fsck.supermini"
#define fail_damaged_for(err, checker, format, ...)                                                \
    fail(err, EUCLEAN, "the volume is damaged: " format "; run %s", ##__VA_ARGS__, checker)
#define fail_damaged(err, ...) fail_damaged_for(err, OUR_CHECKER, __VA_ARGS__)

#endif

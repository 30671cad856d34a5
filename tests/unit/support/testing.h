/* cmocka, and assertions for the engine's way of failing. */
#ifndef SUPPORT_TESTING_H
#define SUPPORT_TESTING_H

#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "fs/base/random.h"
#include "fs/supermini.h"

/* Crash tests are slow under the sanitizers, so there they take only the two extreme block sizes.
 */
#ifdef __SANITIZE_ADDRESS__
#define CRASH_BLOCK_FACTOR 8
#else
#define CRASH_BLOCK_FACTOR 2
#endif

/* Every call in a test reports here. */
extern struct supermini_error error;

/* cmocka's own assertions do not tell the analyser that they end the test. */
void test_abort(const char *file, int line, const char *format, ...)
    __attribute__((noreturn, format(printf, 3, 4)));

#define require(condition, ...)                                                                    \
    ((condition) ? (void)0 : test_abort(__FILE__, __LINE__, __VA_ARGS__))

#define assert_ok(call) require((call) >= 0, "%s: %s", #call, error.message)

/* The error is cleared first, so that an earlier call's cannot pass for this one's. */
#define assert_fails(call, expected)                                                               \
    do {                                                                                           \
        error = (struct supermini_error){0};                                                       \
        require((call) == -1, "%s did not fail", #call);                                           \
        require(error.code == (expected), "%s: not %s but: %s", #call, #expected, error.message);  \
    } while (0)

#define assert_mentions(text, part) require(strstr(text, part), "no '%s' in: %s", part, text)

/* Never NULL. The memory is zeroed. */
void *allocate(size_t size) __attribute__((returns_nonnull));

/* Any order of magnitude up to `limit` is as likely as any other. */
uint64_t random_magnitude(struct random *random, uint64_t limit);

#endif

/* The assertions that test builds make about operations: each broken rule must end the process. */
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fs/base/cleanup.h"
#include "fs/vfs/commit.h"
#include "fs/vfs/operation.h"
#include "fs/volume/core/volume.h"
#include "tests/unit/support/fixture.h"

typedef int step(struct fs *fs);

static int start(void **state)
{
    (void)state;
    start_volume(1000, EXTENDED);
    assert_ok(supermini_mkdir(volume, "folder", &error));
    return 0;
}

static int run(step *body)
{
    return run_operation(&volume->fs, body(&volume->fs), &error);
}

/* Runs the step as an operation in a child, which must abort at an assertion in that function. */
static void assert_aborts(step *body, const char *function)
{
    AUTO_CLOSE int messages = memfd_create("messages", 0);
    const pid_t child = fork();
    char text[1024] = "";
    int status;

    if (child == 0) {
        prctl(PR_SET_DUMPABLE, 0);
        dup2(messages, STDERR_FILENO);
        _exit(run(body) < 0);
    }
    assert_int_equal(waitpid(child, &status, 0), child);
    require(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT, "the status is %#x", status);
    assert_true(pread(messages, text, sizeof text - 1, 0) > 0);
    assert_mentions(text, "Assertion");
    assert_mentions(text, function);
}

static int change(struct fs *fs)
{
    operation_note_change(fs);
    return 0;
}

static int nest(struct fs *fs)
{
    (void)fs;
    return run(change);
}

static void operations_do_not_nest(void **state)
{
    (void)state;
    assert_aborts(nest, "operation_assert_none");
}

static int commit(struct fs *fs)
{
    return fs_commit(fs, &error);
}

static void no_commit_falls_within_an_operation(void **state)
{
    (void)state;
    assert_aborts(commit, "operation_assert_none");
}

static int change_and_retry(struct fs *fs)
{
    operation_note_change(fs);
    return operation_commit_and_retry(fs, &error);
}

static int change_and_require_commit(struct fs *fs)
{
    operation_note_change(fs);
    return operation_require_commit(fs, &error);
}

static int change_and_reserve(struct fs *fs)
{
    operation_note_change(fs);
    return operation_reserve(fs, (struct demand){.bytes = 1}, &error);
}

static void nothing_that_may_restart_follows_a_change(void **state)
{
    (void)state;
    assert_aborts(change_and_retry, "operation_commit_and_retry");
    assert_aborts(change_and_require_commit, "operation_require_commit");
    assert_aborts(change_and_reserve, "operation_reserve");
}

static int swallow_restart(struct fs *fs)
{
    operation_require_commit(fs, &error);
    return 0;
}

static int swallow_restart_and_change(struct fs *fs)
{
    operation_require_commit(fs, &error);
    return change(fs);
}

static void a_restart_is_not_swallowed(void **state)
{
    (void)state;
    assert_aborts(swallow_restart, "operation_end");
    assert_aborts(swallow_restart_and_change, "operation_note_change");
}

static int restart_after_checkpoint(struct fs *fs)
{
    operation_note_change(fs);
    operation_checkpoint(fs);
    return operation_require_commit(fs, &error) < 0 ? -1 : change(fs);
}

static void an_operation_that_keeps_the_rules_runs_again_after_its_commit(void **state)
{
    const uint64_t transaction = volume->fs.transaction;

    (void)state;
    assert_ok(run(restart_after_checkpoint));
    assert_int_equal(volume->fs.transaction, transaction + 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(operations_do_not_nest, start, finish),
        cmocka_unit_test_setup_teardown(no_commit_falls_within_an_operation, start, finish),
        cmocka_unit_test_setup_teardown(nothing_that_may_restart_follows_a_change, start, finish),
        cmocka_unit_test_setup_teardown(a_restart_is_not_swallowed, start, finish),
        cmocka_unit_test_setup_teardown(
            an_operation_that_keeps_the_rules_runs_again_after_its_commit, start, finish),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

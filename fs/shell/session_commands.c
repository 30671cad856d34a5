/* The commands for the session itself: cd, lcd, pwd, whoami, su, umask, echo, help and exit. */
#include <grp.h>
#include <inttypes.h>
#include <pwd.h>
#include <string.h>
#include <sys/stat.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/cli/mode.h"
#include "fs/front/console.h"
#include "fs/front/must.h"
#include "fs/front/notation.h"
#include "fs/front/text.h"
#include "fs/shell/numbered.h"

static const char *operand_or(const struct call *call, const char *otherwise)
{
    return call->operands.count ? call->operands.items[0] : otherwise;
}

static int run_cd(const struct call *call, struct supermini_error *err)
{
    string_list paths = {0};
    const int result = numbered_operands(call, &paths, err) < 0
                           ? -1
                           : supermini_chdir(call->volume, paths.count ? paths.items[0] : "/", err);

    string_list_destroy(&paths);
    return result;
}

static void print_line(const char *text)
{
    text_print(stdout, text);
    putchar('\n');
}

static int run_pwd(const struct call *call, struct supermini_error *err)
{
    char path[SHELL_PATH_MAX];

    if (supermini_getcwd(call->volume, path, sizeof path, err) < 0)
        return -1;
    print_line(path);
    return 0;
}

static int run_lcd(const struct call *call, struct supermini_error *err)
{
    if (call->operands.count)
        return chdir(call->operands.items[0]) < 0 ? fail_errno(err, call->operands.items[0]) : 0;

    AUTO_FREE char *path = getcwd(NULL, 0);

    if (!path)
        return fail_errno(err, "the host's working directory");
    print_line(path);
    return 0;
}

static void print_id(const char *label, uint32_t id, struct notation name)
{
    printf("%s=%" PRIu32, label, id);
    if (!number_parse(name.text, UINT32_MAX, &(uint64_t){0}))
        printf("(%s)", name.text);
}

static int run_whoami(const struct call *call, struct supermini_error *err)
{
    const struct identity *identity = &call->shell->identity;

    (void)err;
    print_id("uid", identity->uid, user_text(identity->uid, false));
    print_id(" gid", identity->gid, group_text(identity->gid, false));
    printf(" umask=%04" PRIo32 "\n", console_umask());
    return 0;
}

/* A user whom this host does not know has the group of the same number, and no other. */
static void find_groups(struct identity *identity)
{
    const struct passwd *known = getpwuid(identity->uid);
    int count = 0;

    identity->gid = known ? known->pw_gid : identity->uid;
    if (!known)
        return;

    AUTO_FREE char *name = must_copy(known->pw_name);

    getgrouplist(name, identity->gid, &(gid_t){0}, &count);
    identity->groups = must_allocate((size_t)count * sizeof(gid_t));
    if (getgrouplist(name, identity->gid, identity->groups, &count) > 0)
        identity->group_count = (size_t)count;
}

static int run_su(const struct call *call, struct supermini_error *err)
{
    struct identity identity = {.is_enforced = true};

    if (user_parse(operand_or(call, "0"), &identity.uid, err) < 0 ||
        (call->operands.count > 1 && group_parse(call->operands.items[1], &identity.gid, err) < 0))
        return blame_usage(err);
    if (call->operands.count < 2)
        find_groups(&identity);
    free(call->shell->identity.groups);
    call->shell->identity = identity;
    shell_apply_identity(call->shell);
    return 0;
}

/* As in sh, an octal mask names the bits to withhold, and a symbolic one the bits to allow. */
static int run_umask(const struct call *call, struct supermini_error *err)
{
    const char *text = operand_or(call, NULL);
    uint32_t bits = ~console_umask() & 0777;

    if (!text) {
        printf("%04" PRIo32 "\n", console_umask());
        return 0;
    }
    if (!mode_change(text, 0, &bits) || bits > 0777)
        return fail(err, EUSAGE, "invalid umask '%.64s'", text);
    umask(strchr("01234567", text[0]) ? bits : ~bits & 0777);
    shell_apply_identity(call->shell);
    return 0;
}

/* A wildcard may expand to any bytes, so output to a terminal is escaped. */
static int run_echo(const struct call *call, struct supermini_error *err)
{
    const size_t first = strcmp(operand_or(call, ""), "-n") == 0;
    const bool is_terminal = isatty(STDOUT_FILENO);

    (void)err;
    for (size_t i = first; i < call->operands.count; i++) {
        fputs(i > first ? " " : "", stdout);
        if (is_terminal)
            text_print(stdout, call->operands.items[i]);
        else
            fputs(call->operands.items[i], stdout);
    }
    fputs(first ? "" : "\n", stdout);
    return 0;
}

static int run_help(const struct call *call, struct supermini_error *err)
{
    if (call->operands.count == 0) {
        commands_print(IN_SHELL);
        puts("\n'help COMMAND' tells more. Quotes, wildcards, > and >> work as in sh.");
        return 0;
    }

    const struct command *command = command_named(call->operands.items[0]);

    if (!command)
        return fail(err, EUSAGE, "unknown command '%.200s'", call->operands.items[0]);
    options_print_help(command_describe(command, IN_SHELL, &(struct command_usage){0}));
    return 0;
}

static int run_exit(const struct call *call, struct supermini_error *err)
{
    uint64_t status = 0;

    call->shell->is_done = true;
    if (!number_parse(operand_or(call, "0"), UINT8_MAX, &status))
        return fail(err, EUSAGE, "invalid exit status '%.64s'", call->operands.items[0]);
    call->shell->exit_status = (int)status;
    return 0;
}

#define SESSION_COMMAND(word, takes, at_most, text, more_traits, kind)                             \
    const struct command word##_command = {.name = #word,                                          \
                                           .operands = (takes),                                    \
                                           .most = (at_most),                                      \
                                           .summary = (text),                                      \
                                           .traits = COMMAND_ONLY_IN_SHELL | (more_traits),        \
                                           .sources = (kind),                                      \
                                           .run = run_##word}

const struct command cd_command = {
    .name = "cd",
    .operands = "[DIRECTORY]",
    .most = 1,
    .summary = "Change the working directory; by default to the root.",
    .traits = COMMAND_ONLY_IN_SHELL,
    .options = (const struct option_spec[]){NUMBER_OPTION, {0}},
    .run = run_cd,
};

const struct command lcd_command = {
    .name = "lcd",
    .alias = "cdest",
    .operands = "[DIRECTORY]",
    .most = 1,
    .summary = "Change or show the host's working directory. It is also called cdest.",
    .traits = COMMAND_ONLY_IN_SHELL,
    .sources = ON_HOST,
    .run = run_lcd,
};

SESSION_COMMAND(pwd, "", 0, "Show the working directory.", 0, AS_TYPED);
SESSION_COMMAND(whoami, "", 0, "Show the user, the group and the umask.", 0, AS_TYPED);
SESSION_COMMAND(su, "[USER [GROUP]]", 2,
                "Become another user, by default root, with that user's permissions.", 0, AS_TYPED);
SESSION_COMMAND(umask, "[MASK]", 1, "Show or set the permissions that new files lack.", 0,
                AS_TYPED);
SESSION_COMMAND(echo, "[-n] [TEXT]...", ANY_NUMBER,
                "Print text, or with > and >> write it to a file.", COMMAND_TAKES_TEXT, ON_VOLUME);
SESSION_COMMAND(help, "[COMMAND]", 1, "List the commands, or describe one.", 0, AS_TYPED);
SESSION_COMMAND(exit, "[STATUS]", 1, "Leave the shell.", 0, AS_TYPED);

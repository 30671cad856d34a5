/* Fuzz target: the input is a script, which the shell runs on a small volume. */
#include "fs/shell/shell.h"

#include <sys/mman.h>
#include <sys/stat.h>

#include "fs/base/cleanup.h"
#include "fs/front/must.h"
#include "fs/shell/complete.h"
#include "fs/shell/script.h"
#include "fs/shell/words.h"
#include "tests/fuzz/seeds.h"
#include "tests/fuzz/target.h"

static const char *const scripts[] = {
    "mkdir -p a/b 'c d'\ncd a\necho \"x\\\"y\" \\* > f # comment\ncat f >>b/g\nls -lR .. *\npwd\n",
    "\xef\xbb\xbf"
    "fill 3 1K x bs=100 pattern=random\r\nrm x[12] ?3\r\nrecovery 'x*'\r\nrestore 1 y\r\n"
    "purge oldest 1\r\n",
    "touch -d '2001-02-03 04:05:06' f\ntouch -d @-1 g\nchmod u+x,go=rX f\nchown -R 1:2 /\n"
    "stat --json f\numask 027\nsu 5 6\nwhoami\nexit 3\n",
    "ln -s a l\nmkdir a\ncp -a a b\nmv b l/\ntree\nls -N\ncd -n 1\nrm --all -r /\nrmdir -p a\n",
    "echo 12345 >f\ndd if=f of=g bs=2 count=2 skip=1 seek=1 conv=notrunc\nmap -w 8 -r 2\nfrag\n"
    "df -h\ninfo\ndefrag\ntrim\ntune --retain=5m --retain-share=10%\nhelp ls\nparts\n",
    "echo 12345 >f\nln f g\ntruncate -s 64K f\nsetfattr -n user.a -v b g\ngetfattr -d f\n"
    "mknod p p\nmkdir d\ncp -a f g d\nrm f\nstat g\nrestore 1\nupgrade\n",
};

static void save_scripts(void)
{
    static const char wide[] = "\xff\xfel\0s\0 \0\x3d\xd8\x00\xde\n";

    for (size_t i = 0; i < COUNT_OF(scripts); i++)
        save_seed(scripts[i], strlen(scripts[i]));
    save_seed(wide, sizeof wide);
}

static void require_quotable(const char *text)
{
    AUTO_FREE char *quoted = words_quote(text, '\0');
    struct words words = {0};

    assert_ok(words_split(quoted, &words, &error));
    require(!text[0] || (words.list.count == 1 && strcmp(words.list.items[0].text, text) == 0),
            "quoting changes: %s", text);
    words_destroy(&words);
}

/* Whether a word could reach the host's files, or legitimately make a command run for ever. */
static bool is_out_of_bounds(const char *text)
{
    const struct command *command = command_named(text);

    return strstr(text, "=/dev/") ||
           (command && (command->traits & (COMMAND_CROSSES | COMMAND_CLOSES_VOLUME) ||
                        command->sources == ON_HOST || command == &extract_command));
}

static void try_line(struct shell *shell, const char *line)
{
    struct words words = {0};
    bool may_run = true;

    words_split(line, &words, &error);
    for (size_t i = 0; i < words.list.count; i++) {
        require_quotable(words.list.items[i].text);
        may_run &= !is_out_of_bounds(words.list.items[i].text);
    }
    words_destroy(&words);
    if (!may_run)
        return;

    struct completion completion = complete(shell->volume, line);

    completion_destroy(&completion);
    shell_run_line(shell, line);
}

static void become_input(const uint8_t *bytes, size_t size)
{
    AUTO_CLOSE const int fd = memfd_create("script", MFD_CLOEXEC);

    require(pwrite(fd, bytes, size, 0) == (ssize_t)size && dup2(fd, STDIN_FILENO) == STDIN_FILENO,
            "cannot store the script");
}

static void never_waits(void *context)
{
    (void)context;
}

static void try_script(const uint8_t *bytes, size_t size)
{
    struct disk *disk = seed_volume(EXTENDED);
    struct shell shell = {.volume = open_for_writing(disk),
                          .location = "disk",
                          .directory = must_copy("/"),
                          .is_script = true};
    struct script script = {0};
    const mode_t mask = umask(022);

    become_input(bytes, size);
    for (const char *line;
         !shell.is_done && script_next(&script, &line, never_waits, NULL, &error) > 0;)
        try_line(&shell, line);
    umask(mask);
    script_destroy(&script);
    close_volume(shell.volume);
    shell_destroy(&shell);
    assert_clean(disk);
    disk_free(disk);
}

const struct target shell_target = {"shell", try_script, save_scripts, false};

#include "fs/shell/script.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/front/console.h"

#define MAX_LINE MIB
#define UTF8_MARK "\xef\xbb\xbf"

static int detect_encoding(struct script *script, struct supermini_error *err)
{
    script->knows_encoding = true;
    if (script->raw_length < 2 ||
        (memcmp(script->raw, "\xff\xfe", 2) != 0 && memcmp(script->raw, "\xfe\xff", 2) != 0))
        return 0;
    script->converter = iconv_open("UTF-8", "UTF-16");
    script->converts = (intptr_t)script->converter != -1;
    return script->converts ? 0
                            : fail(err, ENOTSUP, "cannot read UTF-16; save the script as UTF-8");
}

/* Moves `raw` into `text` as UTF-8. An incomplete character stays in `raw` for the next call. */
static int decode(struct script *script, struct supermini_error *err)
{
    size_t room = 2 * script->raw_length;
    char *from = script->raw;

    if (array_reserve(&script->text, script->text.count + room + 1, err) < 0)
        return -1;

    char *to = script->text.items + script->text.count;

    if (!script->converts) {
        to = mempcpy(to, from, script->raw_length);
        script->raw_length = 0;
    } else if (iconv(script->converter, &from, &script->raw_length, &to, &room) == (size_t)-1 &&
               (errno != EINVAL || script->has_ended)) {
        return fail(err, EILSEQ, "the script begins as UTF-16, but does not go on so");
    }
    memmove(script->raw, from, script->raw_length);
    script->text.count = (size_t)(to - script->text.items);
    return 0;
}

static int read_more(struct script *script, struct supermini_error *err)
{
    const ssize_t got = read(STDIN_FILENO, script->raw + script->raw_length,
                             sizeof script->raw - script->raw_length);

    if (got < 0)
        return errno == EINTR ? 0 : fail_errno(err, "standard input");
    script->raw_length += (size_t)got;
    script->has_ended = got == 0;
    if (script->taken > 0) {
        script->text.count -= script->taken;
        memmove(script->text.items, script->text.items + script->taken, script->text.count);
        script->taken = 0;
    }
    if (!script->knows_encoding && script->raw_length == 1 && script->raw[0] & 0x80 && got > 0)
        return 0;
    return !script->knows_encoding && detect_encoding(script, err) < 0 ? -1 : decode(script, err);
}

/* Returns 1 with a line, 0 if no complete line is buffered, or -1. */
static int take_line(struct script *script, const char **line, struct supermini_error *err)
{
    if (script->after_return && script->taken < script->text.count) {
        script->taken += script->text.items[script->taken] == '\n';
        script->after_return = false;
    }
    if (script->taken == script->text.count)
        return 0;

    char *start = script->text.items + script->taken;
    const size_t left = script->text.count - script->taken;

    start[left] = '\0';

    const size_t length = strcspn(start, "\r\n");

    if (length > MAX_LINE)
        return fail(err, E2BIG, "the line passes the limit of 1 MiB");
    if (length < left && start[length] == '\0')
        return fail(err, EILSEQ, "it has a zero byte; a script is UTF-8, or UTF-16 with a mark");
    if (length == left && !script->has_ended)
        return 0;
    script->after_return = start[length] == '\r';
    script->taken += min_u64(length + 1, left);
    start[length] = '\0';
    /* Skip a byte-order mark on any line, since scripts may have been concatenated. */
    *line = start + (strncmp(start, UTF8_MARK, strlen(UTF8_MARK)) == 0 ? strlen(UTF8_MARK) : 0);
    return 1;
}

int script_next(struct script *script, const char **line, void (*before_waiting)(void *context),
                void *context, struct supermini_error *err)
{
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};

    script->line_number++;
    while (!console_interrupted()) {
        const int found = take_line(script, line, err);

        if (found != 0 || script->has_ended)
            return found;
        if (poll(&input, 1, 0) == 0)
            before_waiting(context);
        if (console_await_input() && read_more(script, err) < 0)
            return -1;
    }
    return 0;
}

void script_destroy(struct script *script)
{
    if (script->converts)
        iconv_close(script->converter);
    free(script->text.items);
}

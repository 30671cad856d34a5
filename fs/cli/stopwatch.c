#include "fs/cli/stopwatch.h"

#include <inttypes.h>

#include "fs/base/clock.h"
#include "fs/base/numbers.h"
#include "fs/base/size.h"
#include "fs/front/console.h"
#include "fs/front/json.h"

struct stopwatch stopwatch_start(void)
{
    return (struct stopwatch){clock_microseconds()};
}

static void print_text(enum timed_work work, struct supermini_progress done, double seconds)
{
    FILE *stream = work == TOOK_COPYING ? stderr : stdout;

    if (work == TOOK_COPYING)
        fprintf(stream, "Copied %" PRIu64 " bytes", done.bytes);
    else
        fprintf(stream, "%s %" PRIu64 " file%s", work == TOOK_WRITING ? "Wrote" : "Removed",
                done.files, done.files == 1 ? "" : "s");
    fprintf(stream, " (%s) in %.3f s", size_format(done.bytes).text, seconds);
    if (work != TOOK_REMOVING && seconds > 0)
        fprintf(stream, ", %.1f MiB/s", (double)done.bytes / MIB / seconds);
    fputc('\n', stream);
}

int stopwatch_report(struct stopwatch stopwatch, const struct call *call, enum timed_work work,
                     struct supermini_progress done, struct supermini_error *err)
{
    if (supermini_sync(call->volume, err) < 0)
        return -1;

    const double seconds = (double)(clock_microseconds() - stopwatch.started) / 1e6;

    console_clear_status();
    fflush(stdout);
    if (call_has(call, OPTION_JSON))
        json_print(json_pack("{sIsIsf}", "files", (json_int_t)done.files, "bytes",
                             (json_int_t)done.bytes, "seconds", seconds));
    else
        print_text(work, done, seconds);
    return 0;
}

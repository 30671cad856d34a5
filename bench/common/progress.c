#include "bench/common/progress.h"

#include <stdarg.h>
#include <stdio.h>

#include "fs/front/console.h"

static struct {
    const char *workload;
    double from, to;
} progress;

void progress_begin(const char *workload, double from, double to)
{
    progress.workload = workload;
    progress.from = from;
    progress.to = to;
    progress_show(0, "starting");
}

void progress_show(double share, const char *format, ...)
{
    char activity[128];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(activity, sizeof activity, format, arguments);
    va_end(arguments);
    console_status("%2d%% %s, %s",
                   (int)(100 * (progress.from + share * (progress.to - progress.from))),
                   progress.workload, activity);
}

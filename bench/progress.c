#include "bench/progress.h"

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

void progress_show(double share, const char *activity)
{
    console_status("%2d%% %s, %s",
                   (int)(100 * (progress.from + share * (progress.to - progress.from))),
                   progress.workload, activity);
}

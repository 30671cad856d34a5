#include "fs/vfs/check.h"

#include "fs/base/error.h"

/* One pass repairs the blocks and the next frees what that left over. Links can take two more of
 * each kind, and the last confirms. The rest are a margin. */
enum {
    MAX_PASSES = 10
};

int fs_check(struct device *device, const struct format *format,
             const struct supermini_options *options, const struct supermini_observer *observer,
             struct supermini_check_report *report, struct supermini_error *err)
{
    uint64_t problems = 0;
    uint64_t leaks = 0;

    for (int pass = 0; pass < MAX_PASSES; pass++) {
        struct fs fs;

        *report = (struct supermini_check_report){0};
        if (fs_open(&fs, device, format, options, true, err) < 0)
            return -1;
        fs.follows_repair = pass > 0;

        const int result = format_require_writable(format, err) < 0
                               ? fail_in(err, device_name(device))
                               : format->check(&fs, options->writable, observer, report, err);

        fs_close(&fs);
        if (result < 0)
            return -1;
        problems += report->problems;
        leaks += report->leaks;
        /* A repair that found no room gets one more try, with the blocks that the first freed. */
        if (report->problems == 0 || !options->writable || (report->remaining > 0 && pass > 0))
            break;
    }
    report->remaining = report->remaining ? report->remaining : report->problems;
    report->problems = problems;
    report->leaks = leaks;
    return 0;
}

int fs_require_sound(const struct fs *fs, const char *action,
                     const struct supermini_observer *observer, struct supermini_error *err)
{
    struct supermini_observer progress = observer ? *observer : (struct supermini_observer){0};
    struct supermini_check_report report;

    progress.problem = NULL;
    if (fs_check(fs->device, fs->format, &(struct supermini_options){0}, &progress, &report, err) <
        0)
        return -1;
    return report.problems > report.leaks ? fail_damaged(err, "it is not safe to %s", action) : 0;
}

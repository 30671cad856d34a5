#include "fs/volume/admin/check.h"

#include "fs/base/error.h"
#include "fs/volume/admin/disk.h"

/* One to repair, one to free what the repairs left over, one to confirm, and some to spare. */
enum {
    MAX_PASSES = 6
};

static int check_once(struct device *device, const struct supermini_options *options,
                      bool follows_repair, const struct supermini_observer *observer,
                      struct supermini_check_report *report, struct supermini_error *err)
{
    struct fs fs;

    *report = (struct supermini_check_report){0};
    if (fs_open(&fs, device, options, true, err) < 0)
        return -1;
    fs.follows_repair = follows_repair;

    const int result = format_require_writable(fs.format, err) < 0
                           ? fail_in(err, device_name(device))
                           : fs.format->check(&fs, options->writable, observer, report, err);

    fs_close(&fs);
    return result;
}

int check_device(struct device *device, const struct supermini_options *options,
                 const struct supermini_observer *observer, struct supermini_check_report *report,
                 struct supermini_error *err)
{
    uint64_t problems = 0;
    uint64_t leaks = 0;

    for (int pass = 0; pass < MAX_PASSES; pass++) {
        if (check_once(device, options, pass > 0, observer, report, err) < 0)
            return -1;
        problems += report->problems;
        leaks += report->leaks;
        /* What found no room gets one more try, with the blocks that the first pass freed. */
        if (report->problems == 0 || !options->writable || (report->remaining > 0 && pass > 0))
            break;
    }
    report->remaining = report->remaining ? report->remaining : report->problems;
    report->problems = problems;
    report->leaks = leaks;
    return 0;
}

int check_before_observed(const struct fs *fs, const char *action,
                          const struct supermini_observer *observer, struct supermini_error *err)
{
    struct supermini_observer progress = observer ? *observer : (struct supermini_observer){0};
    struct supermini_check_report report;

    progress.problem = NULL;
    if (check_device(fs->device, &(struct supermini_options){.format = fs->format->name}, &progress,
                     &report, err) < 0)
        return -1;
    return report.problems > report.leaks ? fail_damaged(err, "it is not safe to %s", action) : 0;
}

int check_before(const struct fs *fs, const char *action, struct supermini_error *err)
{
    return check_before_observed(fs, action, NULL, err);
}

int check_free_leaks(struct fs *fs, struct supermini_error *err)
{
    const struct supermini_options options = {.format = fs->format->name, .writable = true};

    space_destroy(&fs->space);
    return check_device(fs->device, &options, NULL, &(struct supermini_check_report){0}, err) < 0
               ? -1
               : fs_load_space(fs, err);
}

int supermini_check(const char *location, const struct supermini_options *options,
                    const struct supermini_observer *observer,
                    struct supermini_check_report *report, struct supermini_error *err)
{
    const struct supermini_options chosen = options ? *options : (struct supermini_options){0};
    struct device *device = disk_connect(location, &chosen, err);
    const int result = device ? check_device(device, &chosen, observer, report, err) : -1;

    device_close(device);
    return result;
}

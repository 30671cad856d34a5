#include "fs/shell/redirect.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>

#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/front/console.h"
#include "fs/front/files.h"
#include "fs/front/must.h"

static int release(struct redirect *redirect, int result, struct supermini_error *err)
{
    cleanup_close(&redirect->spool);
    cleanup_close(&redirect->saved_output);
    free(redirect->path);
    return file_finish(redirect->file, result, err);
}

static int open_spool(void)
{
    AUTO_FREE char *path =
        must_format("%s/supermini-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : P_tmpdir);
    const int fd = mkostemp(path, O_CLOEXEC);

    if (fd >= 0)
        unlink(path);
    return fd;
}

int redirect_begin(struct redirect *redirect, const char *path, bool appends,
                   struct supermini_error *err)
{
    *redirect = (struct redirect){.path = strcmp(path, "/dev/null") == 0 ? NULL : must_copy(path),
                                  .appends = appends};
    fflush(stdout);
    redirect->saved_output = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    redirect->spool = redirect->path ? open_spool() : open(path, O_WRONLY | O_CLOEXEC);
    if (redirect->saved_output < 0 || redirect->spool < 0 ||
        dup2(redirect->spool, STDOUT_FILENO) < 0)
        return release(redirect, fail_errno(err, "cannot make a temporary file"), err);
    return 0;
}

int redirect_open(struct redirect *redirect, struct supermini *volume, struct supermini_error *err)
{
    return redirect->path
               ? supermini_file_open(volume, redirect->path, SUPERMINI_CREATE | SUPERMINI_TO_WRITE,
                                     &redirect->file, err)
               : 0;
}

/* The space is allocated first, so that a full volume leaves the file as it was. */
static int store(const struct redirect *redirect, uint64_t size, struct supermini_error *err)
{
    const uint64_t start = redirect->appends ? supermini_file_size(redirect->file) : 0;
    uint8_t chunk[128 * KIB];

    if (supermini_file_allocate_range(redirect->file, start, size, err) < 0)
        return -1;
    for (uint64_t done = 0; done < size;) {
        const ssize_t got = pread(redirect->spool, chunk, sizeof chunk, (off_t)done);

        if (got <= 0)
            return fail_errno(err, "cannot read the temporary file");
        if (supermini_file_write(redirect->file, chunk, (size_t)got, start + done, err) < 0)
            return -1;
        done += (uint64_t)got;
    }
    return supermini_file_truncate(redirect->file, start + size, err);
}

int redirect_end(struct redirect *redirect, bool has_failed, struct supermini_error *err)
{
    const off_t size = lseek(redirect->spool, 0, SEEK_END);

    if (dup2(redirect->saved_output, STDOUT_FILENO) < 0 || size < 0)
        return release(redirect, fail_errno(err, "standard output"), err);
    if (!redirect->file || console_interrupted() ||
        (has_failed &&
         (size == 0 || (!redirect->appends && supermini_file_size(redirect->file) > 0))))
        return release(redirect, 0, err);
    return release(redirect, store(redirect, (uint64_t)size, err), err);
}

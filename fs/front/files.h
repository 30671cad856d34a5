/* Closing one of the library's open files without losing an earlier error. */
#ifndef FRONT_FILES_H
#define FRONT_FILES_H

#include "fs/supermini.h"

/* Closes a file, or NULL, after an operation that returned `result`. The first error is kept. */
static inline int file_finish(struct supermini_file *file, int result, struct supermini_error *err)
{
    struct supermini_error later;

    return file && supermini_file_close(file, result < 0 ? &later : err) < 0 ? -1 : result;
}

#endif

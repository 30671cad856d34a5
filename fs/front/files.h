/* A small help for users of the library's open files. */
#ifndef FRONT_FILES_H
#define FRONT_FILES_H

#include "fs/supermini.h"

/* Closes a file, which may be NULL, after work that gave `result`. The first failure stays. */
static inline int file_finish(struct supermini_file *file, int result, struct supermini_error *err)
{
    struct supermini_error later;

    return file && supermini_file_close(file, result < 0 ? &later : err) < 0 ? -1 : result;
}

#endif

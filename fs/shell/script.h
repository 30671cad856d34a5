/* Reading the lines of a script from standard input, however an editor has saved it: with any line
 * ends, and in UTF-8 or, after a byte-order mark, UTF-16. */
#ifndef SHELL_SCRIPT_H
#define SHELL_SCRIPT_H

#include <iconv.h>

#include "fs/base/array.h"

/* A zeroed struct is ready to read the first line. */
struct script {
    uint64_t line_number;
    ARRAY(char) text; /* in UTF-8 */
    size_t taken;
    char raw[16384]; /* read, and not yet in `text` */
    size_t raw_length;
    bool knows_encoding, converts, has_ended, after_return;
    iconv_t converter;
};

/* Sets *line, which is valid until the next call. Returns 1, 0 at the end, or -1. Before it has to
 * wait for input it calls `before_waiting`. */
int script_next(struct script *script, const char **line, void (*before_waiting)(void *context),
                void *context, struct supermini_error *err);

void script_destroy(struct script *script);

#endif

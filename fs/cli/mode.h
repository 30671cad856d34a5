/* The modes that chmod takes: octal, or clauses such as "u+x,go=rX". */
#ifndef CLI_MODE_H
#define CLI_MODE_H

#include "fs/supermini.h"

/* Applies the text to the permissions in *mode, as coreutils would. *mode includes the file type.
 * Returns false if the text is not a valid mode. */
bool mode_change(const char *text, uint32_t umask, uint32_t *mode);

#endif

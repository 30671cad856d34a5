/* The modes that chmod takes: octal, or clauses such as "u+x,go=rX". */
#ifndef CLI_MODE_H
#define CLI_MODE_H

#include "fs/supermini.h"

/* Changes the permissions in *mode, which has the kind too, as coreutils would. False if the text
 * is no mode. */
bool mode_change(const char *text, uint32_t umask, uint32_t *mode);

#endif

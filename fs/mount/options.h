/* Parsing mount options, as mount(8) and fstab give them. */
#ifndef MOUNT_OPTIONS_H
#define MOUNT_OPTIONS_H

#include "fs/front/options.h"

#define MOUNT_OPTIONS_OPTION                                                                       \
    {                                                                                              \
        'o', "options", "LIST", "ro, allow_other, timeout=SECONDS, alloc=POLICY, noexec, ...",     \
            NULL                                                                                   \
    }

struct mount_options {
    const char *location, *directory;
    struct supermini_options volume;
    char format[32]; /* storage for volume.format, if it came from -o */
    uint32_t passed; /* a bit for each option that is passed on to libfuse */
    bool foreground;
    bool remount;
    bool trusted;
    bool sloppy; /* unknown options are no error */
};

/* Applies each -o of the arguments. */
int mount_options_parse(struct mount_options *options, const struct arguments *arguments,
                        struct supermini_error *err);

/* Returns the option list for libfuse, for the caller to free; or NULL. */
char *mount_options_for_fuse(const struct mount_options *options, const char *source);

/* Returns `flags`, which are those of mount(2), as the options change them. */
unsigned long mount_options_flags(const struct mount_options *options, unsigned long flags);

#endif

/* Open files. */
#ifndef VOLUME_CORE_FILE_H
#define VOLUME_CORE_FILE_H

#include "fs/volume/core/volume.h"

/* One for each open inode, however often it is open. */
struct supermini_file {
    struct supermini *volume;
    struct inode *inode;
    char *path; /* as first opened, for messages */
    uint64_t opens;
    delalloc_buffer tail; /* follows inode->size */
    uint64_t reserved_blocks;
    bool was_empty; /* when it was opened, or since; so it is probably whole when it is closed */
    struct {
        uint64_t start, end, hinted;
    } streak; /* of reads that follow each other */
    LIST_ENTRY(supermini_file) link;
};

/* supermini_file_open for an inode that exists. `path` is for messages. */
int file_open_inode(struct inode *inode, const char *path, uint32_t flags,
                    struct supermini_file **file, struct supermini_error *err);

/* Of those that were deleted while open, and so cannot be given up yet. */
uint64_t files_retained_blocks(const struct supermini *volume);

/* Tries every file, and reports one that failed. */
int files_close_all(struct supermini *volume, struct supermini_error *err);

#endif

/* Open files. */
#ifndef VOLUME_FILE_H
#define VOLUME_FILE_H

#include "fs/volume/volume.h"

/* One for each open node, however often it is open. */
struct supermini_file {
    struct supermini *volume;
    struct node *node;
    char *path; /* as first opened, for messages */
    uint64_t opens;
    tail_buffer tail; /* follows node->size */
    uint64_t promised_blocks;
    bool was_empty; /* when it was opened, or since; so it is probably whole when it is closed */
    struct {
        uint64_t start, end, hinted;
    } streak; /* of reads that follow each other */
    LIST_ENTRY(supermini_file) link;
};

/* supermini_file_open for a node that exists. `path` is for messages. */
int file_open_node(struct node *node, const char *path, uint32_t flags,
                   struct supermini_file **file, struct supermini_error *err);

/* Of those that were deleted while open, and so cannot be given up yet. */
uint64_t files_retained_blocks(const struct supermini *volume);

/* Tries every file, and reports one that failed. */
int files_close_all(struct supermini *volume, struct supermini_error *err);

#endif

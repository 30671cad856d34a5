/* Open files, and the handles through which the library's user reads and writes them. */
#ifndef VOLUME_CORE_FILE_H
#define VOLUME_CORE_FILE_H

#include "fs/volume/core/volume.h"

/* A handle. As supermini.h promises, all opens of one inode with the same mode share it. */
struct supermini_file {
    struct open_file *open;
    uint32_t access; /* of R_OK and W_OK */
};

enum {
    ACCESS_MODES = 4 /* neither, reading, writing, both */
};

/* What all the handles of one inode share. */
struct open_file {
    struct inode *inode;
    char *path; /* as first opened, for messages */
    struct supermini_file handles[ACCESS_MODES];
    uint64_t opens;           /* of all the handles */
    delalloc_buffer delayed;  /* the bytes after inode->size; see delalloc.h */
    uint64_t reserved_blocks; /* for those */
    bool has_changed;
    bool was_empty; /* when it was opened, or since; so it is probably complete when it is closed */
    struct {
        uint64_t start, end, hinted;
    } streak; /* of reads that follow each other */
    LIST_ENTRY(open_file) link;
};

/* With the data that waits for its blocks. */
static inline uint64_t file_size(const struct inode *inode)
{
    return inode->size + (inode->open_file ? inode->open_file->delayed.count : 0);
}

/* supermini_file_open for a file that exists. `path` is for messages. */
int file_open(const struct credentials *who, struct inode *inode, const char *path, uint32_t flags,
              struct supermini_file **file, struct supermini_error *err);

/* Tries every file, and reports one that failed. */
int files_close_all(struct supermini *volume, struct supermini_error *err);

#endif

/* Finding and decoding the system directory, which marks a volume as extended. This reads through a
 * callback and needs no open volume, so it works before a replay, and in the plugin. */
#ifndef SUPERMINI_ONDISK_SYSTEM_H
#define SUPERMINI_ONDISK_SYSTEM_H

#include "fs/formats/supermini/ondisk/layout.h"
#include "fs/vfs/retention.h"

#define SM_SYSTEM_NAME ".supermini"
#define SM_HEADER_NAME "header"
#define SM_JOURNAL_NAME "journal"
#define SM_DELETED_NAME "deleted"
#define SM_TABLE_NAME "inodes"

enum {
    SM_VERSION = 2,
    SM_SYSTEM_DIRECTORY_FLAGS = SM_DIRECTORY | SM_HIDDEN | SM_SYSTEM,
    SM_SYSTEM_FILE_FLAGS = SM_FILE | SM_HIDDEN | SM_SYSTEM,
    SM_SYSTEM_HEADER_SIZE = 256,
};

/* The features without which a program must refuse the volume. Version 1 has none. */
enum sm_feature {
    SM_INODES = 1 << 0, /* entries have the records of inode.h; the other features need this one */
    SM_LINKS = 1 << 1,  /* there is a table of homes */
    SM_MAPS = 1 << 2,   /* this and the next need that table */
    SM_XATTRS = 1 << 3,
    SM_ALL_FEATURES = SM_INODES | SM_LINKS | SM_MAPS | SM_XATTRS,
    SM_UPGRADING = 1 << 4, /* a state: not every entry has its record yet */
};

struct sm_system_header {
    uint32_t version;
    uint32_t features;    /* of enum sm_feature */
    uint64_t next_number; /* for an inode */
    uint8_t uuid[SUPERMINI_UUID_SIZE];
    int64_t created;
    struct retention retention;
    struct supermini_attributes root;
    struct supermini_time root_birth;
    uint64_t root_xattrs;
    uint32_t root_subdirectories;
    bool read_only;                        /* the volume has unknown read-only features */
    uint8_t stored[SM_SYSTEM_HEADER_SIZE]; /* the raw bytes, to preserve unknown fields */
};

/* Initialises the header of a volume that is being made or upgraded. Of the options it uses only
 * the version, the UUID and the fixed time. */
int sm_system_header_init(struct sm_system_header *header,
                          const struct supermini_format_options *options,
                          struct supermini_error *err);

/* Encodes the header's fields into header->stored. */
void sm_system_header_encode(struct sm_system_header *header);

struct sm_system {
    struct sm_system_header header;
    uint64_t header_offset;
    uint64_t journal_offset, journal_size; /* of its extent, in bytes */
};

/* Returns 1 with the system, 0 for a plain volume, or -1: EUCLEAN if the system is damaged, and
 * ENOTSUP if a newer release made it. */
int sm_system_find(const struct sm_boot *boot, struct sm_input input, struct sm_system *system,
                   struct supermini_error *err);

/* Like sm_system_find, given the system directory's first block. Returns 0 or -1. */
int sm_system_read(const struct sm_boot *boot, struct sm_input input, uint64_t directory,
                   struct sm_system *system, struct supermini_error *err);

#endif

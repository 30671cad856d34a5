/* Creating one file of any kind on the host for `get`, and making it durable. */
#ifndef VOLUME_TRANSFER_GET_FILE_H
#define VOLUME_TRANSFER_GET_FILE_H

#include "fs/volume/transfer/flusher.h"
#include "fs/volume/transfer/host_xattrs.h"
#include "fs/volume/tree/first_copies.h"
#include "fs/volume/tree/losses.h"
#include "fs/volume/tree/targets.h"

struct get_level {
    int fd;
    size_t path_length;
    bool keeps_attributes; /* its own, not those from the volume */
    bool passes_on_acl;
};

struct get {
    struct job job;
    struct targets targets; /* its path follows the walk */
    ARRAY(struct get_level) levels;
    int destination_fd; /* if it is a directory, else -1; a source may change where its path leads
                         */
    bool sync_each;
    struct flusher unsynced;
    dev_t unsynced_device;
    struct first_copies first_copies;
    struct losses losses;
    supermini_checksum_visitor *visit_checksum; /* may be NULL */
    void *checksum_context;
    uint8_t checksum[SUPERMINI_CHECKSUM_SIZE]; /* of the latest file */
};

/* Where an inode goes. A name that the user has given may be a symbolic link. */
struct host_entry {
    int directory;
    const char *name;
    bool is_given;
};

int get_file(struct get *get, struct inode *file, struct host_entry entry,
             struct supermini_error *err);

/* As metadata_to_host. The file is worth having without it, so a failure is only reported. */
int get_give_metadata(struct get *get, struct inode *inode, struct host_file file,
                      struct supermini_error *err);

/* Fails with `code`, and names the current path on the host. */
int get_fail(struct get *get, int code, struct supermini_error *err);

/* Whether the current file gets an fsync of its own. */
bool get_syncs_alone(const struct get *get);

/* Makes the names in a directory durable. An O_PATH descriptor is enough. */
int get_sync_directory(struct get *get, int directory, struct supermini_error *err);

/* Has the next get_sync_filesystem sync the descriptor's filesystem. */
int get_sync_later(struct get *get, int fd, struct supermini_error *err);
int get_sync_filesystem(struct get *get, struct supermini_error *err);

#endif

/* The block device layer: reads and writes at any byte offset, whatever the server's limits.
 *
 * Writes return before the server has them, so a failure may surface in a later call; from then on
 * every write and flush repeats it. Reads see all earlier writes. Only device_flush orders writes
 * on the medium. */
#ifndef DEVICE_DEVICE_H
#define DEVICE_DEVICE_H

#include "fs/base/numbers.h"
#include "fs/base/patches.h"
#include "fs/device/hints.h"
#include "fs/device/stream.h"
#include "fs/device/transport.h"

struct device;

/* Takes ownership of the link, even when it fails and returns NULL. If link->resumes is set, the
 * device reconnects after a lost connection. */
struct device *device_open(struct transport *link, struct supermini_error *err);

/* Opens the device at an NBD URI or a path. Returns NULL on failure. */
struct device *device_connect(const char *location, const struct supermini_options *options,
                              struct supermini_error *err);

/* Does not flush. Accepts NULL. */
void device_close(struct device *device);

/* In bytes, from the start of the disk. */
struct device_span {
    uint64_t start, size;
};

struct device_span device_whole(const struct device *device);
struct device_span device_span(const struct device *device);

/* Restricts the device to a span, which must lie within the disk. From now on offsets count from
 * the span's start, and nothing outside the span can be reached. */
void device_confine(struct device *device, struct device_span span);

/* Adds the partition's number to the name that messages use. */
int device_name_partition(struct device *device, uint32_t number, struct supermini_error *err);

const char *device_location(const struct device *device);
const char *device_name(const struct device *device); /* for messages */
uint64_t device_size(const struct device *device);
uint64_t device_alignment(const struct device *device); /* required by the server */
bool device_can_trim(const struct device *device);

/* Fails with the original error if any write or flush has failed. */
int device_check(const struct device *device, struct supermini_error *err);

/* Whether a write has failed or the server is gone. */
bool device_is_broken(const struct device *device);

/* Makes progress on pending requests without waiting. Fails if the server is gone. */
int device_poll(struct device *device, struct supermini_error *err);

/* Becomes the server's only writer, or fails if it has another. No byte of the disk changes. */
int device_claim(struct device *device, struct supermini_error *err);

/* Sets the offset of the writer id: 8 bytes to which every writer gives a random value before its
 * first write. After reconnecting, a changed id proves that another writer has been there. */
int device_use_writer_id(struct device *device, uint64_t offset, struct supermini_error *err);

/* Cancels the write of the random id, for a volume whose bytes must be reproducible. */
void device_drop_writer_id(struct device *device);

/* Hints that a range will be read soon. Any part outside the device is ignored. */
void device_hint(struct device *device, uint64_t offset, uint64_t length);

int device_read(struct device *device, uint64_t offset, void *buffer, uint64_t length,
                struct supermini_error *err);
int device_read_to(struct device *device, uint64_t offset, uint64_t length, struct sink sink,
                   struct supermini_error *err);

int device_write(struct device *device, uint64_t offset, const void *buffer, uint64_t length,
                 struct supermini_error *err);

/* Returns the number of bytes written, which is short only if the source ended, or -1. */
int64_t device_write_from(struct device *device, uint64_t offset, uint64_t length,
                          struct source source, struct supermini_error *err);

int device_zero(struct device *device, uint64_t offset, uint64_t length,
                struct supermini_error *err);

/* Leaves the contents undefined. Does nothing if the server cannot trim. */
int device_trim(struct device *device, uint64_t offset, uint64_t length,
                struct supermini_error *err);

/* Makes all earlier writes durable. Sends no request if nothing is unflushed. */
int device_flush(struct device *device, struct supermini_error *err);

/* Flushes unconditionally, to cover what an earlier client of the server left unflushed. */
int device_flush_others(struct device *device, struct supermini_error *err);

/* Makes every later write and flush fail with `cause`, unless a write has failed already. */
void device_forbid_writes(struct device *device, const struct supermini_error *cause);

/* Diverts device_write into the patches, instead of to the server. NULL ends the capture. */
void device_capture(struct device *device, struct patches *patches);

/* From now on device_read, which is how metadata is read, shows the patches as if they had been
 * written. The device takes ownership of them, and leaves *patches empty. */
void device_overlay(struct device *device, struct patches *patches);

#endif

/* A range of bytes that can be read and written at any offset, whatever the server's limits.
 *
 * Writes return before the server has them, so a failure may surface in a later call; from then
 * on every write and flush repeats it. Reads see all earlier writes. Only device_flush orders
 * writes on the medium. */
#ifndef DEVICE_DEVICE_H
#define DEVICE_DEVICE_H

#include "fs/base/numbers.h"
#include "fs/base/patches.h"
#include "fs/device/hints.h"
#include "fs/device/stream.h"
#include "fs/device/transport.h"

struct device;

/* Takes over the link, even when it fails and returns NULL. If that resumes, the device
 * outlasts a lost connection. */
struct device *device_open(struct transport *link, struct supermini_error *err);

/* The device at an NBD URI or a path, or NULL. */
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

/* From now on offsets count from the span's start, and nothing outside it can be reached. It must
 * lie within the disk. */
void device_confine(struct device *device, struct device_span span);

/* Makes the number part of its name. */
int device_name_partition(struct device *device, uint32_t number, struct supermini_error *err);

const char *device_location(const struct device *device);
const char *device_name(const struct device *device); /* for messages */
uint64_t device_size(const struct device *device);
uint64_t device_alignment(const struct device *device); /* that the server asks for */
bool device_can_trim(const struct device *device);

/* Fails, with the original error, once a write or flush has. */
int device_check(const struct device *device, struct supermini_error *err);

/* Whether a write has failed or the server is gone. */
bool device_is_broken(const struct device *device);

/* Moves pending requests along, and fails if the server is gone. */
int device_poll(struct device *device, struct supermini_error *err);

/* Fails if the server has another writer, and else keeps others out. It changes no byte. */
int device_claim(struct device *device, struct supermini_error *err);

/* Names 8 spare bytes, to which each writer gives a random value before it writes anything else.
 * So one that has lost its connection can tell for certain whether another has come by. */
int device_use_writer_id(struct device *device, uint64_t offset, struct supermini_error *err);

/* For a volume whose bytes must come out the same every time. */
void device_drop_writer_id(struct device *device);

/* Announces a read. What lies outside the device is ignored. */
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

/* Makes all earlier writes durable. Costs nothing if there were none. */
int device_flush(struct device *device, struct supermini_error *err);

/* The same for what an earlier client of the server left unflushed. */
int device_flush_others(struct device *device, struct supermini_error *err);

/* Makes every later write and flush fail as if the server had, unless it has already. */
void device_forbid_writes(struct device *device, const struct supermini_error *cause);

/* Until it is called with NULL, device_write adds to the patches and sends nothing. */
void device_capture(struct device *device, struct patches *patches);

/* From now on device_read, which is how metadata is read, shows the patches as if they had been
 * written. It takes them over and leaves *patches empty. */
void device_overlay(struct device *device, struct patches *patches);

#endif

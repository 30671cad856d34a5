/* A disk in memory that stands in for an NBD server, and is as awkward as one may be: it answers
 * in any order and leaves garbage where it trims. It fails the test on a request that breaks the
 * protocol, and can record what it is sent in order to show what a power cut might leave. */
#ifndef SUPPORT_DISK_H
#define SUPPORT_DISK_H

#include "fs/base/array.h"
#include "fs/device/device.h"
#include "tests/unit/support/testing.h"

struct disk_limits {
    uint64_t alignment;   /* 0 is 1 */
    uint64_t max_request; /* 0 is 32 MiB */
    bool cannot_zero, cannot_trim;
};

/* A change of at most one sector or, without bytes, a flush. */
struct disk_event {
    uint64_t offset, length;
    uint8_t *bytes;
};

struct disk {
    struct transport transport;
    uint8_t *bytes;
    struct random random;
    ARRAY(struct request *) pending;

    uint64_t requests[REQUEST_FLUSH + 1]; /* so far, by kind */
    uint64_t round_trips;                 /* the longest chain of requests that awaited answers */
    uint64_t bytes_read;
    int errors[REQUEST_FLUSH + 1]; /* what requests of each kind fail with */

    uint8_t *recorded_from; /* the contents when recording began, or NULL */
    ARRAY(struct disk_event) events;
    size_t replayed; /* during a replay, the events before the power cut's last flush */
};

/* It starts out full of garbage. */
struct disk *disk_new(uint64_t size, struct disk_limits limits);
void disk_free(struct disk *disk);

/* Closing the device leaves the disk as it is. */
struct device *disk_device(struct disk *disk);

/* A copy of its bytes, for the caller to free. */
uint8_t *disk_snapshot(const struct disk *disk);

void disk_start_recording(struct disk *disk);

/* Takes one recorded flush in every `period` out, as if it had never been sent. */
void disk_drop_flushes(struct disk *disk, uint64_t which, uint64_t period);

/* Stops recording, and calls `examine` with what the disk might hold after a power cut: at every
 * flush, and `samples` times in between with a random part of the unflushed sectors. Returns the
 * number of calls. */
uint64_t disk_replay_crashes(struct disk *disk, uint64_t samples,
                             void (*examine)(void *context, struct disk *crashed), void *context);

#endif

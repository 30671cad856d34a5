/* Times as volumes record them, and the passing of time. */
#ifndef BASE_CLOCK_H
#define BASE_CLOCK_H

#include <time.h>

#include "fs/supermini.h"

static inline struct supermini_time time_from_host(struct timespec time)
{
    return (struct supermini_time){time.tv_sec, (uint32_t)time.tv_nsec};
}

static inline struct timespec time_to_host(struct supermini_time time)
{
    return (struct timespec){time.seconds, time.nanoseconds};
}

/* The time of day, or *fixed unless that is NULL. */
static inline struct supermini_time clock_now(const int64_t *fixed)
{
    struct timespec now = {.tv_sec = fixed ? *fixed : 0};

    if (!fixed)
        clock_gettime(CLOCK_REALTIME, &now);
    return time_from_host(now);
}

/* The monotonic clock, for measuring intervals. */
static inline int64_t clock_microseconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

static inline int64_t clock_milliseconds(void)
{
    return clock_microseconds() / 1000;
}

#endif

#include "plugin/writers.h"

#include <time.h>

#include "fs/base/error.h"

void writers_connect(struct writers *writers, struct client *client)
{
    pthread_mutex_lock(&writers->lock);
    *client = (struct client){.epoch_at_open = writers->epoch};
    pthread_mutex_unlock(&writers->lock);
}

void writers_disconnect(struct writers *writers, const struct client *client)
{
    pthread_mutex_lock(&writers->lock);
    if (writers->current == client)
        writers->current = NULL;
    pthread_cond_broadcast(&writers->changed);
    pthread_mutex_unlock(&writers->lock);
}

/* A client can exit, and the next one connect and write, before nbdkit has closed the first. */
static void await_idle_writer(struct writers *writers, const struct client *client)
{
    struct timespec deadline;

    clock_gettime(CLOCK_MONOTONIC, &deadline);
    deadline.tv_sec += 1;
    while (writers->current && writers->epoch == client->epoch_at_open &&
           pthread_cond_clockwait(&writers->changed, &writers->lock, CLOCK_MONOTONIC, &deadline) ==
               0)
        continue;
}

static bool admit(struct writers *writers, struct client *client)
{
    if (writers->current != client && !client->refused)
        await_idle_writer(writers, client);
    if (writers->current == client)
        return true;
    client->refused |= writers->current || writers->epoch != client->epoch_at_open;
    if (!client->refused)
        writers->current = client;
    return !client->refused;
}

int writers_begin(struct writers *writers, struct client *client, struct supermini_error *err)
{
    pthread_mutex_lock(&writers->lock);

    const bool admitted = admit(writers, client);

    writers->epoch += admitted;
    pthread_mutex_unlock(&writers->lock);
    return admitted ? 0 : fail(err, EPERM, "in use: another connection has written to it");
}

void writers_end(struct writers *writers)
{
    pthread_mutex_lock(&writers->lock);
    writers->epoch++;
    pthread_mutex_unlock(&writers->lock);
}

/* A transport that hides lost connections. Requests wait while it reconnects, verifies that nobody
 * else has written, and replays every write since the last flush. It reports itself lost only if
 * that fails, or takes longer than the link's timeout. */
#ifndef DEVICE_RESUME_H
#define DEVICE_RESUME_H

#include "fs/device/verifier.h"

/* Takes ownership of the link, except when it returns NULL. The verifier must not move. */
struct transport *transport_resuming(struct transport *link, const struct verifier *verifier);

#endif

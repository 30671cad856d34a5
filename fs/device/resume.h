/* A transport that outlasts its server. When the connection is lost, requests wait while it
 * connects again, makes sure that nobody else has written, and sends anew every write since the
 * last flush. It is lost itself only if that fails, or takes longer than the link's patience. */
#ifndef DEVICE_RESUME_H
#define DEVICE_RESUME_H

#include "fs/device/verifier.h"

/* Takes over the link, unless it returns NULL for lack of memory. The verifier must stay in place.
 */
struct transport *transport_resuming(struct transport *link, const struct verifier *verifier);

#endif

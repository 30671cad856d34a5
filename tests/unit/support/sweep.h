/* Runs a change again and again, and makes its first, second, ... use of some resource fail, until
 * a run needs fewer. Each run must succeed or report the fault, and must lose nothing. */
#ifndef SUPPORT_SWEEP_H
#define SUPPORT_SWEEP_H

#include "tests/unit/support/scenarios.h"

struct fault {
    int code;       /* what a call must fail with */
    bool lasts;     /* every use after the first that fails does so too */
    uint32_t skips; /* the scenarios that apply to any of these variants, as bits */
    void (*prepare)(struct disk *disk); /* called before each run, with its disk */
};

/* The resource asks this at each use. It is false outside a run. */
bool fault_strikes(void);

/* Sweeps each scenario that applies to the variant. */
void sweep_scenarios(enum variant variant, const struct fault *fault);

/* Sweeps a change that opens and closes the scenarios' volume itself, and returns 0 or -1. */
void sweep_closed_volume(enum variant variant, const char *name, int (*change)(struct disk *disk),
                         const struct fault *fault);

/* The teardown of a test that sweeps. If the test has failed, it says in which run. */
int sweep_finish(void **state);

#endif

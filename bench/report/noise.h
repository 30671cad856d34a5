/* Whether a figure has changed by more than its noise. docs/report.md gives the rules. */
#ifndef BENCH_REPORT_NOISE_H
#define BENCH_REPORT_NOISE_H

#include <jansson.h>

#include "fs/supermini.h"

enum change {
    CHANGE_WORSE,
    CHANGE_BETTER,
    CHANGE_WITHIN_NOISE,
    CHANGE_UNKNOWN,
    CHANGES,
};

struct judgement {
    enum change change;
    double before, after;
    bool is_ratio; /* `before` and `after` are ratios to the reference, not in the unit */
    double p;      /* of the rank test; NAN if there was none */
};

/* The rules in a few lines, for people. */
extern const char noise_rules[];

/* What holds for the two runs as a whole. */
struct conditions {
    bool same_trace; /* their profiles and seeds are the same */
    double old_rounds, new_rounds;
};

/* `before` and `after` are the same figure, as figures_of gives it for two runs. */
struct judgement noise_judge(const json_t *before, const json_t *after,
                             const struct conditions *conditions);

#endif

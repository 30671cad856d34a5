/* The sections of a report: their order, titles and explanatory text. */
#ifndef BENCH_REPORT_SECTIONS_H
#define BENCH_REPORT_SECTIONS_H

#include "bench/report/chart.h"
#include "bench/report/document.h"

#define SECTION_CHARTS 2

struct section {
    const char *title;
    const char *reading; /* Markdown: how to read it */
    void (*print_tables)(const struct document *document, const json_t *run); /* or NULL */
    bool is_for_page_only;
    struct illustration {
        const char *file; /* NULL if unused */
        void (*build)(struct chart *chart, const json_t *run);
    } charts[SECTION_CHARTS];
};

/* The targets come first, and a NULL title last. */
extern const struct section sections[];

#endif

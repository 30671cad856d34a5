/* The report's tables. Each function prints nothing if the run lacks its figures. */
#ifndef BENCH_REPORT_TABLES_H
#define BENCH_REPORT_TABLES_H

#include "bench/report/document.h"

/* targets.c. A terminal gets only the targets that were measured. */
void print_targets(const struct document *document, const json_t *run);

/* timing_tables.c */
void print_copies(const struct document *document, const json_t *run);
void print_images(const struct document *document, const json_t *run);
void print_extractions(const struct document *document, const json_t *run);
void print_metadata(const struct document *document, const json_t *run);
void print_distance(const struct document *document, const json_t *run);
void print_retention(const struct document *document, const json_t *run);
void print_footprint(const struct document *document, const json_t *run);

/* thesis_tables.c */
void print_thesis(const struct document *document, const json_t *run);

/* study_tables.c */
void print_aged_retention(const struct document *document, const json_t *run);
void print_ageing(const struct document *document, const json_t *run);
void print_aged_reads(const struct document *document, const json_t *run);
void print_defragmented(const struct document *document, const json_t *run);
void print_allocator(const struct document *document, const json_t *run);

/* provenance.c. These two are for a page. */
void print_machine(const struct document *document, const json_t *run);
void print_commands(const struct document *document, const json_t *run);

#endif

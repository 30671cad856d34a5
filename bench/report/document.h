/* Tables in Markdown, for a page or a terminal. All that is passed here is text: it
 * can neither steer a terminal nor become markup on a page. */
#ifndef BENCH_REPORT_DOCUMENT_H
#define BENCH_REPORT_DOCUMENT_H

#include <jansson.h>
#include <stdio.h>

#include "fs/supermini.h"

struct document {
    FILE *stream;
    bool is_page;
};

void document_text(const struct document *document, const char *text);

/* All zeros is empty. The first row has the titles. */
struct table {
    json_t *heading, *rows;
};

/* On a page this is a level below the section's. */
void table_heading(struct table *table, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Starts a row with its first cell. */
void table_row(struct table *table, const char *format, ...) __attribute__((format(printf, 2, 3)));
void table_cell(struct table *table, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Starts the first row with cells up to a NULL. */
void table_titles(struct table *table, const char *first, ...) __attribute__((sentinel));

/* "RATIOx: MEDIAN (MIN-MAX)" */
void table_timing(struct table *table, const json_t *timing);

/* If the competitor or system was skipped, ends the row with the reason. */
bool table_skipped(struct table *table, const json_t *entry);

/* Prints it, unless it has only titles, and releases it. */
void table_finish(struct table *table, const struct document *document);

/* Numbers for people. What is not finite becomes "-". */
struct number_text {
    char text[32];
};

struct number_text format_number(double number);
struct number_text format_count(double count);
struct number_text format_share(double share);
struct number_text format_bytes(double bytes);

#endif

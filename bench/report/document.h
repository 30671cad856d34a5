/* Markdown tables, for the report's page or a terminal. All strings are escaped, so that they can
 * neither control a terminal nor become markup. */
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

/* A zeroed table is empty. The first row holds the titles. */
struct table {
    json_t *heading, *rows;
};

/* On a page the heading is one level below the section's. */
void table_heading(struct table *table, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Starts a row with its first cell. */
void table_row(struct table *table, const char *format, ...) __attribute__((format(printf, 2, 3)));
void table_cell(struct table *table, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Starts the row of titles. The list ends with NULL. */
void table_titles(struct table *table, const char *first, ...) __attribute__((sentinel));

/* Adds a cell of the form "RATIOx: MEDIAN (MIN-MAX)". */
void table_timing(struct table *table, const json_t *timing);

/* If the competitor or system was skipped, ends the row with the reason. */
bool table_skipped(struct table *table, const json_t *entry);

/* Prints the table, unless it has only titles, and releases it. */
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

/* A chart is a grid of panels. All have the same x axis, and those of a row the same axis of
 * values, so that they can be compared by eye. */
#ifndef BENCH_REPORT_CHART_H
#define BENCH_REPORT_CHART_H

#include "bench/report/axis.h"
#include "fs/base/array.h"

#define CHART_MOST_ROWS 12
#define CHART_MOST_COLUMNS 6
#define CHART_TEXT_SIZE 64

enum chart_style {
    CHART_LINES,     /* one for each system, with a key */
    CHART_HISTOGRAM, /* vertical bars at each x */
    CHART_BARS,      /* horizontal bars, one per label; on a log scale they start at 1 */
};

struct mark {
    size_t row, column;
    const char *system; /* decides the colour */
    const char *label;  /* of a horizontal bar */
    double x, value;
    double low, high; /* both 0 without a range */
};

/* The builder fills in the first members, and leaves the rest zero. */
struct chart {
    enum chart_style style;
    const char *title;
    const char *x_label; /* with horizontal bars, it labels the values */
    enum scale x_scale;
    unsigned panel_height; /* in pixels; horizontal bars take what they need */

    struct chart_row {
        char label[CHART_TEXT_SIZE];
        struct axis values;
    } rows[CHART_MOST_ROWS];
    char columns[CHART_MOST_COLUMNS][CHART_TEXT_SIZE];
    size_t row_count, column_count;
    struct axis x;
    ARRAY(struct mark) marks;     /* to be freed */
    struct supermini_error error; /* its code is 0 unless adding a mark ran out of memory */
};

/* Both return the index of the row or column with this label, adding it if it is new. A row's label
 * may have two lines. Marks in rows and columns beyond the limits are dropped. */
size_t chart_row(struct chart *chart, enum scale scale, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
size_t chart_column(struct chart *chart, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Drops a mark that the scales cannot show. The mark's strings must outlive the chart. */
void chart_add(struct chart *chart, struct mark mark);

#endif

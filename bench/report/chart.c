#include "bench/report/chart.h"

#include <stdarg.h>
#include <string.h>

size_t chart_row(struct chart *chart, enum scale scale, const char *format, ...)
{
    struct chart_row row = {.values.scale = scale};
    va_list arguments;
    size_t i = 0;

    va_start(arguments, format);
    vsnprintf(row.label, sizeof row.label, format, arguments);
    va_end(arguments);
    while (i < chart->row_count && strcmp(chart->rows[i].label, row.label) != 0)
        i++;
    if (i == chart->row_count && i < CHART_MOST_ROWS)
        chart->rows[chart->row_count++] = row;
    return i;
}

size_t chart_column(struct chart *chart, const char *format, ...)
{
    char title[CHART_TEXT_SIZE] = "";
    va_list arguments;
    size_t i = 0;

    va_start(arguments, format);
    vsnprintf(title, sizeof title, format, arguments);
    va_end(arguments);
    while (i < chart->column_count && strcmp(chart->columns[i], title) != 0)
        i++;
    if (i == chart->column_count && i < CHART_MOST_COLUMNS)
        memcpy(chart->columns[chart->column_count++], title, sizeof title);
    return i;
}

void chart_add(struct chart *chart, struct mark mark)
{
    if (mark.row >= chart->row_count || mark.column >= chart->column_count)
        return;

    struct axis *values = &chart->rows[mark.row].values;

    if (!scale_shows(values->scale, mark.value) || !scale_shows(chart->x_scale, mark.x))
        return;
    if (!(mark.low > 0 && scale_shows(values->scale, mark.low) && mark.low <= mark.value &&
          mark.value <= mark.high && scale_shows(values->scale, mark.high)))
        mark.low = mark.high = mark.value;
    if (array_push(&chart->marks, mark, &chart->error) < 0)
        return;
    chart->x.scale = chart->x_scale;
    axis_include(&chart->x, mark.x);
    axis_include(values, mark.low);
    axis_include(values, mark.high);
}

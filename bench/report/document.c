#include "bench/report/document.h"

#include <stdarg.h>
#include <string.h>

#include "bench/common/results.h"
#include "fs/base/cleanup.h"
#include "fs/base/numbers.h"
#include "fs/base/size.h"
#include "fs/front/must.h"
#include "fs/front/text.h"

#define WIDEST_COLUMN 60

/* Bare URLs count as markup too, since code hosts turn them into links. */
static bool is_markup(const char *text, size_t at)
{
    return strchr("\\`*_[]<>|&~$#@", text[at]) || strncmp(text + at, "://", 3) == 0 ||
           (at >= 3 && strncasecmp(text + at - 3, "www.", 4) == 0);
}

static char *escaped_for(const struct document *document, const char *text)
{
    if (!document->is_page)
        return text_escaped(text);

    AUTO_FREE char *line = text_escaped(text);
    char *escaped = must_allocate(2 * strlen(line) + 1);
    char *end = escaped;

    for (size_t i = 0; line[i]; i++) {
        if (is_markup(line, i))
            *end++ = '\\';
        *end++ = line[i];
    }
    *end = '\0';
    return escaped;
}

void document_text(const struct document *document, const char *text)
{
    AUTO_FREE char *escaped = escaped_for(document, text);

    fputs(escaped, document->stream);
}

void table_heading(struct table *table, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    table->heading = json_vsprintf(format, arguments);
    va_end(arguments);
}

static void start_row(struct table *table)
{
    if (!table->rows)
        table->rows = json_array();
    json_array_append_new(table->rows, json_array());
}

static void add_cell(struct table *table, json_t *cell)
{
    json_array_append_new(json_array_get(table->rows, json_array_size(table->rows) - 1), cell);
}

void table_row(struct table *table, const char *format, ...)
{
    va_list arguments;

    start_row(table);
    va_start(arguments, format);
    add_cell(table, json_vsprintf(format, arguments));
    va_end(arguments);
}

void table_cell(struct table *table, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    add_cell(table, json_vsprintf(format, arguments));
    va_end(arguments);
}

void table_titles(struct table *table, const char *first, ...)
{
    va_list arguments;

    start_row(table);
    va_start(arguments, first);
    for (const char *title = first; title; title = va_arg(arguments, const char *))
        add_cell(table, json_string(title));
    va_end(arguments);
}

void table_timing(struct table *table, const json_t *timing)
{
    const double median = number_in(timing, "median");
    const double ratio = number_in(timing, "ratio");

    if (isnan(median))
        table_cell(table, "-");
    else
        table_cell(table, "%s%s%s (%s-%s)", isnan(ratio) ? "" : format_number(ratio).text,
                   isnan(ratio) ? "" : "x: ", format_number(median).text,
                   format_number(number_in(timing, "min")).text,
                   format_number(number_in(timing, "max")).text);
}

bool table_skipped(struct table *table, const json_t *entry)
{
    if (skip_reason(entry))
        table_cell(table, "skipped: %s", skip_reason(entry));
    return skip_reason(entry) != NULL;
}

/* A cell that ends its row early, or is very long, sticks out and does not widen its column. */
static int column_width(const json_t *rows, size_t column, const struct document *document)
{
    const size_t columns = json_array_size(json_array_get(rows, 0));
    const json_t *row;
    size_t i, width = 1;

    json_array_foreach (rows, i, row) {
        AUTO_FREE char *cell = escaped_for(document, text_of(json_array_get(row, column)));
        const size_t cells = json_array_size(row);

        if ((cells == columns || column + 1 < cells) && strlen(cell) <= WIDEST_COLUMN)
            width = max_u64(width, strlen(cell));
    }
    return (int)width;
}

static void print_row(const json_t *row, const int *widths, size_t columns,
                      const struct document *document)
{
    for (size_t column = 0; column < columns; column++) {
        const json_t *cell = json_array_get(row, column);
        AUTO_FREE char *text = escaped_for(document, cell ? text_of(cell) : "");

        fprintf(document->stream, "| %-*s", cell ? widths[column] : 0, text);
        fputs(cell ? " " : "", document->stream);
    }
    fputs("|\n", document->stream);
}

static void print_rule(const int *widths, size_t columns, FILE *stream)
{
    for (size_t column = 0; column < columns; column++) {
        fputc('|', stream);
        for (int i = 0; i < widths[column] + 2; i++)
            fputc('-', stream);
    }
    fputs("|\n", stream);
}

void table_finish(struct table *table, const struct document *document)
{
    json_auto_t *heading = table->heading;
    json_auto_t *rows = table->rows;
    const json_t *row;
    size_t i;

    *table = (struct table){0};
    if (json_array_size(rows) < 2)
        return;
    if (heading) {
        fputs(document->is_page ? "\n### " : "\n## ", document->stream);
        document_text(document, text_of(heading));
        fputc('\n', document->stream);
    }

    const size_t columns = json_array_size(json_array_get(rows, 0));
    AUTO_FREE int *widths = must_allocate(columns * sizeof *widths);

    for (size_t column = 0; column < columns; column++)
        widths[column] = column_width(rows, column, document);
    fputc('\n', document->stream);
    json_array_foreach (rows, i, row) {
        print_row(row, widths, columns, document);
        if (i == 0)
            print_rule(widths, columns, document->stream);
    }
}

static struct number_text format_fixed(double number, int decimals, const char *unit)
{
    struct number_text result = {"-"};

    if (isfinite(number))
        snprintf(result.text, sizeof result.text, "%.*f%s", decimals, number, unit);
    return result;
}

struct number_text format_number(double number)
{
    int decimals = number >= 100 ? 0 : 2;

    /* Two digits of a small number, down to a millionth. */
    for (double shown = number * 10; shown > 0 && shown < 1 && decimals < 7; decimals++)
        shown *= 10;
    return format_fixed(number, decimals, "");
}

struct number_text format_count(double count)
{
    const struct number_text digits = format_fixed(count, 0, "");
    const size_t length = strlen(digits.text);
    struct number_text result = {""};
    size_t used = 0;

    for (size_t i = 0; i < length && used + 2 < sizeof result.text; i++) {
        if (i > 0 && (length - i) % 3 == 0)
            result.text[used++] = ',';
        result.text[used++] = digits.text[i];
    }
    return result;
}

struct number_text format_share(double share)
{
    return format_fixed(100 * share, 2, "%");
}

struct number_text format_bytes(double bytes)
{
    struct number_text result = {"-"};

    if (bytes >= 0 && bytes < (double)INT64_MAX)
        snprintf(result.text, sizeof result.text, "%s", size_format((uint64_t)bytes).text);
    return result;
}

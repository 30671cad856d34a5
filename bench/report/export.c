#include "bench/report/export.h"

#include <stdbool.h>
#include <string.h>

#include "bench/report/figures.h"
#include "fs/base/cleanup.h"
#include "fs/base/numbers.h"
#include "fs/front/text.h"

#define DIGITS 5
#define LINE_FLAGS                                                                                 \
    (JSON_COMPACT | JSON_ENCODE_ANY | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(DIGITS))

static bool takes_one_line(const json_t *value)
{
    if (json_is_array(value))
        return !json_is_object(json_array_get(value, 0));
    return json_object_size(value) == 0 || json_object_get(value, "min") ||
           json_object_get(value, "layout_score");
}

static void print_value(FILE *stream, const json_t *value, int depth)
{
    const char *key, *separator = "";
    const json_t *inner;
    size_t i;

    if (takes_one_line(value)) {
        json_dumpf(value, stream, LINE_FLAGS);
        return;
    }
    fputc(json_is_array(value) ? '[' : '{', stream);
    json_array_foreach (value, i, inner) {
        fprintf(stream, "%s\n%*s", i ? "," : "", depth + 1, "");
        print_value(stream, inner, depth + 1);
    }
    json_object_foreach ((json_t *)value, key, inner) {
        json_auto_t *name = json_string(key);

        fprintf(stream, "%s\n%*s", separator, depth + 1, "");
        json_dumpf(name, stream, LINE_FLAGS);
        fputs(": ", stream);
        print_value(stream, inner, depth + 1);
        separator = ",";
    }
    fprintf(stream, "\n%*s%c", depth, "", json_is_array(value) ? ']' : '}');
}

void export_json(FILE *stream, const json_t *run)
{
    print_value(stream, run, 0);
    fputc('\n', stream);
}

/* An apostrophe keeps a spreadsheet from taking the text for a formula. */
static void print_text_field(FILE *stream, const char *text)
{
    AUTO_FREE char *line = text_escaped(text);
    const char first = line[strspn(line, " ")];
    const char *quote = strpbrk(line, "\",;") ? "\"" : "";

    fprintf(stream, "%s%s", quote, first && strchr("=+-@", first) ? "'" : "");
    for (const char *next = line; *next; next++) {
        if (*next == '"')
            fputc('"', stream);
        fputc(*next, stream);
    }
    fputs(quote, stream);
}

void export_csv(FILE *stream, const json_t *run)
{
    static const char *const columns[] = {"section", "subject", "system", "measure",
                                          "at",      "value",   "min",    "max",
                                          "unit",    "ratio",   "skipped"};
    json_auto_t *figures = figures_of(run);
    const json_t *figure;
    size_t i;

    for (size_t column = 0; column < COUNT_OF(columns); column++)
        fprintf(stream, "%s%s", column ? "," : "", columns[column]);
    fputs("\r\n", stream);
    json_array_foreach (figures, i, figure) {
        for (size_t column = 0; column < COUNT_OF(columns); column++) {
            const json_t *field = json_object_get(figure, columns[column]);

            fputs(column ? "," : "", stream);
            if (json_is_string(field))
                print_text_field(stream, json_string_value(field));
            else if (field)
                fprintf(stream, "%.15g", json_number_value(field));
        }
        fputs("\r\n", stream);
    }
}

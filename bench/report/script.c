#include "bench/report/script.h"

#include <ctype.h>
#include <string.h>

#include "bench/report/document.h"
#include "fs/base/numbers.h"

/* In pixels. */
#define WIDTH 880
#define BAR_PITCH 18
#define KEY_PITCH 18
#define CHARACTER_WIDTH 7
#define MOST_NAMES 16 /* lines in a panel, or horizontal bars */

/* Ours have Okabe and Ito's colours, ext4 is grey, and the others have Paul Tol's muted ones. Both
 * sets can be told apart with the common kinds of colour blindness. */
static const struct look {
    const char *system, *colour, *dashes;
} looks[] = {
    {"ext4", "#555555", "solid"},
    {"supermini", "#0072b2", "solid"},
    {"first-fit", "#0072b2", "solid"},
    {"retaining", "#0072b2", "solid"},
    {"purging", "#56b4e9", "(6,3)"},
    {"first-fit-purging", "#56b4e9", "(6,3)"},
    {"next-fit", "#e69f00", "solid"},
    {"best-fit", "#cc79a7", "(2,2)"},
    {"first-fit-scan", "#d55e00", "(6,3)"},
    {"version-1", "#6699cc", "(6,3)"},
    {"plain", "#88ccee", "solid"},
    {"bsfs", "#117733", "(2,2)"},
    {"scan-purging", "#ee8866", "(6,3)"},
    {"scan-until-full", "#d55e00", "solid"},
    {"index-until-full", "#e69f00", "solid"},
    {"scan-half", "#cc79a7", "solid"},
    {"index-half", "#0072b2", "solid"},
    {"index-purging", "#56b4e9", "(6,3)"},
    {"cumulo", "#44aa99", "(6,3)"},
    {"contig", "#aa4499", "solid"},
    {"mount", "#009e73", "solid"},
    {"ext4-loop", "#999999", "solid"},
    {"btrfs-loop", "#882255", "solid"},
    {"zfs", "#332288", "solid"},
    {"fuse2fs", "#ddcc77", "solid"},
    {"exfat-fuse", "#999933", "solid"},
    {NULL, "#c8c8c8", "solid"},
};

struct names {
    const char *items[MOST_NAMES];
    size_t count;
};

struct panel {
    const struct chart *chart;
    size_t row, column;
    int left, top, width, height; /* in pixels from the top left */
    int chart_height;
};

static const struct look *look_of(const char *system)
{
    const struct look *look = looks;

    while (look->system && strcmp(look->system, system) != 0)
        look++;
    return look;
}

static void print_quoted(FILE *script, const char *text)
{
    fputc('"', script);
    for (size_t i = 0; text[i] && i < 2 * (size_t)CHART_TEXT_SIZE; i++)
        if (text[i] == '\n')
            fputs("\\n", script);
        else
            fputc(isalnum((unsigned char)text[i]) || strchr(" %()+,-./:=_", text[i]) ? text[i]
                                                                                     : '?',
                  script);
    fputc('"', script);
}

static void print_label(FILE *script, const struct panel *panel, const char *text, int x, int y,
                        const char *options)
{
    fputs("set label ", script);
    print_quoted(script, text);
    fprintf(script, " at screen %d./%d, 1-%d./%d %s\n", x, WIDTH, y, panel->chart_height, options);
}

/* Returns the name's index, adding it if it is new; MOST_NAMES if the list is full. */
static size_t names_add(struct names *names, const char *name)
{
    size_t i = 0;

    while (i < names->count && strcmp(names->items[i], name) != 0)
        i++;
    if (i == names->count && i < MOST_NAMES)
        names->items[names->count++] = name;
    return i;
}

static struct names systems_of(const struct chart *chart)
{
    struct names systems = {0};

    for (size_t i = 0; i < chart->marks.count; i++)
        names_add(&systems, chart->marks.items[i].system);
    return systems;
}

static struct names bars_of(const struct chart *chart, size_t row)
{
    struct names labels = {0};

    for (size_t i = 0; i < chart->marks.count; i++)
        if (chart->marks.items[i].row == row)
            names_add(&labels, chart->marks.items[i].label);
    return labels;
}

static bool is_in(const struct mark *mark, const struct panel *panel)
{
    return mark->row == panel->row && mark->column == panel->column;
}

/* The legend, above the panels, in as many lines as it takes. */
struct key {
    struct names systems;
    int x[MOST_NAMES], y[MOST_NAMES];
    int height;
};

static struct key key_of(const struct chart *chart, int left)
{
    struct key key = {0};
    int x = left;

    if (chart->style != CHART_LINES)
        return key;
    key = (struct key){.systems = systems_of(chart), .height = 22};
    for (size_t i = 0; i < key.systems.count; i++) {
        const int width =
            56 + CHARACTER_WIDTH * (int)strnlen(key.systems.items[i], CHART_TEXT_SIZE);

        if (x > left && x + width > WIDTH) {
            x = left;
            key.height += KEY_PITCH;
        }
        key.x[i] = x;
        key.y[i] = 20 + key.height;
        x += width;
    }
    return key;
}

static void print_key(FILE *script, const struct panel *panel, const struct key *key)
{
    for (size_t i = 0; i < key->systems.count; i++) {
        const struct look *look = look_of(key->systems.items[i]);

        fprintf(script,
                "set arrow from screen %d./%d, 1-%d./%d rto screen 28./%d, 0 nohead lw 2 lc '%s' "
                "dt %s\n",
                key->x[i], WIDTH, key->y[i], panel->chart_height, WIDTH, look->colour,
                look->dashes);
        print_label(script, panel, key->systems.items[i], key->x[i] + 34, key->y[i], "left");
    }
}

static bool is_of(const struct mark *mark, const struct panel *panel, const char *system)
{
    return is_in(mark, panel) && strcmp(mark->system, system) == 0;
}

/* Prints the system's marks as a block of data, and returns their number. */
static size_t print_series(FILE *script, const struct panel *panel, const char *system,
                           size_t block)
{
    const struct mark *marks = panel->chart->marks.items;
    size_t count = 0;

    fprintf(script, "$s%zu <<END\n", block);
    for (size_t i = 0; i < panel->chart->marks.count; i++)
        if (is_of(&marks[i], panel, system)) {
            fprintf(script, "%g %g\n", marks[i].x, marks[i].value);
            count++;
        }
    fputs("END\n", script);
    for (size_t i = 0; i < panel->chart->marks.count; i++)
        if (is_of(&marks[i], panel, system) && marks[i].low < marks[i].high)
            fprintf(script, "set arrow from %e, %e to %e, %e nohead front lc '%s'\n", marks[i].x,
                    marks[i].low, marks[i].x, marks[i].high, look_of(system)->colour);
    return count;
}

static void print_curves(FILE *script, const struct panel *panel)
{
    const struct chart *chart = panel->chart;
    const struct names systems = systems_of(chart);
    size_t counts[MOST_NAMES];

    axis_print(script, 'x', &chart->x, (unsigned)panel->width / 44, true);
    axis_print(script, 'y', &chart->rows[panel->row].values, (unsigned)panel->height / 24,
               panel->column == 0);
    for (size_t i = 0; i < systems.count; i++)
        counts[i] = print_series(script, panel, systems.items[i], i);
    fputs("plot NaN", script);
    for (size_t i = 0; i < systems.count; i++) {
        const struct look *look = look_of(systems.items[i]);

        if (counts[i] > 0 && chart->style == CHART_HISTOGRAM)
            fprintf(script, ", $s%zu with impulses lw %d lc '%s'", i, panel->width / 26,
                    look->colour);
        else if (counts[i] > 0)
            fprintf(script, ", $s%zu with %s lw 2 lc '%s' dt %s", i,
                    counts[i] < 8 ? "linespoints pt 7 ps 0.5" : "lines", look->colour,
                    look->dashes);
    }
    fputc('\n', script);
}

static void print_bar(FILE *script, const struct mark *mark, size_t place, double base)
{
    fprintf(script,
            "set object rectangle from %e, %zu-0.36 to %e, %zu+0.36 fc '%s' fs solid noborder\n",
            base, place, mark->value, place, look_of(mark->system)->colour);
    if (mark->low < mark->high)
        fprintf(script, "set arrow from %e, %zu to %e, %zu nohead front lc '#000000'\n", mark->low,
                place, mark->high, place);
    fprintf(script, "set label '%s' at %e, %zu offset 0.5, 0 front\n",
            format_number(mark->value).text, mark->high > base ? mark->high : base, place);
}

static void print_bars(FILE *script, const struct panel *panel)
{
    const struct chart *chart = panel->chart;
    struct names labels = bars_of(chart, panel->row);
    struct axis values = chart->rows[panel->row].values;
    const double base = values.scale == SCALE_LOG ? 1 : 0;

    /* The longest bar leaves room for its number. */
    axis_include(&values, base);
    axis_include(&values, values.most * (values.scale == SCALE_LOG ? 1.8 : 1.18));
    axis_print(script, 'x', &values, (unsigned)panel->width / 40, true);
    fprintf(script, "set yrange [%zu-0.4:-0.6]\nunset ytics\n", labels.count);
    fprintf(script, "set arrow from %g, graph 0 to %g, graph 1 nohead front lc '#555555'\n", base,
            base);
    for (size_t i = 0; panel->column == 0 && i < labels.count; i++) {
        fputs("set label ", script);
        print_quoted(script, labels.items[i]);
        fprintf(script, " at graph 0, first %zu right offset -1, 0\n", i);
    }
    for (size_t i = 0; i < chart->marks.count; i++) {
        const struct mark *mark = &chart->marks.items[i];

        if (is_in(mark, panel) && names_add(&labels, mark->label) < MOST_NAMES)
            print_bar(script, mark, names_add(&labels, mark->label), base);
    }
    fputs("plot NaN\n", script);
}

static void print_panel(FILE *script, const struct panel *panel)
{
    const struct chart *chart = panel->chart;

    fprintf(
        script,
        "set margins at screen %d./%d, at screen %d./%d, at screen 1-%d./%d, at screen 1-%d./%d\n",
        panel->left, WIDTH, panel->left + panel->width, WIDTH, panel->top + panel->height,
        panel->chart_height, panel->top, panel->chart_height);
    if (chart->style == CHART_BARS)
        print_bars(script, panel);
    else
        print_curves(script, panel);
    fputs("unset label\nunset arrow\nunset object\n", script);
}

/* Returns 0 for a row without marks, which is left out. */
static int row_height(const struct chart *chart, size_t row)
{
    if (!chart->rows[row].values.has_values)
        return 0;
    return chart->style == CHART_BARS ? BAR_PITCH * (int)max_u64(bars_of(chart, row).count, 4)
                                      : (int)chart->panel_height;
}

void script_print(FILE *script, const struct chart *chart)
{
    const int left = chart->style == CHART_BARS ? 124 : 92, row_gap = 34, column_gap = 22;
    const int pitch = (WIDTH - left) / (int)chart->column_count;
    const struct key key = key_of(chart, left);
    struct panel panel = {chart, .left = left, .top = 58 + key.height, .width = pitch - column_gap};

    panel.chart_height = panel.top + 18;
    for (size_t row = 0; row < chart->row_count; row++)
        panel.chart_height += row_height(chart, row) ? row_height(chart, row) + row_gap : 0;
    fprintf(
        script,
        "set terminal svg size %d, %d font 'sans-serif,12' noenhanced butt background '#ffffff'\n"
        "unset key\nset border 1 lc '#888888'\nset tics nomirror out scale 0 font ',11' textcolor "
        "'#444444'\n"
        "set xtics scale 0.4 offset 0, 0.4\n"
        "set grid %s lt 1 lc '#e4e4e4'\nset multiplot\n",
        WIDTH, panel.chart_height, chart->style == CHART_BARS ? "xtics" : "ytics");
    print_label(script, &panel, chart->title, 12, 16, "left font 'sans-serif Bold,14'");
    print_label(script, &panel, chart->x_label, (left + WIDTH - column_gap) / 2,
                panel.chart_height - 14, "center");
    print_key(script, &panel, &key);
    for (size_t i = 0; i < chart->column_count; i++)
        print_label(script, &panel, chart->columns[i], left + (int)i * pitch + panel.width / 2,
                    panel.top - 14, "center font 'sans-serif Bold,12'");
    for (panel.row = 0; panel.row < chart->row_count; panel.row++) {
        panel.height = row_height(chart, panel.row);
        if (panel.height == 0)
            continue;
        print_label(script, &panel, chart->rows[panel.row].label, 16, panel.top + panel.height / 2,
                    "center rotate by 90");
        for (panel.column = 0; panel.column < chart->column_count; panel.column++) {
            panel.left = left + (int)panel.column * pitch;
            print_panel(script, &panel);
        }
        panel.top += panel.height + row_gap;
    }
    fputs("unset multiplot\n", script);
}

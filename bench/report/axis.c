#include "bench/report/axis.h"

/* Wider than anything measured, and narrow enough for gnuplot's arithmetic. */
#define SMALLEST 1e-9
#define LARGEST 1e18

#define MOST_TICS 32

static bool is_logarithmic(enum scale scale)
{
    return scale == SCALE_LOG || scale == SCALE_BYTES;
}

bool scale_shows(enum scale scale, double value)
{
    if (value == 0)
        return !is_logarithmic(scale);
    return value >= (scale == SCALE_BYTES ? 1 : SMALLEST) && value <= LARGEST;
}

void axis_include(struct axis *axis, double value)
{
    if (!scale_shows(axis->scale, value))
        return;
    if (!axis->has_values || value < axis->least)
        axis->least = value;
    if (!axis->has_values || value > axis->most)
        axis->most = value;
    axis->has_values = true;
}

/* ..., 0.5, 1, 2, 5, 10, ..., with 1 at index 0. */
static double round_number(int index)
{
    static const double leading[] = {1, 2, 5};

    if (index < 0)
        return round_number(index + 3) / 10;
    return index < 3 ? leading[index] : round_number(index - 3) * 10;
}

/* The index of the first round number that is not below the value. */
static int index_above(double value)
{
    int index = 0;

    while (round_number(index) < value)
        index++;
    while (round_number(index - 1) >= value)
        index--;
    return index;
}

/* The tics of an axis, and the range that they are in. */
struct ruler {
    double low, high;
    double tics[MOST_TICS];
    size_t count;
};

static void add_tic(struct ruler *ruler, double value)
{
    if (ruler->count < MOST_TICS)
        ruler->tics[ruler->count++] = value;
    if (value < ruler->low)
        ruler->low = value;
    if (value > ruler->high)
        ruler->high = value;
}

/* Tics at equal steps, from the last one that is not above `least`. */
static struct ruler even_ruler(double least, double most, int tics)
{
    const double span = most - least > most / 100 ? most - least : most > 0 ? most / 100 : 1;
    const double step = round_number(index_above(span / tics));
    const int first = (int)(least / step);
    struct ruler ruler = {.low = least, .high = most + span / 25};

    for (int i = first; i < first + 2 || i * step <= ruler.high; i++)
        add_tic(&ruler, i * step);
    /* A line along the lowest tic stays clear of the border. */
    if (ruler.low > 0)
        ruler.low -= span / 25;
    return ruler;
}

/* Tics at 1, 2 and 5 if there is room, else at some powers of ten. */
static struct ruler log_ruler(const struct axis *axis, int tics)
{
    struct ruler ruler = {.low = axis->least / 1.15, .high = axis->most * 1.15};
    const int first = index_above(ruler.low), last = index_above(ruler.high) - 1;
    const int stride = last - first > tics ? 3 * (1 + (last - first) / (3 * tics + 3)) : 1;

    for (int index = first; index <= last; index++)
        if (index % stride == 0)
            add_tic(&ruler, round_number(index));
    return ruler;
}

static struct ruler byte_ruler(const struct axis *axis, int tics)
{
    const int first = 63 - __builtin_clzll((uint64_t)axis->least);
    const int last = 63 - __builtin_clzll((uint64_t)axis->most);
    const int stride = 2 * (1 + (last - first) / (2 * tics + 2));
    struct ruler ruler = {.low = axis->least / 1.6, .high = axis->most * 1.6};

    for (int shift = first; shift <= last; shift += stride)
        add_tic(&ruler, (double)(UINT64_C(1) << shift));
    return ruler;
}

static struct ruler ruler_for(const struct axis *axis, int tics)
{
    if (!axis->has_values)
        return ruler_for(&(struct axis){axis->scale, true, 1, 1}, tics);
    if (axis->scale == SCALE_BYTES)
        return byte_ruler(axis, tics);
    if (axis->scale != SCALE_LOG)
        return even_ruler(axis->scale == SCALE_PERCENT ? axis->least : 0, axis->most, tics);

    /* A narrow range holds too few round numbers, so it gets evenly spaced tics. */
    const struct ruler even = even_ruler(axis->least, axis->most, tics);

    return axis->most < 4 * axis->least && even.low > 0 ? even : log_ruler(axis, tics);
}

/* Abbreviates, as in 10k or, for bytes, 64K. */
static void print_tic_label(FILE *script, enum scale scale, double value)
{
    const char *prefix = scale == SCALE_BYTES ? " KMGTPE" : " kMGTPE";
    const double unit = scale == SCALE_BYTES ? 1024 : 1000;

    for (; value >= unit && prefix[1]; prefix++)
        value /= unit;
    fprintf(script, "%g%.*s%s", value, *prefix != ' ', prefix, scale == SCALE_PERCENT ? "%%" : "");
}

void axis_print(FILE *script, char name, const struct axis *axis, unsigned tics, bool labelled)
{
    const struct ruler ruler = ruler_for(axis, tics > 2 ? (int)tics : 2);

    fprintf(script, "unset logscale %c\nset %crange [%e:%e]\n", name, name, ruler.low, ruler.high);
    if (is_logarithmic(axis->scale))
        fprintf(script, "set logscale %c\n", name);
    fprintf(script, "set %ctics (", name);
    for (size_t i = 0; i < ruler.count; i++) {
        fputs(i ? ", '" : "'", script);
        if (labelled)
            print_tic_label(script, axis->scale, ruler.tics[i]);
        fprintf(script, "' %e", ruler.tics[i]);
    }
    fputs(")\n", script);
}

#include "bench/common/statistics.h"

#include <stdlib.h>

#include "fs/base/cleanup.h"
#include "fs/front/must.h"

static int compare_numbers(const void *left, const void *right)
{
    const double a = *(const double *)left;
    const double b = *(const double *)right;

    return (a > b) - (a < b);
}

struct summary statistics_of(const json_t *numbers)
{
    const size_t count = json_array_size(numbers);

    if (count == 0)
        return (struct summary){0};

    AUTO_FREE double *sorted = must_allocate(count * sizeof *sorted);

    for (size_t i = 0; i < count; i++)
        sorted[i] = json_number_value(json_array_get(numbers, i));
    qsort(sorted, count, sizeof *sorted, compare_numbers);
    return (struct summary){(sorted[(count - 1) / 2] + sorted[count / 2]) / 2, sorted[0],
                            sorted[count - 1]};
}

void statistics_summarise(json_t *timing, const json_t *reference)
{
    const struct summary own = statistics_of(json_object_get(timing, "seconds"));
    const double yardstick = statistics_of(json_object_get(reference, "seconds")).median;

    json_object_update_new(
        timing, json_pack("{sfsfsf}", "median", own.median, "min", own.least, "max", own.most));
    if (yardstick > 0)
        json_object_set_new(timing, "ratio", json_real(own.median / yardstick));
}

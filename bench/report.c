#include "bench/report.h"

#include "bench/competitor.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/size.h"
#include "fs/cli/text.h"

static const char *text_in(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static double number_in(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

static struct size_text size_in(const json_t *object, const char *key)
{
    return size_format((uint64_t)number_in(object, key));
}

static void print_timing(FILE *stream, const json_t *timing)
{
    char ratio[16] = "";
    char cell[64];

    if (json_object_get(timing, "ratio"))
        snprintf(ratio, sizeof ratio, "%.2fx: ", number_in(timing, "ratio"));
    snprintf(cell, sizeof cell, "%s%.2f (%.2f-%.2f)", ratio, number_in(timing, "median"),
             number_in(timing, "min"), number_in(timing, "max"));
    fprintf(stream, " %-23s |", cell);
}

static void print_competitor(FILE *stream, const json_t *entry)
{
    fprintf(stream, "| %-10s |", text_in(entry, "name"));
    if (text_in(entry, "skipped"))
        fprintf(stream, " skipped: %s | | |", text_in(entry, "skipped"));
    else
        for (enum phase phase = 0; phase < PHASE_COUNT; phase++)
            print_timing(stream, json_object_get(entry, phase_names[phase]));
    fputc('\n', stream);
}

static void print_workload(FILE *stream, const json_t *workload)
{
    const double files = number_in(workload, "files");
    const json_t *entry;
    size_t i;

    fprintf(stream, "\n## %s: %.0f file%s, %s\n\n", text_in(workload, "name"), files,
            files > 1 ? "s" : "", size_in(workload, "bytes").text);
    fputs(
        "|            | Durable write           | Cold read               | Cold get, durable     "
        "  |\n"
        "|------------|-------------------------|-------------------------|-----------------------"
        "--|\n",
        stream);
    json_array_foreach (json_object_get(workload, "competitors"), i, entry)
        print_competitor(stream, entry);
}

static void print_footprint(FILE *stream, const json_t *figures)
{
    fprintf(stream,
            "\n## footprint\n\n- Peak memory for a file of %s, in and out: engine %s, server %s.\n",
            size_in(figures, "copied_bytes").text, size_in(figures, "engine_peak_bytes").text,
            size_in(figures, "server_peak_bytes").text);
    fprintf(stream, "- An empty volume of %s takes %s of the host's disk.\n",
            size_in(figures, "empty_volume_bytes").text,
            size_in(figures, "empty_volume_allocated_bytes").text);
}

void report_print_figures(FILE *stream, const json_t *run)
{
    const json_t *workload;
    size_t i;

    fprintf(stream,
            "The %s profile, %.0f rounds. Each cell has the time as a ratio to ext4's (lower is "
            "better),\n"
            "then in seconds: median (minimum-maximum).\n",
            text_in(run, "profile"), number_in(run, "rounds"));
    json_array_foreach (json_object_get(run, "workloads"), i, workload)
        print_workload(stream, workload);
    if (json_object_get(run, "footprint"))
        print_footprint(stream, json_object_get(run, "footprint"));
}

static void print_machine(FILE *stream, json_t *machine)
{
    const json_t *value;
    const char *key;

    fputs("\n## Machine\n\n", stream);
    json_object_foreach (machine, key, value) {
        fprintf(stream, "    %-14s ", key);
        text_print(stream, json_string_value(value));
        fputc('\n', stream);
    }
}

static void print_commands(FILE *stream)
{
    fputs("\n## Timed commands\n\n", stream);
    for (const struct competitor *competitor = competitors; competitor->name; competitor++)
        for (enum phase phase = 0; phase < PHASE_COUNT; phase++)
            fprintf(stream, "    %-10s %-5s  %s\n", phase ? "" : competitor->name,
                    phase_names[phase], competitor->timed[phase]);
}

static void print_page(FILE *stream, const json_t *run)
{
    fputs("# Benchmark results\n\nWritten by `supermini-bench` from results.json, which has every "
          "run. The method is in\n[docs/benchmark.md](../docs/benchmark.md).\n\n",
          stream);
    report_print_figures(stream, run);
    print_machine(stream, json_object_get(run, "machine"));
    print_commands(stream);
}

static void print_data(FILE *stream, const json_t *run)
{
    json_dumpf(run, stream, JSON_INDENT(1) | JSON_REAL_PRECISION(4));
    fputc('\n', stream);
}

static int save(const char *directory, const char *name, void (*print)(FILE *, const json_t *),
                const json_t *run, struct supermini_error *err)
{
    char *text;

    if (asprintf(&text, "%s/%s", directory, name) < 0)
        return fail_code(err, ENOMEM);

    AUTO_FREE char *path = text;
    FILE *stream = fopen(path, "we");

    if (!stream)
        return fail_errno(err, path);
    print(stream, run);

    const bool failed = ferror(stream);

    return fclose(stream) != 0 || failed ? fail_errno(err, path) : 0;
}

int report_save(const char *directory, const json_t *run, struct supermini_error *err)
{
    if (save(directory, "results.json", print_data, run, err) < 0)
        return -1;
    return save(directory, "README.md", print_page, run, err);
}

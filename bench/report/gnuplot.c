#include "bench/report/gnuplot.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>

#include "bench/common/shell.h"
#include "bench/report/output.h"
#include "bench/report/script.h"
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/base/numbers.h"
#include "fs/front/must.h"

#define SIGNATURE "<desc>Drawn by supermini-bench with gnuplot</desc>\n"

bool gnuplot_is_installed(void)
{
    return shell_line("command -v gnuplot").text[0] != '\0';
}

static bool begins_with(const char *line, const char *start)
{
    return strncmp(line, start, strlen(start)) == 0;
}

/* Leaves out the attributes that only repeat SVG's defaults. */
static void put_line(const char *line, FILE *to)
{
    static const char *const defaults[] = {" stroke-width=\"1.00\"",     " stroke-linecap=\"butt\"",
                                           " stroke-linejoin=\"miter\"", " color=\"black\"",
                                           " class=\"gridline\"",        "  text-anchor=\"start\""};

    while (*line) {
        size_t i = 0;

        while (i < COUNT_OF(defaults) && !begins_with(line, defaults[i]))
            i++;
        if (i < COUNT_OF(defaults))
            line += strlen(defaults[i]);
        else
            fputc(*line++, to);
    }
}

/* Copies gnuplot's SVG without its many empty groups and its tooltips, and signs it. */
static void copy_tidily(FILE *from, FILE *to)
{
    AUTO_FREE char *buffer = NULL;
    AUTO_FREE char *group = NULL; /* held back until it proves to have contents */
    size_t size = 0;

    while (getline(&buffer, &size, from) >= 0) {
        const char *line = buffer + strspn(buffer, " \t");
        const bool ends_empty_group = group && strcmp(line, "</g>\n") == 0;

        if (group && !ends_empty_group)
            put_line(group, to);
        free(group);
        group = NULL;
        if (ends_empty_group || line[0] == '\n' || begins_with(line, "<title>"))
            continue;
        if (begins_with(line, "<g id=\"gnuplot_plot")) /* the ids repeat in each panel */
            group = must_copy("<g>\n");
        else if (begins_with(line, "<g ") && !strchr(line + 1, '<'))
            group = must_copy(line);
        else
            put_line(begins_with(line, "<desc>") ? SIGNATURE : line, to);
    }
}

/* A file in memory that a command inherits. */
static FILE *open_shared(void)
{
    const int fd = memfd_create("chart", 0);
    FILE *stream = fd < 0 ? NULL : fdopen(fd, "w+");

    if (fd >= 0 && !stream)
        close(fd);
    return stream;
}

static int run(const struct chart *chart, FILE *script, FILE *svg, struct supermini_error *err)
{
    /* -d leaves out the user's own settings. */
    AUTO_FREE char *command =
        must_format("LC_ALL=C gnuplot -d /dev/fd/%d >/dev/fd/%d", fileno(script), fileno(svg));

    script_print(script, chart);
    return fflush(script) != 0 ? fail_code(err, errno) : shell_run_regardless(command, err);
}

int gnuplot_draw(const struct chart *chart, const char *directory, const char *name,
                 struct supermini_error *err)
{
    FILE *script = open_shared(), *svg = script ? open_shared() : NULL;
    struct output output;
    int result = -1;

    if (!svg) {
        result = fail_errno(err, name);
    } else if (run(chart, script, svg, err) < 0) {
        result = fail_in(err, name);
    } else if (output_open(&output, err) == 0) {
        copy_tidily(svg, output.stream);
        result = output_save(&output, directory, name, err);
    }
    if (script)
        fclose(script);
    if (svg)
        fclose(svg);
    return result;
}

int gnuplot_remove(const char *directory, const char *name, struct supermini_error *err)
{
    AUTO_FREE char *path = must_format("%s/%s", directory, name);
    AUTO_CLOSE const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    char start[1024] = "";

    if (fd < 0 || read(fd, start, sizeof start - 1) < 0 || !strstr(start, SIGNATURE))
        return 0;
    return unlink(path) < 0 ? fail_errno(err, path) : 0;
}

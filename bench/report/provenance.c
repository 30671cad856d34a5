/* The report's sections on the machine and the timed commands. Both are indented code blocks, which
 * no single-line text can break out of. */
#include "bench/common/results.h"
#include "bench/report/tables.h"
#include "fs/base/cleanup.h"
#include "fs/front/must.h"
#include "fs/front/text.h"

static void print_code(const struct document *document, const char *line)
{
    fputs("    ", document->stream);
    text_print(document->stream, line);
    fputc('\n', document->stream);
}

static void print_facts(const struct document *document, json_t *facts)
{
    const json_t *value;
    const char *key;

    if (json_object_size(facts) > 0)
        fputc('\n', document->stream);
    json_object_foreach (facts, key, value) {
        AUTO_FREE char *line = must_format("%-14s %s", key, text_of(value));

        print_code(document, line);
    }
}

/* Lists the workloads that share `differences`, and takes them out of `remaining`. */
static void print_other_machine(const struct document *document, json_t *remaining,
                                json_t *differences)
{
    const json_t *other;
    const char *workload;
    void *next;

    fputs("\nThe run was resumed on another machine, for these workloads:\n\n", document->stream);
    json_object_foreach_safe(remaining, next, workload, other)
    {
        if (json_equal(other, differences)) {
            print_code(document, workload);
            json_object_del(remaining, workload);
        }
    }
    fputs("\nIt differs in:\n", document->stream);
    print_facts(document, differences);
}

void print_machine(const struct document *document, const json_t *run)
{
    json_auto_t *remaining = json_copy(json_object_get(run, "elsewhere"));

    print_facts(document, json_object_get(run, "machine"));
    /* The copy is shallow, so a value stays alive after it is deleted from the copy. */
    while (json_object_size(remaining) > 0)
        print_other_machine(document, remaining,
                            json_object_iter_value(json_object_iter(remaining)));
}

/* Adds to the set `lines` the command of every timing in or below `value`, which is the member
 * `key` of the competitor or system `owner`. */
static void collect_commands(json_t *lines, const char *owner, const char *key, json_t *value)
{
    const char *inner_key;
    json_t *inner;
    size_t i;

    if (json_is_string(json_object_get(value, "command"))) {
        AUTO_FREE char *line = must_format("%-17s %-9s %s", owner, key, text_in(value, "command"));

        json_object_set_new(lines, line, json_true());
    }
    if (json_object_get(value, "name"))
        owner = text_in(value, "name");
    json_object_foreach (value, inner_key, inner)
        collect_commands(lines, owner, inner_key, inner);
    json_array_foreach (value, i, inner)
        collect_commands(lines, owner, key, inner);
}

void print_commands(const struct document *document, const json_t *run)
{
    static const char *const sections[] = {"workloads", "retention", "thesis", "ageing", NULL};
    json_auto_t *lines = json_object();
    const json_t *present;
    const char *line;

    for (const char *const *section = sections; *section; section++)
        collect_commands(lines, "", *section, json_object_get(run, *section));
    if (json_object_size(lines) > 0)
        fputc('\n', document->stream);
    json_object_foreach (lines, line, present)
        print_code(document, line);
}

/* map: what a volume's blocks are used for, as a picture or as a list of runs. */
#include "fs/base/cleanup.h"
#include "fs/base/error.h"
#include "fs/cli/block_map.h"
#include "fs/cli/command.h"
#include "fs/front/console.h"
#include "fs/front/json.h"
#include "fs/front/notation.h"

enum {
    OPTION_SVG = OPTION_OWN,
    MOST_ON_A_SIDE = 1024
};

struct map_view {
    struct block_map map;
    bool json;
    struct json_list list;
};

static int add_run(void *context, const struct supermini_run *run, struct supermini_error *err)
{
    struct map_view *view = context;

    (void)err;
    block_map_add(&view->map, run);
    if (view->json) {
        json_t *object = json_object();

        json_set_count(object, "start", run->start);
        json_set_count(object, "blocks", run->blocks);
        json_object_set_new(object, "use", json_string(use_name(run->use)));
        json_list_add(&view->list, object);
    }
    return 0;
}

static void finish_json(struct map_view *view)
{
    json_t *totals = json_object();
    json_t *rest = json_pack("{so}", "totals", totals);

    for (enum supermini_use use = 0; use <= SUPERMINI_USE_RETAINED; use++)
        json_set_count(totals, use_name(use), view->map.total.blocks[use]);
    json_set_count(rest, "blocks", view->map.blocks);
    json_set_count(rest, "block_size", view->map.block_size);
    json_list_finish(&view->list, rest);
}

/* Leaves *count unchanged if `text` is NULL. */
static int parse_side(const char *text, uint64_t *count, struct supermini_error *err)
{
    if (!text || (number_parse(text, MOST_ON_A_SIDE, count) && *count > 0))
        return 0;
    return fail(err, EUSAGE, "a map has 1 to %d columns and rows, not '%.64s'", MOST_ON_A_SIDE,
                text);
}

/* Follows the convention of no-color.org. */
static bool wants_colour(void)
{
    const char *refusal = getenv("NO_COLOR");

    return isatty(STDOUT_FILENO) && !(refusal && refusal[0]);
}

static int run_map(const struct call *call, struct supermini_error *err)
{
    const bool svg = call_has(call, OPTION_SVG);
    struct map_view view = {.json = call_has(call, OPTION_JSON), .list = {.key = "runs"}};
    uint64_t columns = svg ? 128 : 64;
    uint64_t rows = svg ? 64 : 16;
    struct supermini_info info;

    if (svg && view.json)
        return fail(err, EUSAGE, "--svg and --json exclude each other");
    if (parse_side(call->arguments->values['w'], &columns, err) < 0 ||
        parse_side(call->arguments->values['r'], &rows, err) < 0 ||
        supermini_info(call->volume, &info, err) < 0)
        return -1;
    view.map = block_map_new(&info, columns, rows);

    const int result = supermini_map(call->volume, add_run, &view, &console_quiet_observer, err);

    if (result == 0 && view.json)
        finish_json(&view);
    else if (result == 0 && svg)
        block_map_print_svg(&view.map);
    else if (result == 0)
        block_map_print_text(&view.map, wants_colour());
    free(view.map.cells);
    return result;
}

const struct command map_command = {
    .name = "map",
    .operands = "",
    .summary = "Draw which blocks are free, used, fragmented and retained.",
    .traits = COMMAND_REPORTS,
    .options =
        (const struct option_spec[]){
            {OPTION_SVG, "svg", NULL, "print an SVG picture instead of text", NULL},
            {'w', "width", "CELLS", "in a row (default: 64, or 128 as SVG)", NULL},
            {'r', "rows", "COUNT", "at most so many (default: 16, or 64 as SVG)", NULL},
            {0},
        },
    .run = run_map,
};

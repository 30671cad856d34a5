#include "fs/cli/block_map.h"

#include <inttypes.h>
#include <stdio.h>

#include "fs/base/numbers.h"
#include "fs/base/size.h"
#include "fs/front/must.h"

/* The dimensions of the SVG, in pixels. */
enum {
    CELL = 5,
    MARGIN = 16,
    LABEL_WIDTH = 72,
    LINE = 20,
    LEAST_WIDTH = 480,
    ROWS_PER_LABEL = 8
};

/* The colours are Okabe and Ito's, which the colour-blind can tell apart. */
static const struct {
    const char *name;
    char letters[3]; /* for a cell that is at least half in use, and for the others */
    const char *terminal_colour, *colour;
} looks[USE_COUNT] = {
    [SUPERMINI_USE_FREE] = {"free", "..", "2", "#e8e8e8"},
    [SUPERMINI_USE_SYSTEM] = {"system", "Ss", "0", "#444444"},
    [SUPERMINI_USE_DIRECTORY] = {"directory", "Dd", "32", "#009e73"},
    [SUPERMINI_USE_FILE] = {"file", "#+", "34", "#0072b2"},
    [SUPERMINI_USE_FRAGMENTED] = {"fragmented", "Xx", "1;31", "#d55e00"},
    [SUPERMINI_USE_RETAINED] = {"retained", "Rr", "33", "#f0e442"},
};

const char *use_name(enum supermini_use use)
{
    return looks[use].name;
}

struct block_map block_map_new(const struct supermini_info *info, uint64_t columns, uint64_t rows)
{
    struct block_map map = {.blocks = info->blocks,
                            .block_size = info->block_size,
                            .columns = columns,
                            .cell_blocks = 1};

    while ((map.cell_count = divide_up(map.blocks, map.cell_blocks)) > columns * rows)
        map.cell_blocks *= 2;

    map.cells = must_allocate_zeroed(map.cell_count, sizeof *map.cells);
    return map;
}

void block_map_add(struct block_map *map, const struct supermini_run *run)
{
    const uint64_t end = run->start + run->blocks;

    map->total.blocks[run->use] += run->blocks;
    for (uint64_t block = run->start, next; block < end; block = next) {
        next = min_u64(end, round_up(block + 1, map->cell_blocks));
        map->cells[block / map->cell_blocks].blocks[run->use] += next - block;
    }
}

/* How a cell is drawn: as free only if all its blocks are, else as its commonest other use. */
struct shade {
    enum supermini_use use;
    bool is_faint; /* more than half of it is free */
};

static struct shade shade_of(const struct tally *cell)
{
    struct shade shade = {SUPERMINI_USE_FREE, false};
    uint64_t used = 0;
    uint64_t most = 0;

    for (enum supermini_use use = SUPERMINI_USE_FREE + 1; use <= SUPERMINI_USE_RETAINED; use++) {
        used += cell->blocks[use];
        if (cell->blocks[use] > most) {
            most = cell->blocks[use];
            shade.use = use;
        }
    }
    shade.is_faint = used > 0 && used < cell->blocks[SUPERMINI_USE_FREE];
    return shade;
}

/* How many cells from `first` on look alike, within its row. */
static uint64_t count_alike(const struct block_map *map, uint64_t first)
{
    const uint64_t end = min_u64(round_up(first + 1, map->columns), map->cell_count);
    const struct shade shade = shade_of(&map->cells[first]);
    uint64_t next = first + 1;

    while (next < end && shade_of(&map->cells[next]).use == shade.use &&
           shade_of(&map->cells[next]).is_faint == shade.is_faint)
        next++;
    return next - first;
}

static struct size_text size_of_cells(const struct block_map *map, uint64_t cells)
{
    return size_format(cells * map->cell_blocks * map->block_size);
}

static struct size_text size_of_use(const struct block_map *map, enum supermini_use use)
{
    return size_format(map->total.blocks[use] * map->block_size);
}

static double percent_of_use(const struct block_map *map, enum supermini_use use)
{
    return 100 * (double)map->total.blocks[use] / (double)map->blocks;
}

static void print_letters(struct shade shade, uint64_t count, bool in_colour)
{
    if (in_colour)
        printf("\033[%sm", looks[shade.use].terminal_colour);
    while (count-- > 0)
        putchar(looks[shade.use].letters[shade.is_faint]);
    if (in_colour)
        fputs("\033[0m", stdout);
}

void block_map_print_text(const struct block_map *map, bool in_colour)
{
    for (uint64_t cell = 0, count; cell < map->cell_count; cell += count) {
        count = count_alike(map, cell);
        if (cell % map->columns == 0)
            printf("%s%10s  ", cell ? "\n" : "", size_of_cells(map, cell).text);
        print_letters(shade_of(&map->cells[cell]), count, in_colour);
    }
    printf("\n\nA cell is %s. The second sign marks one that is mostly free.\n",
           size_of_cells(map, 1).text);
    for (enum supermini_use use = 0; use <= SUPERMINI_USE_RETAINED; use++) {
        print_letters((struct shade){use, false}, 1, in_colour);
        print_letters((struct shade){use, true}, 1, in_colour);
        printf("  %-10s %10s %5.1f%%\n", looks[use].name, size_of_use(map, use).text,
               percent_of_use(map, use));
    }
}

static void draw_box(uint64_t x, uint64_t y, uint64_t width, uint64_t height, struct shade shade)
{
    printf("<rect x='%" PRIu64 "' y='%" PRIu64 "' width='%" PRIu64 "' height='%" PRIu64
           "' fill='%s'%s/>\n",
           x, y, width, height, looks[shade.use].colour,
           shade.is_faint ? " fill-opacity='0.4'" : "");
}

static void draw_cells(const struct block_map *map, uint64_t top)
{
    for (uint64_t cell = 0, count; cell < map->cell_count; cell += count) {
        const uint64_t y = top + cell / map->columns * CELL;

        count = count_alike(map, cell);
        if (cell % (ROWS_PER_LABEL * map->columns) == 0)
            printf("<text x='%d' y='%" PRIu64 "' text-anchor='end'>%s</text>\n",
                   MARGIN + LABEL_WIDTH - CELL, y + UINT64_C(2) * CELL,
                   size_of_cells(map, cell).text);
        draw_box(MARGIN + LABEL_WIDTH + cell % map->columns * CELL, y, count * CELL, CELL,
                 shade_of(&map->cells[cell]));
    }
}

/* The legend has two rows of three entries. */
static void draw_legend(const struct block_map *map, uint64_t top, uint64_t width)
{
    for (enum supermini_use use = 0; use <= SUPERMINI_USE_RETAINED; use++) {
        const uint64_t x = MARGIN + LABEL_WIDTH + use % 3 * (width / 3);
        const uint64_t y = top + (uint64_t)(use / 3) * LINE;

        draw_box(x, y, LINE / 2, LINE / 2, (struct shade){use, false});
        printf("<text x='%" PRIu64 "' y='%" PRIu64 "'>%s %s</text>\n", x + LINE - CELL,
               y + LINE / 2, looks[use].name, size_of_use(map, use).text);
    }
}

void block_map_print_svg(const struct block_map *map)
{
    const uint64_t width = max_u64(map->columns * CELL, LEAST_WIDTH);
    const uint64_t legend = MARGIN + 2 * LINE + divide_up(map->cell_count, map->columns) * CELL;

    printf("<svg xmlns='http://www.w3.org/2000/svg' width='%" PRIu64 "' height='%" PRIu64
           "' font-family='sans-serif' font-size='12' shape-rendering='crispEdges'>\n"
           "<rect width='100%%' height='100%%' fill='white'/>\n",
           width + (2 * MARGIN + LABEL_WIDTH), legend + (2 * LINE + MARGIN));
    printf("<text x='%d' y='%d'>A volume of %s. A cell is %s; a pale one is mostly free.</text>\n",
           MARGIN + LABEL_WIDTH, MARGIN + LINE / 2, size_format(map->blocks * map->block_size).text,
           size_of_cells(map, 1).text);
    draw_cells(map, MARGIN + LINE);
    draw_legend(map, legend, width);
    puts("</svg>");
}

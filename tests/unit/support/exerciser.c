#include "tests/unit/support/exerciser.h"

#include "fs/base/cleanup.h"

/* Around the sizes of a slot, a sector and a block. */
static const size_t name_lengths[] = {1,  1,  2,  3,  5,  8,  11,  14,  15,  15,  16,  22,
                                      29, 30, 31, 45, 60, 90, 150, 255, 435, 436, 600, 4096};

static char names[COUNT_OF(name_lengths)][SUPERMINI_NAME_MAX + 1];

struct spot {
    int directory;
    const char *name;
    int node; /* NO_NODE if nothing has the name */
    char path[MODEL_PATH_SIZE];
};

/* Up to the limits of the slotted formats. */
static const char *const short_names[COUNT_OF(names)] = {
    "a",
    "b",
    "c",
    "d",
    "e",
    "f",
    "g",
    "h",
    "i",
    "j",
    "k",
    "l",
    "a.b",
    "a.c",
    "a.b.c",
    ".a",
    ".a.b",
    "...a",
    "twelve bytes",
    "twelve bytes.four",
    "m.four",
    "n.o",
    "\xc3\xa9.\xc3\xa9",
    "\xff",
};

/* Each group has one hash on BSFS. The second's is that of "..". */
static const char *const clashing_names[] = {
    "Aa", "B@", "-O", ",p", "AaAa", "AaB@", "B@Aa", "B@B@",
};

void exerciser_init(struct exerciser *exerciser, uint64_t seed, uint64_t largest_write)
{
    *exerciser = (struct exerciser){.random = {seed}, .largest_write = largest_write};
    model_init(&exerciser->model);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        memset(names[i], 'a' + (int)i, name_lengths[i]);
}

static uint64_t choose(struct exerciser *exerciser, uint64_t choices)
{
    return random_below(&exerciser->random, choices);
}

static const char *choose_name(struct exerciser *exerciser)
{
    const uint64_t index = choose(exerciser, COUNT_OF(names));

    if (exerciser->variant != BSFS)
        return exerciser->variant >= CUMULO ? short_names[index] : names[index];
    if (index < COUNT_OF(clashing_names))
        return clashing_names[index];
    return names[index] + name_lengths[index] - min_u64(name_lengths[index], 254);
}

/* `percent` is the chance of trying for a name that exists. */
static void choose_spot(struct exerciser *exerciser, uint64_t percent, struct spot *spot)
{
    const struct model *model = &exerciser->model;
    const bool existing = choose(exerciser, 100) < percent;
    int node;

    do
        node = (int)choose(exerciser, MODEL_NODES);
    while (!model_has_name(model, node) || (!existing && !model->nodes[node].is_directory));

    const bool is_own = existing && node != MODEL_ROOT;

    spot->directory = is_own ? model->nodes[node].parent : node;
    spot->name = is_own ? model->nodes[node].name : choose_name(exerciser);
    spot->node = model_child(model, spot->directory, spot->name);
    model_path(model, spot->directory, spot->name, spot->path);
}

static bool is_directory(const struct exerciser *exerciser, int node)
{
    return node != NO_NODE && exerciser->model.nodes[node].is_directory;
}

/* Compares an operation's result with the errno expected of it. True if it succeeded. */
static bool agree(struct exerciser *exerciser, int result, int expected, bool needs_space)
{
    const int code = result < 0 ? error.code : 0;

    if (code == ENOSPC && expected == 0 && needs_space)
        exerciser->refusals_for_space++;
    else
        require(code == expected, "expected '%s', got '%s'", strerror(expected),
                code ? error.message : "success");
    return code == 0;
}

static void create(struct exerciser *exerciser, struct spot *spot, bool directory)
{
    spot->node = model_create(&exerciser->model, spot->directory, spot->name, directory);
    exerciser->touched[spot->node] = true;
}

static void take_name(struct exerciser *exerciser, int node)
{
    exerciser->model.nodes[node].parent = NO_NODE;
    exerciser->touched[node] = true;
}

static void do_mkdir(struct exerciser *exerciser)
{
    struct spot spot;

    choose_spot(exerciser, 5, &spot);
    if (model_unused(&exerciser->model) != NO_NODE &&
        agree(exerciser, supermini_mkdir(exerciser->volume, spot.path, &error),
              spot.node == NO_NODE ? 0 : EEXIST, true))
        create(exerciser, &spot, true);
}

static int removal_error(const struct exerciser *exerciser, int node, bool as_directory)
{
    if (node == NO_NODE)
        return ENOENT;
    if (is_directory(exerciser, node) != as_directory)
        return as_directory ? ENOTDIR : EISDIR;
    return model_has_children(&exerciser->model, node) ? ENOTEMPTY : 0;
}

static void do_remove(struct exerciser *exerciser)
{
    struct spot spot;

    choose_spot(exerciser, 95, &spot);

    const bool as_directory = is_directory(exerciser, spot.node) != (choose(exerciser, 10) == 0);
    const int result =
        (as_directory ? supermini_rmdir : supermini_unlink)(exerciser->volume, spot.path, &error);

    if (agree(exerciser, result, removal_error(exerciser, spot.node, as_directory), false))
        take_name(exerciser, spot.node);
}

static int rename_error(const struct exerciser *exerciser, const struct spot *from,
                        const struct spot *to)
{
    if (from->node == NO_NODE)
        return ENOENT;
    if (model_is_within(&exerciser->model, to->directory, from->node))
        return EINVAL;
    if (to->node == NO_NODE || to->node == from->node)
        return 0;
    return removal_error(exerciser, to->node, is_directory(exerciser, from->node));
}

static void do_rename(struct exerciser *exerciser)
{
    struct spot from;
    struct spot to;

    choose_spot(exerciser, 95, &from);
    choose_spot(exerciser, 30, &to);
    if (!agree(exerciser, supermini_rename(exerciser->volume, from.path, to.path, &error),
               rename_error(exerciser, &from, &to), true) ||
        from.node == to.node)
        return;
    if (to.node != NO_NODE)
        take_name(exerciser, to.node);
    exerciser->model.nodes[from.node].parent = to.directory;
    exerciser->model.nodes[from.node].name = to.name;
    exerciser->renames++;
}

static void close_handle(struct exerciser *exerciser, size_t handle)
{
    if (!exerciser->handles[handle].file)
        return;
    assert_ok(supermini_file_close(exerciser->handles[handle].file, &error));
    exerciser->handles[handle].file = NULL;
    exerciser->model.nodes[exerciser->handles[handle].node].opens--;
}

void exerciser_close_files(struct exerciser *exerciser)
{
    for (size_t i = 0; i < EXERCISER_HANDLES; i++)
        close_handle(exerciser, i);
}

static void do_open(struct exerciser *exerciser)
{
    const size_t handle = choose(exerciser, EXERCISER_HANDLES);
    struct supermini_file *file;
    struct spot spot;

    close_handle(exerciser, handle);
    choose_spot(exerciser, 35, &spot);

    const bool may_create = model_unused(&exerciser->model) != NO_NODE;
    const int missing = may_create ? 0 : ENOENT;
    const int present = is_directory(exerciser, spot.node) ? EISDIR : 0;

    if (!agree(exerciser,
               supermini_file_open(exerciser->volume, spot.path, may_create ? SUPERMINI_CREATE : 0,
                                   &file, &error),
               spot.node == NO_NODE ? missing : present, spot.node == NO_NODE))
        return;
    if (spot.node == NO_NODE)
        create(exerciser, &spot, false);
    exerciser->model.nodes[spot.node].opens++;
    exerciser->handles[handle].file = file;
    exerciser->handles[handle].node = spot.node;
}

static void write_at(struct exerciser *exerciser, struct supermini_file *file,
                     struct model_node *node, uint64_t offset)
{
    const uint64_t length = 1 + random_magnitude(&exerciser->random, exerciser->largest_write);
    AUTO_FREE uint8_t *bytes = allocate(length);

    random_fill(&exerciser->random, bytes, length);
    for (uint64_t i = offset % 2; i < length; i += 2)
        bytes[i] = (uint8_t)(1 + node->serial % 255);

    const int result = offset == node->size
                           ? supermini_file_append(file, bytes, length, &error)
                           : supermini_file_write(file, bytes, length, offset, &error);

    if (!agree(exerciser, result, 0, offset + length > node->size))
        return;
    if (offset + length > node->size)
        model_resize(node, offset + length);
    memcpy(node->bytes + offset, bytes, length);
}

static void read_at(struct exerciser *exerciser, struct supermini_file *file,
                    const struct model_node *node, uint64_t offset)
{
    const uint64_t length = random_magnitude(&exerciser->random, 2 * exerciser->largest_write);
    const uint64_t expected = min_u64(length, node->size - min_u64(offset, node->size));
    AUTO_FREE uint8_t *bytes = allocate(length);

    assert_int_equal(supermini_file_read(file, bytes, length, offset, &error), expected);
    require(!expected || memcmp(bytes, node->bytes + offset, expected) == 0,
            "read the wrong bytes");
}

static void do_file_operation(struct exerciser *exerciser)
{
    const size_t handle = choose(exerciser, EXERCISER_HANDLES);
    struct supermini_file *file = exerciser->handles[handle].file;
    struct model_node *node = &exerciser->model.nodes[exerciser->handles[handle].node];
    const uint64_t reach =
        node->size + random_magnitude(&exerciser->random, exerciser->largest_write);
    const uint64_t offset = choose(exerciser, 8) ? choose(exerciser, reach) : 0;
    const uint64_t choice = choose(exerciser, 10);

    if (!file)
        return;
    exerciser->touched[exerciser->handles[handle].node] |= choice >= 2;
    if (choice < 2)
        read_at(exerciser, file, node, offset);
    else if (choice < 8)
        write_at(exerciser, file, node,
                 choice < 6 ? node->size
                            : max_u64(offset, exerciser->never_overwrites ? node->size : 0));
    else if (agree(exerciser, supermini_file_truncate(file, offset, &error), 0,
                   offset > node->size))
        model_resize(node, offset);
    assert_int_equal(supermini_file_size(file), node->size);
}

void exerciser_step(struct exerciser *exerciser)
{
    const uint64_t choice = choose(exerciser, 100);

    if (choice < 4)
        do_mkdir(exerciser);
    else if (choice < 16)
        do_remove(exerciser);
    else if (choice < 24)
        do_rename(exerciser);
    else if (choice < 48)
        do_open(exerciser);
    else
        do_file_operation(exerciser);
}

bool has_one_owner(const uint8_t *bytes, uint64_t size)
{
    uint8_t mark = 0;

    for (uint64_t i = 0; i < size; i += 2) {
        mark = mark ? mark : bytes[i];
        if (bytes[i] != 0 && bytes[i] != mark)
            return false;
    }
    return true;
}

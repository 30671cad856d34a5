/* The exerciser's steps on names and extended attributes, and the choice among all steps. */
#include <sys/stat.h>

#include "fs/volume/core/volume.h"
#include "tests/unit/support/exerciser_steps.h"
#include "tests/unit/support/xattrs.h"

enum {
    MOST_RETAINED = 8, /* names that the model keeps track of */
    STEPS_PER_SYNC = 10
};

/* Around the sizes of a slot, a sector and a block. */
static const size_t name_lengths[] = {1,  1,  2,  3,  5,  8,  11,  14,  15,  15,  16,  22,
                                      29, 30, 31, 45, 60, 90, 150, 255, 435, 436, 600, 4096};

static char names[COUNT_OF(name_lengths)][SUPERMINI_NAME_MAX + 1];

struct spot {
    int directory;
    const char *text;
    int name, node; /* NO_NAME and NO_NODE if nothing is there */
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

static const char *choose_name(struct exerciser *exerciser)
{
    const uint64_t index = choose(exerciser, COUNT_OF(names));

    if (exerciser->variant != BSFS)
        return exerciser->variant >= CUMULO ? short_names[index] : names[index];
    if (index < COUNT_OF(clashing_names))
        return clashing_names[index];
    return names[index] + name_lengths[index] - min_u64(name_lengths[index], 254);
}

static int choose_live_name(struct exerciser *exerciser, bool of_directory)
{
    const struct model *model = &exerciser->model;

    for (;;) {
        const int name = (int)choose(exerciser, MODEL_NAMES);

        if (model_is_live(model, name) &&
            (!of_directory || model->nodes[model->names[name].node].is_directory))
            return name;
    }
}

/* `percent` is the chance of trying for a name that exists. */
static void choose_spot(struct exerciser *exerciser, uint64_t percent, struct spot *spot)
{
    const struct model *model = &exerciser->model;
    const bool existing = choose(exerciser, 100) < percent;
    const struct model_name *name = &model->names[choose_live_name(exerciser, !existing)];
    const bool is_own = existing && name->node != MODEL_ROOT;

    spot->directory = is_own ? name->directory : name->node;
    spot->text = is_own ? name->text : choose_name(exerciser);
    spot->name = model_find(model, spot->directory, spot->text);
    spot->node = spot->name == NO_NAME ? NO_NODE : model->names[spot->name].node;
    model_path_in(model, spot->directory, spot->text, spot->path);
}

static bool is_directory(const struct exerciser *exerciser, int node)
{
    return node != NO_NODE && exerciser->model.nodes[node].is_directory;
}

bool agree(struct exerciser *exerciser, int result, int expected, bool needs_space)
{
    const int code = result < 0 ? error.code : 0;

    if (code == ENOSPC && expected == 0 && needs_space)
        exerciser->refusals_for_space++;
    else
        require(code == expected, "expected '%s', got '%s'", strerror(expected),
                code ? error.message : "success");
    return code == 0;
}

static void give_name(struct exerciser *exerciser, const struct spot *spot, int node)
{
    model_link(&exerciser->model, node, spot->directory, spot->text);
    exerciser->touched[node] = true;
}

static uint64_t next_deletion(const struct exerciser *exerciser)
{
    return exerciser->volume->fs.retention.next_id;
}

/* Returns the retained name with the lowest id, or NO_NAME unless more than `spare` are retained.
 */
static int oldest_retained(const struct model *model, int spare)
{
    int oldest = NO_NAME;

    for (int i = 0; i < MODEL_NAMES; i++) {
        if (model->names[i].deletion == 0)
            continue;
        if (oldest == NO_NAME || model->names[i].deletion < model->names[oldest].deletion)
            oldest = i;
        spare--;
    }
    return spare < 0 ? oldest : NO_NAME;
}

/* `deletion` is the id that was next before the name went. */
static void take_name(struct exerciser *exerciser, const struct spot *spot, uint64_t deletion)
{
    struct model *model = &exerciser->model;
    int forgotten = spot->name;

    if (spot->name == NO_NAME)
        return;
    exerciser->touched[spot->node] = true;
    if (exerciser->variant == EXTENDED && next_deletion(exerciser) > deletion &&
        !is_directory(exerciser, spot->node)) {
        model->names[spot->name].directory = NO_NODE;
        model->names[spot->name].deletion = deletion;
        forgotten = oldest_retained(model, MOST_RETAINED);
    }
    if (forgotten != NO_NAME)
        model_unlink(model, forgotten);
}

static void do_mkdir(struct exerciser *exerciser)
{
    struct spot spot;

    choose_spot(exerciser, 5, &spot);
    if (!model_is_full(&exerciser->model) &&
        agree(exerciser, supermini_mkdir(exerciser->volume, spot.path, &error),
              spot.node == NO_NODE ? 0 : EEXIST, true))
        give_name(exerciser, &spot, model_create(&exerciser->model, true));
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
    const uint64_t deletion = next_deletion(exerciser);
    struct spot spot;

    choose_spot(exerciser, 95, &spot);

    const bool as_directory = is_directory(exerciser, spot.node) != (choose(exerciser, 10) == 0);
    const int result =
        (as_directory ? supermini_rmdir : supermini_unlink)(exerciser->volume, spot.path, &error);

    if (agree(exerciser, result, removal_error(exerciser, spot.node, as_directory), false))
        take_name(exerciser, &spot, deletion);
}

static bool would_contain_itself(const struct exerciser *exerciser, const struct spot *from,
                                 const struct spot *to)
{
    return model_is_within(&exerciser->model, to->directory, from->node);
}

static int rename_error(const struct exerciser *exerciser, const struct spot *from,
                        const struct spot *to)
{
    if (from->node == NO_NODE)
        return ENOENT;
    if (would_contain_itself(exerciser, from, to))
        return EINVAL;
    if (to->node == NO_NODE || to->node == from->node)
        return 0;
    return removal_error(exerciser, to->node, is_directory(exerciser, from->node));
}

static void move_name(struct exerciser *exerciser, int name, const struct spot *to)
{
    struct model_name *moved = &exerciser->model.names[name];

    *moved = (struct model_name){.node = moved->node, .directory = to->directory, .text = to->text};
    exerciser->renames++;
}

static void do_rename(struct exerciser *exerciser)
{
    const uint64_t deletion = next_deletion(exerciser);
    struct spot from;
    struct spot to;

    choose_spot(exerciser, 95, &from);
    choose_spot(exerciser, 30, &to);
    if (!agree(exerciser, supermini_rename(exerciser->volume, from.path, to.path, &error),
               rename_error(exerciser, &from, &to), true) ||
        from.node == to.node)
        return;
    take_name(exerciser, &to, deletion);
    move_name(exerciser, from.name, &to);
}

/* ---- Opening and closing ---- */

static void close_handle(struct exerciser *exerciser, struct exerciser_handle *handle)
{
    if (!handle->file)
        return;
    assert_ok(supermini_file_close(handle->file, &error));
    if (handle->unnamed)
        supermini_node_release(handle->unnamed, 1);
    exerciser->model.nodes[handle->node].references--;
    *handle = (struct exerciser_handle){0};
}

void exerciser_close_files(struct exerciser *exerciser)
{
    for (size_t i = 0; i < EXERCISER_HANDLES; i++)
        close_handle(exerciser, &exerciser->handles[i]);
}

static struct exerciser_handle *vacate_handle(struct exerciser *exerciser)
{
    struct exerciser_handle *handle = &exerciser->handles[choose(exerciser, EXERCISER_HANDLES)];

    close_handle(exerciser, handle);
    return handle;
}

static void do_open(struct exerciser *exerciser)
{
    struct exerciser_handle *handle = vacate_handle(exerciser);
    struct supermini_file *file;
    struct spot spot;

    choose_spot(exerciser, 35, &spot);

    const bool may_create = !model_is_full(&exerciser->model);
    const int missing = may_create ? 0 : ENOENT;
    const int present = is_directory(exerciser, spot.node) ? EISDIR : 0;

    if (!agree(exerciser,
               supermini_file_open(exerciser->volume, spot.path, may_create ? SUPERMINI_CREATE : 0,
                                   &file, &error),
               spot.node == NO_NODE ? missing : present, spot.node == NO_NODE))
        return;
    if (spot.node == NO_NODE) {
        spot.node = model_create(&exerciser->model, false);
        give_name(exerciser, &spot, spot.node);
    }
    exerciser->model.nodes[spot.node].references++;
    *handle = (struct exerciser_handle){.file = file, .node = spot.node};
}

/* ---- What only the latest extended format is put through ---- */

static int link_error(const struct exerciser *exerciser, const struct spot *from,
                      const struct spot *to, bool replaces)
{
    if (from->node == NO_NODE)
        return ENOENT;
    if (to->node != NO_NODE && !replaces)
        return EEXIST;
    if (is_directory(exerciser, from->node))
        return EPERM;
    return is_directory(exerciser, to->node) ? EISDIR : 0;
}

static void do_link(struct exerciser *exerciser)
{
    const uint64_t deletion = next_deletion(exerciser);
    const bool replaces = choose(exerciser, 2);
    struct spot from;
    struct spot to;

    choose_spot(exerciser, 95, &from);
    choose_spot(exerciser, 20, &to);
    if (model_is_full(&exerciser->model) ||
        !agree(exerciser,
               supermini_link(exerciser->volume, from.path, to.path,
                              replaces ? SUPERMINI_LINK_REPLACE : 0, &error),
               link_error(exerciser, &from, &to, replaces), true) ||
        from.node == to.node)
        return;
    take_name(exerciser, &to, deletion);
    give_name(exerciser, &to, from.node);
}

static struct supermini_node *hold_directory(const struct exerciser *exerciser, int directory)
{
    char path[MODEL_PATH_SIZE];

    model_path(&exerciser->model, model_name_of(&exerciser->model, directory), path);
    return hold_node(exerciser->volume, path);
}

static int exchange_error(const struct exerciser *exerciser, const struct spot *a,
                          const struct spot *b)
{
    if (a->node == NO_NODE || b->node == NO_NODE)
        return ENOENT;
    return would_contain_itself(exerciser, a, b) || would_contain_itself(exerciser, b, a) ? EINVAL
                                                                                          : 0;
}

static void do_exchange(struct exerciser *exerciser)
{
    struct spot a;
    struct spot b;

    choose_spot(exerciser, 95, &a);
    choose_spot(exerciser, 95, &b);

    AUTO_NODE struct supermini_node *in_a = hold_directory(exerciser, a.directory);
    AUTO_NODE struct supermini_node *in_b = hold_directory(exerciser, b.directory);

    if (!agree(exerciser,
               supermini_node_rename(in_a, a.text, in_b, b.text, SUPERMINI_RENAME_EXCHANGE, &error),
               exchange_error(exerciser, &a, &b), true))
        return;
    move_name(exerciser, a.name, &b);
    move_name(exerciser, b.name, &a);
}

static void do_open_unnamed(struct exerciser *exerciser)
{
    const struct supermini_attributes kind = {.mode = S_IFREG | 0644};
    struct exerciser_handle *handle = vacate_handle(exerciser);
    AUTO_NODE struct supermini_node *root = hold_directory(exerciser, MODEL_ROOT);
    struct supermini_node *unnamed;

    if (model_is_full(&exerciser->model) ||
        !agree(exerciser, supermini_node_create(root, NULL, &kind, NULL, &unnamed, &error), 0,
               true))
        return;
    assert_ok(supermini_node_open(unnamed, 0, &handle->file, &error));
    handle->unnamed = unnamed;
    handle->node = model_create(&exerciser->model, false);
    exerciser->model.nodes[handle->node].references++;
}

static void do_name_unnamed(struct exerciser *exerciser)
{
    struct exerciser_handle *handle = &exerciser->handles[choose(exerciser, EXERCISER_HANDLES)];
    struct spot spot;

    choose_spot(exerciser, 5, &spot);

    AUTO_NODE struct supermini_node *directory = hold_directory(exerciser, spot.directory);

    if (!handle->unnamed || model_is_full(&exerciser->model) ||
        !agree(exerciser, supermini_node_link(handle->unnamed, directory, spot.text, &error),
               spot.node == NO_NODE ? 0 : EEXIST, true))
        return;
    give_name(exerciser, &spot, handle->node);
    supermini_node_release(handle->unnamed, 1);
    handle->unnamed = NULL;
}

static int stop_at_id(void *id, const struct supermini_deleted *deleted,
                      struct supermini_error *err)
{
    *err = (struct supermini_error){EEXIST, "it is still retained"};
    return deleted->id == *(uint64_t *)id ? -1 : 0;
}

/* Returns a name that the volume still retains, or NO_NAME. It forgets one that was evicted. */
static int choose_retained(struct exerciser *exerciser)
{
    struct model *model = &exerciser->model;
    const int start = (int)choose(exerciser, MODEL_NAMES);

    for (int i = 0; i < MODEL_NAMES; i++) {
        const int name = (start + i) % MODEL_NAMES;
        uint64_t id = model->names[name].deletion;

        if (id == 0)
            continue;
        if (supermini_list_deleted(exerciser->volume, stop_at_id, &id, &error) < 0) {
            assert_int_equal(error.code, EEXIST);
            return name;
        }
        model_unlink(model, name);
    }
    return NO_NAME;
}

static void do_restore(struct exerciser *exerciser)
{
    const int name = choose_retained(exerciser);
    struct spot spot;

    choose_spot(exerciser, 5, &spot);
    if (name == NO_NAME || is_directory(exerciser, spot.node) ||
        !agree(exerciser,
               supermini_restore(exerciser->volume, exerciser->model.names[name].deletion,
                                 spot.path, NULL, &error),
               spot.node == NO_NODE ? 0 : EEXIST, true))
        return;
    move_name(exerciser, name, &spot);
    exerciser->touched[exerciser->model.names[name].node] = true;
    exerciser->withdrawals++;
}

/* The change may begin with an eviction, which then gets there first. */
static void do_purge(struct exerciser *exerciser)
{
    const int name = choose_retained(exerciser);
    uint64_t purged;

    if (name == NO_NAME)
        return;
    if (supermini_purge(exerciser->volume, SUPERMINI_PURGE_ID,
                        exerciser->model.names[name].deletion, &purged, &error) == 0)
        exerciser->withdrawals += purged;
    else
        assert_int_equal(error.code, ENOENT);
    model_unlink(&exerciser->model, name);
}

/* A value follows from its size, and most sizes are one of a few, so that files have equal sets. */
static uint64_t choose_xattr_size(struct exerciser *exerciser)
{
    return choose(exerciser, 4)
               ? 20 * choose(exerciser, 2)
               : random_magnitude(&exerciser->random, min_u64(exerciser->largest_write, 64 * KIB));
}

static void do_xattr(struct exerciser *exerciser)
{
    const int name = choose_live_name(exerciser, false);
    const int node = exerciser->model.names[name].node;
    const uint64_t index = random_magnitude(&exerciser->random, MODEL_XATTRS - 1);
    const uint64_t size = choose_xattr_size(exerciser);
    uint64_t *hash = &exerciser->model.nodes[node].xattrs[index];
    const char *xattr = text_of("user.%0*d", 1 + 83 * (int)index, 0);
    char path[MODEL_PATH_SIZE];

    model_path(&exerciser->model, name, path);
    exerciser->touched[node] = true;
    if (choose(exerciser, 3)) {
        if (agree(exerciser, set_sample_xattr(exerciser->volume, path, xattr, size), 0, true))
            *hash = hash_of_sample_xattr(xattr, size);
    } else if (agree(exerciser, supermini_removexattr(exerciser->volume, path, xattr, 0, &error),
                     *hash ? 0 : ENODATA, true)) {
        *hash = 0;
    }
}

/* ---- The choice ---- */

/* The first CLASSIC_WEIGHT of the weights are for the steps that every format takes. */
static const struct {
    void (*take)(struct exerciser *exerciser);
    uint64_t weight;
} steps[] = {
    {do_mkdir, 4},
    {do_remove, 12},
    {do_rename, 8},
    {do_open, 24},
    {do_file_operation, 52},

    {do_remove, 6},
    {do_link, 9},
    {do_exchange, 3},
    {do_open_unnamed, 3},
    {do_name_unnamed, 6},
    {do_restore, 3},
    {do_purge, 2},
    {do_xattr, 10},
    {do_sparse_operation, 18},
};

enum {
    CLASSIC_WEIGHT = 100,
    WHOLE_WEIGHT = 160
};

void exerciser_step(struct exerciser *exerciser)
{
    uint64_t choice =
        choose(exerciser, exerciser->variant == EXTENDED ? WHOLE_WEIGHT : CLASSIC_WEIGHT);
    size_t i = 0;

    while (choice >= steps[i].weight)
        choice -= steps[i++].weight;
    steps[i].take(exerciser);
}

void exercise_disk(struct disk *disk, enum variant variant, uint64_t seed, int count,
                   uint64_t largest_write)
{
    struct exerciser exerciser;

    exerciser_init(&exerciser, seed, largest_write);
    exerciser.variant = variant;
    exerciser.volume = open_for_writing(disk);
    for (int step = 1; step <= count; step++) {
        exerciser_step(&exerciser);
        if (step % STEPS_PER_SYNC == 0)
            assert_ok(supermini_sync(exerciser.volume, &error));
    }
    exerciser_close_files(&exerciser);
    close_volume(exerciser.volume);
    model_release(&exerciser.model);
}

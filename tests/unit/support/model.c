#include "tests/unit/support/model.h"

#include <stdio.h>

#include "tests/unit/support/volumes.h"
#include "tests/unit/support/xattrs.h"

static const struct model_name unused_name = {.node = NO_NODE, .directory = NO_NODE};

void model_init(struct model *model)
{
    *model = (struct model){.nodes[MODEL_ROOT] = {.is_directory = true, .references = 1}};
    for (int i = 0; i < MODEL_NAMES; i++)
        model->names[i] = unused_name;
    model->names[MODEL_ROOT].node = MODEL_ROOT;
}

void model_release(struct model *model)
{
    for (int i = 0; i < MODEL_NODES; i++)
        contents_release(&model->nodes[i].contents);
}

bool model_is_live(const struct model *model, int name)
{
    return name == MODEL_ROOT || model->names[name].directory != NO_NODE;
}

uint64_t model_links(const struct model *model, int node)
{
    uint64_t links = model->nodes[node].is_directory;

    for (int i = 0; i < MODEL_NAMES; i++) {
        const struct model_name *name = &model->names[i];

        links += name->node == node && model_is_live(model, i);
        links += name->directory == node && model->nodes[name->node].is_directory;
    }
    return links;
}

int model_find(const struct model *model, int directory, const char *text)
{
    for (int i = 0; i < MODEL_NAMES; i++)
        if (model->names[i].directory == directory &&
            (!text || strcmp(model->names[i].text, text) == 0))
            return i;
    return NO_NAME;
}

int model_name_of(const struct model *model, int node)
{
    for (int i = 0; i < MODEL_NAMES; i++)
        if (model->names[i].node == node && model_is_live(model, i))
            return i;
    return NO_NAME;
}

bool model_has_children(const struct model *model, int node)
{
    return model_find(model, node, NULL) != NO_NAME;
}

bool model_is_within(const struct model *model, int directory, int ancestor)
{
    while (directory != NO_NODE && directory != ancestor)
        directory = model->names[model_name_of(model, directory)].directory;
    return directory != NO_NODE;
}

static int free_node(const struct model *model)
{
    for (int i = 0; i < MODEL_NODES; i++)
        if (model->nodes[i].references == 0)
            return i;
    return NO_NODE;
}

static int free_name(const struct model *model)
{
    for (int i = 0; i < MODEL_NAMES; i++)
        if (model->names[i].node == NO_NODE)
            return i;
    return NO_NAME;
}

bool model_is_full(const struct model *model)
{
    return free_node(model) == NO_NODE || free_name(model) == NO_NAME;
}

const char *model_path(const struct model *model, int name, char path[MODEL_PATH_SIZE])
{
    return name == MODEL_ROOT
               ? memcpy(path, "/", 2)
               : model_path_in(model, model->names[name].directory, model->names[name].text, path);
}

const char *model_path_in(const struct model *model, int directory, const char *text,
                          char path[MODEL_PATH_SIZE])
{
    const size_t length = directory == MODEL_ROOT
                              ? 0
                              : strlen(model_path(model, model_name_of(model, directory), path));

    snprintf(path + length, MODEL_PATH_SIZE - length, "/%s", text);
    return path;
}

int model_create(struct model *model, bool is_directory)
{
    const int node = free_node(model);

    require(node != NO_NODE, "the model is full");
    contents_release(&model->nodes[node].contents);
    model->nodes[node] =
        (struct model_node){.is_directory = is_directory, .serial = ++model->serials};
    return node;
}

void model_link(struct model *model, int node, int directory, const char *text)
{
    const int name = free_name(model);

    require(name != NO_NAME, "the model is full");
    model->names[name] = (struct model_name){.node = node, .directory = directory, .text = text};
    model->nodes[node].references++;
}

void model_unlink(struct model *model, int name)
{
    model->nodes[model->names[name].node].references--;
    model->names[name] = unused_name;
}

uint64_t model_xattrs(const struct model_node *node)
{
    uint64_t sum = 0;

    for (size_t i = 0; i < MODEL_XATTRS; i++)
        sum += node->xattrs[i];
    return sum;
}

/* A number stays with its file, and is never that of another, not even of one that is gone. */
static void assert_lasting_number(struct model *model, int node, uint64_t number)
{
    if (model->nodes[node].number == 0)
        model->nodes[node].number = number;
    assert_int_not_equal(number, 0);
    for (int i = 0; i < MODEL_NODES; i++)
        assert_int_equal(model->nodes[i].number == number, i == node);
}

static void assert_contents_match(struct supermini *volume, const char *path,
                                  const struct contents *expected)
{
    AUTO_CONTENTS struct contents found = {0};

    assert_ok(contents_load(&found, volume, path));
    require(contents_hash(&found) == contents_hash(expected), "%s differs from the model", path);
}

static void assert_node_matches(struct supermini *volume, const char *path, struct model *model,
                                int index)
{
    const struct model_node *node = &model->nodes[index];
    const struct supermini_stat stat = stat_of(volume, path);

    assert_int_equal(stat.kind, node->is_directory ? SUPERMINI_DIRECTORY : SUPERMINI_FILE);
    assert_int_equal(stat.size, node->contents.size);
    assert_int_equal(hash_of_xattrs(volume, path), model_xattrs(node));
    if (volume_has(volume, SUPERMINI_HAS_LINKS))
        assert_int_equal(stat.links, model_links(model, index));
    /* Until its upgrade is finished, a volume has entries without one. */
    if (volume_has(volume, SUPERMINI_HAS_NUMBERS) && !volume_has(volume, SUPERMINI_UPGRADABLE))
        assert_lasting_number(model, index, stat.number);
    if (!node->is_directory)
        assert_contents_match(volume, path, &node->contents);
}

uint64_t assert_matches_model(struct supermini *volume, struct model *model)
{
    char path[MODEL_PATH_SIZE];
    uint64_t expected = 0;
    uint64_t listed = 0;
    const struct supermini_visitor counter = {.visit = count_entry, .context = &listed};

    for (int i = 0; i < MODEL_NAMES; i++) {
        if (!model_is_live(model, i))
            continue;
        expected += i != MODEL_ROOT;
        assert_node_matches(volume, model_path(model, i, path), model, model->names[i].node);
        if (model->nodes[model->names[i].node].is_directory)
            assert_ok(supermini_list(volume, path, &counter, &error));
    }
    assert_int_equal(listed, expected);
    return listed;
}

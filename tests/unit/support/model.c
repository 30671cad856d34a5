#include "tests/unit/support/model.h"

#include <stdio.h>

#include "fs/base/cleanup.h"
#include "tests/unit/support/volumes.h"

void model_init(struct model *model)
{
    *model = (struct model){0};
    for (int i = 0; i < MODEL_NODES; i++)
        model->nodes[i].parent = NO_NODE;
    model->nodes[MODEL_ROOT].is_directory = true;
}

void model_release(struct model *model)
{
    for (int i = 0; i < MODEL_NODES; i++)
        free(model->nodes[i].bytes);
}

bool model_has_name(const struct model *model, int node)
{
    return node == MODEL_ROOT || model->nodes[node].parent != NO_NODE;
}

int model_child(const struct model *model, int directory, const char *name)
{
    for (int i = 0; i < MODEL_NODES; i++)
        if (model->nodes[i].parent == directory &&
            (!name || strcmp(model->nodes[i].name, name) == 0))
            return i;
    return NO_NODE;
}

bool model_has_children(const struct model *model, int node)
{
    return model_child(model, node, NULL) != NO_NODE;
}

bool model_is_within(const struct model *model, int node, int ancestor)
{
    while (node != NO_NODE && node != ancestor)
        node = model->nodes[node].parent;
    return node != NO_NODE;
}

int model_unused(const struct model *model)
{
    for (int i = 0; i < MODEL_NODES; i++)
        if (!model_has_name(model, i) && model->nodes[i].opens == 0)
            return i;
    return NO_NODE;
}

const char *model_path(const struct model *model, int node, const char *name,
                       char path[MODEL_PATH_SIZE])
{
    if (node == MODEL_ROOT)
        path[0] = '\0';
    else
        model_path(model, model->nodes[node].parent, model->nodes[node].name, path);

    char *end = strchr(path, '\0');

    if (name || node == MODEL_ROOT)
        snprintf(end, MODEL_PATH_SIZE - (size_t)(end - path), "/%s", name ? name : "");
    return path;
}

int model_create(struct model *model, int directory, const char *name, bool is_directory)
{
    const int index = model_unused(model);

    require(index != NO_NODE, "the model is full");
    free(model->nodes[index].bytes);
    model->nodes[index] = (struct model_node){.is_directory = is_directory,
                                              .parent = directory,
                                              .name = name,
                                              .serial = ++model->serials,
                                              .bytes = allocate(0)};
    return index;
}

void model_resize(struct model_node *node, uint64_t size)
{
    uint8_t *bytes = memcpy(allocate(size), node->bytes, min_u64(size, node->size));

    free(node->bytes);
    node->bytes = bytes;
    node->size = size;
}

static void assert_node_matches(struct supermini *volume, const char *path,
                                const struct model_node *node)
{
    const struct supermini_stat stat = stat_of(volume, path);
    uint64_t size = 0;

    assert_int_equal(stat.kind, node->is_directory ? SUPERMINI_DIRECTORY : SUPERMINI_FILE);
    assert_int_equal(stat.size, node->size);
    if (node->is_directory)
        return;

    AUTO_FREE uint8_t *bytes = read_file(volume, path, &size);

    require(bytes && memcmp(bytes, node->bytes, size) == 0, "%s differs from the model", path);
}

uint64_t assert_matches_model(struct supermini *volume, const struct model *model)
{
    char path[MODEL_PATH_SIZE];
    uint64_t expected = 0;
    uint64_t listed = 0;
    const struct supermini_visitor counter = {.visit = count_entry, .context = &listed};

    for (int i = 0; i < MODEL_NODES; i++) {
        if (!model_has_name(model, i))
            continue;
        expected += i != MODEL_ROOT;
        assert_node_matches(volume, model_path(model, i, NULL, path), &model->nodes[i]);
        if (model->nodes[i].is_directory)
            assert_ok(supermini_list(volume, path, &counter, &error));
    }
    assert_int_equal(listed, expected);
    return listed;
}

/* A filesystem too simple to be wrong: a table of nodes with their bytes. */
#ifndef SUPPORT_MODEL_H
#define SUPPORT_MODEL_H

#include "tests/unit/support/testing.h"

enum {
    MODEL_NODES = 96,
    MODEL_ROOT = 0,
    NO_NODE = -1,
    MODEL_PATH_SIZE = 1 << 16
};

struct model_node {
    bool is_directory;
    int parent; /* NO_NODE without a name */
    const char *name;
    uint64_t opens;
    uint64_t serial; /* tells it from every other node there has been */
    uint8_t *bytes;
    uint64_t size;
};

struct model {
    struct model_node nodes[MODEL_NODES];
    uint64_t serials;
};

void model_init(struct model *model);
void model_release(struct model *model);

bool model_has_name(const struct model *model, int node);
bool model_has_children(const struct model *model, int node);
bool model_is_within(const struct model *model, int node, int ancestor);

/* These give NO_NODE if there is none. */
int model_child(const struct model *model, int directory, const char *name);
int model_unused(const struct model *model);

/* Fills `path` and returns it. With a NULL name it is the node's own path. */
const char *model_path(const struct model *model, int node, const char *name,
                       char path[MODEL_PATH_SIZE]);

int model_create(struct model *model, int directory, const char *name, bool is_directory);
void model_resize(struct model_node *node, uint64_t size);

/* Fails the test unless the volume holds exactly what the model does. Returns the entries. */
uint64_t assert_matches_model(struct supermini *volume, const struct model *model);

#endif

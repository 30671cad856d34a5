/* A filesystem too simple to be wrong: a table of nodes with their bytes, and one of names. */
#ifndef SUPPORT_MODEL_H
#define SUPPORT_MODEL_H

#include "tests/unit/support/contents.h"

enum {
    MODEL_NODES = 96,
    MODEL_NAMES = 96,
    MODEL_ROOT = 0, /* its node, and its name */
    MODEL_XATTRS = 4,
    NO_NODE = -1,
    NO_NAME = -1,
    MODEL_PATH_SIZE = 1 << 16
};

struct model_node {
    bool is_directory;
    bool may_have_holes;      /* by what has been done to it */
    bool may_have_far_blocks; /* past its end, and after a gap */
    uint64_t references;      /* its names, live or retained, and its opens */
    uint64_t serial;          /* tells it from every other node there has been */
    uint64_t number; /* on the volume, if that has lasting numbers; 0 until it has been seen */
    struct contents contents;
    uint64_t xattrs[MODEL_XATTRS]; /* what hash_of_xattr gives for each, or 0 */
};

struct model_name {
    int node;      /* NO_NODE if it is unused */
    int directory; /* a node; NO_NODE unless the name is in the tree */
    const char *text;
    uint64_t deletion; /* its id if it is retained, else 0 */
};

struct model {
    struct model_node nodes[MODEL_NODES];
    struct model_name names[MODEL_NAMES];
    uint64_t serials;
};

void model_init(struct model *model);
void model_release(struct model *model);

/* Whether the name is in the tree. */
bool model_is_live(const struct model *model, int name);

/* What st_nlink counts. */
uint64_t model_links(const struct model *model, int node);

bool model_has_children(const struct model *model, int node);
bool model_is_within(const struct model *model, int directory, int ancestor);
bool model_is_full(const struct model *model);

/* These give NO_NAME if there is none. */
int model_find(const struct model *model, int directory, const char *text);
int model_name_of(const struct model *model, int node);

/* Each fills `path` and returns it. */
const char *model_path(const struct model *model, int name, char path[MODEL_PATH_SIZE]);
const char *model_path_in(const struct model *model, int directory, const char *text,
                          char path[MODEL_PATH_SIZE]);

/* Returns a node without a name, which the caller gives a reference. */
int model_create(struct model *model, bool is_directory);

void model_link(struct model *model, int node, int directory, const char *text);
void model_unlink(struct model *model, int name);

/* What hash_of_xattrs gives for the node. */
uint64_t model_xattrs(const struct model_node *node);

/* Fails the test unless the volume holds exactly what the model does. Returns the entries. */
uint64_t assert_matches_model(struct supermini *volume, struct model *model);

#endif

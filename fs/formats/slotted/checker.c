#include "fs/formats/slotted/checker.h"

#include <stdio.h>
#include <string.h>

#include "fs/base/error.h"

/* Its end, if it is too long. */
static const char *path_of(const struct node *directory, uint64_t position, char *buffer,
                           size_t size)
{
    char *start = buffer + size - 1;

    *start = '\0';
    for (; directory && start - buffer > SLOT_NAME_SIZE;
         position = directory->position, directory = directory->parent) {
        const struct slot slot = directory_slot(directory, position);

        start -= strlen(slot.name);
        memcpy(start, slot.name, strlen(slot.name));
        *--start = '/';
    }
    return start;
}

void checker_report(struct checker *checker, const struct node *directory, uint64_t position,
                    const char *problem, const char *repair)
{
    char path[512];

    audit_report(&checker->audit,
                 directory ? path_of(directory, position, path, sizeof path) : NULL, problem,
                 repair);
}

int checker_drop(struct checker *checker, struct node *directory, uint64_t position,
                 const char *problem, struct supermini_error *err)
{
    checker_report(checker, directory, position, problem, "remove the entry");
    return directory_erase(directory, position, err);
}

int checker_reach(struct node *node, struct supermini_error *err)
{
    if (storage_reach(node, ALL_BLOCKS, err))
        return 1;
    return err->code == EUCLEAN ? 0 : -1;
}

uint64_t checker_unclaimed(const struct checker *checker, const struct node *node)
{
    const struct storage *storage = node->state;

    for (size_t i = 0; i < storage->extents.list.count; i++) {
        const struct extent extent = storage->extents.list.items[i];
        const uint64_t first =
            bitmap_next(&checker->audit.claimed, true, extent.run.start, run_end(extent.run));

        if (first < run_end(extent.run))
            return extent.logical + first - extent.run.start;
    }
    return storage_blocks(storage);
}

int checker_claim(struct checker *checker, const struct node *node, struct supermini_error *err)
{
    const struct storage *storage = node->state;

    for (size_t i = 0; i < storage->extents.list.count; i++)
        if (bitmap_fill(&checker->audit.claimed, storage->extents.list.items[i].run, true, err) < 0)
            return -1;
    return 0;
}

int checker_hold(held_nodes *nodes, struct node *node, struct supermini_error *err)
{
    if (array_push(nodes, node, err) < 0)
        return -1;
    node_hold(node);
    return 0;
}

#include "bench/profile.h"

#define LARGE(size) .files = 1, .folders = 1, .file_size = (size)
#define BULK(count, size) .files = (count), .folders = 1, .file_size = (size)
#define SMALL(count, in) .files = (count), .folders = (in)
#define HEADERS .tree = "/usr/include"

/* The footprint runs before the studies, since its child processes inherit this one's memory. */

static const struct workload full[] = {
    {"large-file", &files_family, LARGE(GIB)},
    {"bulk-files", &files_family, BULK(100, 10 * MIB)},
    {"small-files", &files_family, SMALL(20000, 200)},
    {"headers", &files_family, HEADERS},
    {"image-small-files", &image_family, SMALL(20000, 200)},
    {"image-headers", &image_family, HEADERS},
    {"extract-bulk-files", &extract_family, BULK(100, 10 * MIB)},
    {"extract-small-files", &extract_family, SMALL(20000, 200)},
    {"metadata-1000", &metadata_family, .files = 1000},
    {"metadata-10000", &metadata_family, .files = 10000},
    {"metadata-100000", &metadata_family, .files = 100000},
    {"metadata-1000000", &metadata_family, .files = 1000000},
    {"distance-bulk-files", &distance_family, BULK(100, 10 * MIB)},
    {"distance-small-files", &distance_family, SMALL(20000, 200)},
    {"retention-bulk-files", &retention_family, BULK(100, 10 * MIB)},
    {"retention-large-file", &retention_family, LARGE(GIB)},
    {"thesis-bulk-files", &thesis_family, BULK(100, 10 * MIB)},
    {"thesis-large-file", &thesis_family, LARGE(GIB)},
    {"footprint", &footprint_family, .files = 1000000, .file_size = 5 * GIB},
    {.name = "allocator", .family = &allocator_family},
    {.name = "ageing", .family = &ageing_family},
    {NULL},
};

static const struct workload quick[] = {
    {"large-file", &files_family, LARGE(256 * MIB)},
    {"bulk-files", &files_family, BULK(25, 10 * MIB)},
    {"small-files", &files_family, SMALL(4000, 40)},
    {"headers", &files_family, HEADERS, .on_request = true},
    {"image-small-files", &image_family, SMALL(4000, 40)},
    {"image-headers", &image_family, HEADERS, .on_request = true},
    {"extract-bulk-files", &extract_family, BULK(25, 10 * MIB), .on_request = true},
    {"extract-small-files", &extract_family, SMALL(4000, 40), .on_request = true},
    {"metadata-1000", &metadata_family, .files = 1000},
    {"metadata-10000", &metadata_family, .files = 10000},
    {"metadata-100000", &metadata_family, .files = 100000, .on_request = true},
    {"distance-bulk-files", &distance_family, BULK(25, 10 * MIB), .on_request = true},
    {"distance-small-files", &distance_family, SMALL(4000, 40), .on_request = true},
    {"retention-bulk-files", &retention_family, BULK(25, 10 * MIB), .on_request = true},
    {"retention-large-file", &retention_family, LARGE(256 * MIB), .on_request = true},
    {"thesis-bulk-files", &thesis_family, BULK(25, 10 * MIB), .on_request = true},
    {"thesis-large-file", &thesis_family, LARGE(256 * MIB), .on_request = true},
    {"footprint", &footprint_family, .files = 100000, .file_size = 256 * MIB},
    {"allocator", &allocator_family, .on_request = true},
    {"ageing", &ageing_family, .on_request = true},
    {NULL},
};

static const struct workload smoke[] = {
    {"bulk-files", &files_family, BULK(2, MIB)},
    {"small-files", &files_family, SMALL(40, 4)},
    {"image-small-files", &image_family, SMALL(40, 4)},
    {"extract-small-files", &extract_family, SMALL(40, 4)},
    {"metadata-1000", &metadata_family, .files = 1000},
    {"distance-small-files", &distance_family, SMALL(40, 4)},
    {"retention-bulk-files", &retention_family, BULK(2, MIB)},
    {"thesis-bulk-files", &thesis_family, BULK(2, MIB)},
    {"footprint", &footprint_family, .files = 1000, .file_size = MIB},
    {.name = "allocator", .family = &allocator_family},
    {.name = "ageing", .family = &ageing_family},
    {NULL},
};

const struct workload own_tree_workloads[] = {
    {.name = "tree", .family = &files_family},
    {.name = "image-tree", .family = &image_family},
    {NULL},
};

static const struct profile profiles[] = {
    {"quick", PROFILE_QUICK, 3, 4, quick},
    {"full", PROFILE_FULL, 10, 9, full},
    {"smoke", PROFILE_SMOKE, 2, 2, smoke},
};

const struct profile *profile_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(profiles); i++)
        if (!name || strcmp(name, profiles[i].name) == 0)
            return &profiles[i];
    return NULL;
}

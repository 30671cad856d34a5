#include "bench/study/census.h"

#include "fs/base/numbers.h"
#include "fs/front/json.h"

#define LARGE_FILE MIB

void census_add_file(struct census *census, uint64_t size, uint64_t blocks, uint64_t extents)
{
    census->files++;
    census->fragmented += extents > 1;
    census->extents += extents;
    census->blocks += blocks;
    if (size >= LARGE_FILE) {
        census->large_files++;
        census->large_extents += extents;
    }
}

static void set_mean(json_t *sample, const char *key, uint64_t sum, uint64_t count)
{
    json_object_set_new(sample, key, json_real(count ? (double)sum / (double)count : 0));
}

static json_t *free_runs_to_json(const struct census *census)
{
    json_t *buckets = json_array();
    size_t count = COUNT_OF(census->free_runs);

    while (count > 0 && census->free_runs[count - 1].runs == 0)
        count--;
    for (size_t i = 0; i < count; i++) {
        json_t *bucket = json_object();

        json_set_count(bucket, "runs", census->free_runs[i].runs);
        json_set_count(bucket, "blocks", census->free_runs[i].blocks);
        json_array_append_new(buckets, bucket);
    }
    return buckets;
}

void census_set_figures(const struct census *census, json_t *sample)
{
    json_set_count(sample, "files", census->files);
    set_mean(sample, "fragmented_share", census->fragmented, census->files);
    set_mean(sample, "extents_per_file", census->extents, census->files);
    set_mean(sample, "extents_per_large_file", census->large_extents, census->large_files);
    /* Of the blocks with a predecessor in their file, only those that start an extent jump. */
    set_mean(sample, "layout_score", census->blocks - census->extents,
             census->blocks - census->files);
    json_set_count(sample, "retained_blocks", census->retained_blocks);
    json_object_set_new(sample, "free_runs", free_runs_to_json(census));
}

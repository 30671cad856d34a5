#include "bench/report/sections.h"

#include "bench/report/chart_builders.h"
#include "bench/report/tables.h"

static void print_retention_costs(const struct document *document, const json_t *run)
{
    print_retention(document, run);
    print_aged_retention(document, run);
}

const struct section sections[] = {
    {"Targets",
     "Each figure is a ratio within this run, or a size, and lower is better. A target is met at "
     "its\n"
     "limit, and the aim is what we would like. They are set for the full profile and a default\n"
     "volume: extended, journalled, retaining and first-fit.",
     .print_tables = print_targets},
    {"Timings",
     "A write ends when the data is durable, and a cold read or get starts with none of it in the "
     "page\n"
     "cache. Where two ranges overlap, the difference may be noise. dd and nbdcopy move the same\n"
     "bytes with no filesystem.",
     print_copies, .charts = {{"headline.svg", build_headline}, {"timings.svg", build_timings}}},
    {"Building an image",
     "The time from a tree to a durable image that holds it, with ratios to `mke2fs -d`.",
     .print_tables = print_images},
    {"Reading ext4",
     "The time to copy a tree out of an ext4 image, with ratios to debugfs's `rdump`.",
     .print_tables = print_extractions},
    {"Large directories",
     "The time of each phase is divided by the number of entries, so a level line means that a "
     "large\n"
     "directory costs no more per entry. In a small one the start of the processes counts too.",
     print_metadata, .charts = {{"entries.svg", build_entries}}},
    {"Distance",
     "The server delays each read and write by the time in the first column. Ratios are to no "
     "delay.",
     .print_tables = print_distance},
    {"What retention costs",
     "A retaining volume keeps deleted files until it needs their space, and a purging one does "
     "not.\n"
     "The settled write is taken from the later rounds, the tenth on in the full profile. In "
     "ageing,\n"
     "retained files leave fewer free runs to choose from.",
     print_retention_costs, .charts = {{"retention.svg", build_retention}}},
    {"The BSFS thesis's experiment",
     "The thesis found that writes slow down unless deleted files are purged, and blamed its\n"
     "linear scan of the bitmap and its eviction from a full volume. Here our engine writes BSFS\n"
     "with that scan or our index, and retains until the volume is full, up to half of the unused\n"
     "space, or nothing. Our defaults are index and half.",
     print_thesis, .charts = {{"thesis.svg", build_thesis}}},
    {"Fragmentation over time",
     "One seeded trace creates and deletes files on each system, and holds it at a level of fill.\n"
     "Large files have 1 MiB or more. The layout score is the share of blocks that follow their\n"
     "predecessor: there higher is better, elsewhere lower. Refused files found no space.",
     print_ageing,
     .charts = {{"ageing-whole.svg", build_ageing_whole},
                {"ageing-appends.svg", build_ageing_appends}}},
    {"Free runs",
     "The further to the right the free space lies, the larger a new file can be and still get "
     "one\n"
     "extent.",
     .charts = {{"free-runs.svg", build_free_runs}}},
    {"Defragmenting", "The aged volume before and after `supermini defrag`.",
     .print_tables = print_defragmented},
    {"Reading an aged volume",
     "Every file that the trace has left is read from a cold cache. Ratios are to the aged ext4.",
     .print_tables = print_aged_reads},
    {"The allocator",
     "The time to find a place in a fragmented bitmap, with no I/O. first-fit uses the index of "
     "free\n"
     "runs, and first-fit-scan searches the bitmap itself for what should be the same places.",
     print_allocator, .charts = {{"allocator.svg", build_allocator}}},
    {"Memory", "Peak memory is a process's resident size, without the page cache.",
     .print_tables = print_footprint},
    {"Machine", "Seconds hold for this machine only, and ratios for those like it.", print_machine,
     .is_for_page_only = true},
    {"Timed commands", "Each ran in the scratch folder.", print_commands, .is_for_page_only = true},
    {0},
};

#!/usr/bin/env bats
# supermini-bench's fragmentation study, with the profile that only shows that everything runs.

load helpers
load bench

@test "every system ages with the same files, and defrag is measured" {
    shadow hyperfine "case \$TIMED in *.list) echo \${IMAGE#aged-} >>'$PWD/reads' ;; esac
                      exec $(command -v hyperfine) \"\$@\""
    smoke --workload ageing --json >results.json
    nothing_is_left
    # Each round of cold reads starts with the next volume.
    is_one_line "$(xargs <reads)" '0 1 2 3 4 5 6 7 *1 2 3 4 5 6 7 *0 0 1 2'
    reports '[.ageing[] | [.trace, .fill, [.systems[].name]]] ==
             [(("whole", "appends") | [., 85,
               ["ext4", "first-fit", "next-fit", "best-fit", "first-fit-purging", "bsfs", "cumulo",
                "contig"]])]' cat results.json
    reports 'all(.ageing[]; [.systems[] | select(.refused == 0) | [.samples[] | .files]] |
                            length >= 4 and (unique | length) == 1)' cat results.json
    # The ballast leaves all about the same room. Without it they are 1400 blocks apart.
    reports 'all(.ageing[]; [.systems[:5][].samples[-1]? // empty |
                             .retained_blocks + ([.free_runs[].blocks] | add)] | max - min < 500)' \
        cat results.json
    reports '.ageing[1].systems | .[4].samples[-1].retained_blocks == 0 and (.[1] |
             (.samples[-1] | .retained_blocks > 0 and .fragmented_share > 0 and .layout_score < 1) and
             .defragmented.extents_per_file < .samples[-1].extents_per_file and
             (.defragmented.cold_read.seconds | length) == 2)' cat results.json
    reports '.ageing[1].systems | .[6].refused_with_room == 0 and
             (.[7] | .refused_with_room > 0 and all(.samples[]; .fragmented_share == 0))' cat results.json
}

@test "ageing goes on without ext4, and fails on wrong contents" {
    [[ -z ${SANITIZED-} ]] || skip "it is slow, and the first test covers the code"
    shadow id 'echo 1000'
    shadow xargs '/usr/bin/xargs "$@" | tr a b'
    fails 1 'whole at 85%: first-fit: 00/file-*: it does not read back' smoke --workload ageing
    nothing_is_left
}

@test "interrupted ageing leaves no mount or loop device" {
    truncate -s 1M probe
    attach_loop probe
    shadow mount "/usr/bin/mount \"\$@\" || exit; [ \$1 != --no-canonicalize ] ||
                  { touch '$PWD/mounted'; exec sleep 600; }"
    interrupt_at mounted --workload ageing
    nothing_is_left
}

@test "the allocator is timed with each policy" {
    smoke --workload allocator --json >results.json
    reports '(.allocator | length) == 2 and all(.allocator[];
             .same_placements and .free_runs > 1000 and
             [.policies[].name] == ["first-fit", "next-fit", "best-fit", "first-fit-scan"] and
             all(.policies[]; 0 < .min and .min <= .nanoseconds and .nanoseconds <= .max))' \
        cat results.json
}

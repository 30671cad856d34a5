#!/usr/bin/env bats
# supermini-bench, with the profile that only shows that everything runs.

load helpers

bench() {
    supermini-bench --profile smoke --scratch scratch --competitors supermini,dd "$@"
}

scratch_is_empty() {
    equal "$(ls -A scratch)" ''
}

# shadow PROGRAM SCRIPT: the benchmark finds this in the program's place.
shadow() {
    mkdir -p bin
    printf '#!/bin/sh\n%s\n' "$2" >"bin/$1"
    chmod +x "bin/$1"
    PATH=$PWD/bin:$PATH
}

@test "the benchmark times each competitor in each round, and saves a report" {
    mkdir scratch
    supermini-bench --profile smoke --scratch scratch --output report >printed
    scratch_is_empty
    grep -E '^\| supermini +\|.*\(.*-.*\)' printed
    grep -F 'supermini put store' report/README.md
    reports '[.workloads[].competitors[] | select(.skipped | not) | .write, .read, .get] |
             length >= 18 and all(.seconds | length == 2) and all(.min <= .median and .median <= .max)' \
        cat report/results.json
    reports '.footprint.engine_peak_bytes > 0 and (.machine.nbdkit | startswith("nbdkit"))' \
        cat report/results.json
}

@test "ratios refer to ext4" {
    mkdir scratch
    shadow findmnt 'echo ext4'
    reports '.workloads[0].competitors | .[0].write.ratio == 1 and
             (.[1].read.ratio - .[1].read.median / .[0].read.median | fabs) < 0.001' \
        bench --json --workload bulk-files
}

@test "a competitor that cannot run is listed with the reason" {
    mkdir scratch
    shadow findmnt 'echo xfs'
    bench --workload bulk-files >printed
    grep -F 'skipped: the scratch folder is not on ext4' printed
    lacks printed '[0-9]x:'
}

@test "wrong contents fail the benchmark" {
    mkdir scratch
    shadow dd 'echo wrong >out'
    fails 1 "'cmp" bench --workload bulk-files
    scratch_is_empty
}

@test "an interrupted benchmark stops its commands and cleans up" {
    mkdir scratch
    shadow dd "echo \$\$ >'$PWD/dd.pid'; exec sleep 600"
    start_client supermini-bench --profile smoke --scratch scratch --competitors dd
    wait_until test -s dd.pid
    kill -TERM "$CLIENT"
    finish_client 143
    scratch_is_empty
    run ! kill -0 "$(<dd.pid)"
}

@test "an interrupted benchmark leaves no mount behind" {
    [[ -w /dev/fuse ]] || skip "needs access to /dev/fuse"
    mkdir scratch
    shadow cp "[ \"\$3\" != mnt/tree ] || { touch '$PWD/mounted'; exec sleep 600; }; exec /bin/cp \"\$@\""
    start_client supermini-bench --profile smoke --scratch scratch --competitors mount
    wait_until test -e mounted
    kill -TERM "$CLIENT"
    finish_client 143
    scratch_is_empty
    lacks /proc/self/mounts "$PWD/scratch"
}

@test "the benchmark checks for room first" {
    needs_root
    mkdir scratch
    unshare --mount true || skip "cannot make a mount namespace"
    fails 1 'the run needs' unshare --mount \
        sh -c 'mount -t tmpfs -o size=1M none scratch && supermini-bench --scratch scratch'
}

@test "the benchmark refuses an unknown profile, workload or competitor" {
    fails 2 "unknown competitor 'ntfs'" supermini-bench --competitors dd,ntfs
    fails 2 "unknown profile 'slow'" supermini-bench --profile slow
    fails 2 "no workload 'huge'" supermini-bench --workload huge
}

#!/usr/bin/env bats
# supermini-bench, with the profile that only shows that everything runs.

load helpers
load bench

# interrupt_in_mount COMPETITOR: stops the benchmark while it copies into that one's mount.
interrupt_in_mount() {
    shadow cp "[ \"\$3\" != mnt/tree ] || { touch '$PWD/mounted'; exec sleep 600; }; exec /bin/cp \"\$@\""
    interrupt_at mounted --competitors "$1"
    nothing_is_left
}

@test "the benchmark times each competitor in each round, and saves a report" {
    smoke --workload small-files,image,extract,metadata,footprint --output report >printed 2>errors
    nothing_is_left
    equal "$(<errors)" ''
    grep -E '^\| supermini +\|.*\(.*-.*\)' printed
    grep -rF 'supermini put store' report/README.md
    reports '[.workloads[].competitors[][] | objects] |
             length >= 17 and all(.seconds | length == 2) and all(.min <= .median and .median <= .max)' \
        cat report/results.json
    reports '[.workloads[] | [.name, .reference, (.competitors | length)]] ==
             [["small-files", "ext4", 15], ["image-small-files", "mke2fs", 3],
              ["extract-small-files", "debugfs", 2], ["metadata-1000", "ext4", 4]]' \
        cat report/results.json
    reports '(.footprint | .engine_peak_bytes > 0 and .directory_peak_bytes > 0) and
             (.machine.nbdkit | startswith("nbdkit"))' cat report/results.json
}

@test "ratios refer to ext4, and a terminal shows progress" {
    shadow findmnt 'echo ext4'
    script -qec 'supermini-bench -p smoke -s scratch -w bulk-files -c dd --json >results.json' \
        terminal </dev/null
    grep -F '75% bulk-files, round 2 of 2: ext4' terminal
    reports '.workloads[0].competitors | .[0].write.ratio == 1 and
             (.[1].read.ratio - .[1].read.median / .[0].read.median | fabs) < 0.001' cat results.json
}

@test "distance slows each request, and retention summarises the settled rounds" {
    smoke --competitors supermini,dd --workload distance,retention --json >results.json
    nothing_is_left
    reports '.workloads[0] | .reference == "0ms" and
             (.competitors[2] | .name == "10ms" and .write.min > 0.02 and .get.min > 0.02)' cat results.json
    reports '.retention[0] | .name == "bulk-files" and .competitors[1].settled.ratio == 1 and
             (.competitors[2] | (.delete | length) == 4 and .settled.seconds == .write[2:])' cat results.json
}

@test "the thesis's experiment counts every round of each variant" {
    smoke --workload thesis --json >results.json
    nothing_is_left
    reports '.thesis[0].competitors[1:] | length == 6 and all(.settled.seconds == .write)' cat results.json
    jq -r '.thesis[0].competitors[] | "\(.name) \(.settled.command)"' results.json >commands
    grep '^scan-until-full .* --alloc first-fit-scan ' commands
    grep '^index-half .* --alloc first-fit ' commands
}

@test "the metadata driver notices entries that are missing, extra or not empty" {
    mkdir -p store/entries
    supermini-bench entries host store create 3 1
    fails 1 'only 3 of 4' supermini-bench entries host store list 4 1
    fails 1 'file-0000002: listed, but not expected' supermini-bench entries host store list 2 1
    echo text >store/entries/file-0000001
    new_volume
    supermini put v.img store/entries /
    fails 1 'file-0000001: not an empty file' supermini-bench entries host store stat 3 1
    fails 1 'file-0000001: not an empty file' supermini-bench entries volume v.img stat 3 1
    supermini-bench entries volume v.img delete 3 1
    prints '' supermini ls v.img entries
}

@test "the seed decides the files" {
    bytes_with() {
        smoke --workload small-files --competitors ext4 --seed "$1" --json | jq '.workloads[0].bytes'
    }
    shadow findmnt 'echo xfs'
    first=$(bytes_with 7)
    equal "$(bytes_with 7)" "$first"
    holds "$(bytes_with 8) != $first"
}

@test "a tree of the user's may have any names and odd files, and stays as it was" {
    local tree=$'-my $(tree)\n'

    mkdir -p -- "$tree"/{.supermini,lost+found,'read only'}
    echo one >"./$tree/"$'a "b\'\n\xff*'
    echo two >"./$tree/read only/-n"
    ln -s /nowhere "./$tree/link"
    mkfifo "./$tree/fifo"
    chmod 555 "./$tree/read only"
    find "./$tree" -printf '%p %m %T@ %C@\n' >before
    smoke --tree="$tree" --competitors supermini,plain --json >results.json 2>errors
    find "./$tree" -printf '%p %m %T@ %C@\n' | cmp - before
    chmod 755 "./$tree/read only"
    is_one_line "$(<errors)" 'left out: symbolic links and special files (2)'
    reports '[.workloads[] | [.name, .files, .bytes]] == [["tree", 2, 8], ["image-tree", 2, 8]] and
             .workloads[0].competitors[2].skipped == "some names are not ASCII"' cat results.json
}

@test "a tree that cannot serve is refused" {
    mkdir empty
    touch file
    fails 2 'missing: No such file' smoke --tree missing
    fails 2 'file: Not a directory' smoke --tree file
    fails 1 'empty: it has no regular file' smoke --tree empty
    fails 1 'the scratch folder would be inside this tree' smoke --tree .
    fails 2 "'tree' needs --tree" smoke --workload tree
    nothing_is_left
}

@test "an ordinary user gets what needs no root, and hears what was unreadable" {
    local as_user=()

    [[ -z ${SANITIZED-} ]] || skip "the sanitized nbdkit is out of a user's reach"
    mkdir -p tree/closed programs
    echo open >tree/open
    echo secret >tree/secret
    chmod 0 tree/secret tree/closed
    cp -r "$BUILD"/{bin,lib} programs
    if ((EUID == 0)); then
        as_user=(setpriv --reuid=65534 --regid=65534 --clear-groups)
        chmod 777 scratch
        chmod o+x "$BATS_RUN_TMPDIR"
        "${as_user[@]}" test -x "$PWD" || skip "the test's folder is out of a user's reach"
    fi
    PATH=/usr/bin:/bin "${as_user[@]}" programs/bin/supermini-bench --profile smoke --scratch scratch \
        --tree tree --workload tree --competitors plain,ext4-loop --json >results.json 2>errors
    chmod 700 tree/closed
    nothing_is_left
    grep 'left out: .*/tree/secret: Permission denied' errors
    grep 'left out: .*/tree/closed: Permission denied' errors
    reports '.workloads[0] | .files == 1 and .competitors[1].get.median > 0 and
             .competitors[2] == {name: "ext4-loop", skipped: "it needs root"}' cat results.json
}

@test "a competitor that cannot run is listed with the reason, and only chosen ones' workloads run" {
    shadow findmnt 'echo xfs'
    smoke --competitors dd --output report >printed
    reports '[.workloads[].name] == ["bulk-files", "small-files"] and
             ([.footprint, .allocator, .ageing, .unfinished] | all(. == null))' cat report/results.json
    grep -F 'the scratch folder is not on ext4' printed
    lacks printed '[0-9]x:'
}

@test "wrong contents fail the benchmark, which keeps the other workloads" {
    shadow dd 'echo wrong >out'
    fails 1 "bulk-files: 'cmp" smoke --competitors dd --workload bulk-files,footprint --output report
    nothing_is_left
    reports '.workloads == [] and .unfinished == ["bulk-files"] and has("footprint")' \
        cat report/results.json
}

@test "a run that was cut short resumes where it stopped" {
    local -a options=(--competitors dd --workload 'bulk-files,metadata' --output report)
    local first

    shadow dd 'echo wrong >out'
    fails 1 bulk-files smoke "${options[@]}"
    grep -x 'Unfinished: bulk-files.' report/README.md
    first=$(jq -c '.workloads[0]' report/results.json)
    rm bin/dd

    fails 1 'another profile or seed' smoke "${options[@]}" --resume --seed 2
    fails 2 'needs the run' smoke --resume

    shadow nproc 'echo 999'
    smoke "${options[@]}" --resume
    reports '.elsewhere == {"bulk-files": {"cores": "999"}}' cat report/results.json
    grep -A6 'resumed on another machine' report/README.md >machine
    grep -x '    bulk-files' machine
    grep -x '    cores  *999' machine
    supermini-bench compare report report 2>&1 | grep 'a run was resumed on another machine'
    reports '[.workloads[].name] == ["metadata-1000", "bulk-files"] and (has("unfinished") | not)' \
        cat report/results.json
    equal "$(jq -c '.workloads[0]' report/results.json)" "$first"
}

@test "a run resumes only with workloads that it has" {
    local workload

    mkdir report
    jq -n '{profile: "smoke", seed: 1, workloads: [{name: "small-files"}], allocator: [],
            retention: [{name: "bulk-files"}], thesis: [{name: "large-file"}]}' >report/results.json
    unchanged report/results.json smoke --resume --output report --workload small-files,retention,allocator
    for workload in bulk-files image-small-files thesis-bulk-files ageing; do
        fails 1 "report: the run there has no workload '$workload'" \
            smoke --resume --output report --workload "allocator,$workload"
    done
}

@test "an interrupted benchmark stops its commands and cleans up" {
    shadow dd "echo \$\$ >'$PWD/dd.pid'; touch '$PWD/started'; exec sleep 600"
    interrupt_at started --competitors dd
    nothing_is_left
    run ! kill -0 "$(<dd.pid)"
}

@test "a workload that is interrupted while it cleans up keeps its charts" {
    shadow gnuplot "echo '<svg/>'"
    shadow rm "[ \"\$3\" != input ] || { touch '$PWD/cleaning'; exec sleep 600; }; exec /bin/rm \"\$@\""
    interrupt_at cleaning --workload bulk-files --competitors dd --output report
    nothing_is_left
    equal "$(<report/timings.svg)" '<svg/>'
    lacks report/README.md 'is missing'
}

@test "an interrupted benchmark leaves no mount behind" {
    [[ -w /dev/fuse ]] || skip "needs access to /dev/fuse"
    interrupt_in_mount mount
}

@test "an interrupted benchmark leaves no loop device behind" {
    truncate -s 1M probe
    attach_loop --direct-io=on probe
    (($(losetup -nO DIO "$LOOP"))) || skip "a loop device cannot use direct I/O here"
    interrupt_in_mount ext4-loop
}

@test "the benchmark checks for room first" {
    needs_root
    unshare --mount true || skip "cannot make a mount namespace"
    fails 1 'the run needs * GiB' unshare --mount \
        sh -c 'mount -t tmpfs -o size=1M none scratch && supermini-bench --scratch scratch'
    fails 1 'the run needs 1000 inodes' unshare --mount sh -c \
        'mount -t tmpfs -o nr_inodes=99 none scratch && supermini-bench -s scratch -w metadata-1000'
}

@test "the benchmark refuses an unknown profile, workload or competitor, and a bad seed" {
    fails 2 "unknown competitor 'ntfs'" supermini-bench --competitors dd,ntfs
    fails 2 'workloads that have to be named' supermini-bench --competitors 10ms
    fails 2 "unknown profile 'slow'" supermini-bench --profile slow
    fails 2 "no workload 'huge'" supermini-bench --workload image,huge
    fails 2 "the seed '-1'" supermini-bench --seed=-1
}

#!/usr/bin/env bats
# Many writers at once, and a very large volume.

load helpers

# race VOLUME: twenty programs try to put a file each. Leaves the winners' in ./won.
race() {
    local i writers=()

    mkdir files won
    for i in {1..20}; do
        random_file "files/$i" 200K
    done
    for i in {1..20}; do
        supermini put "$1" "files/$i" / 2>"$i.err" &
        writers[i]=$!
    done
    for i in {1..20}; do
        if wait "${writers[i]}"; then
            cp "files/$i" won
        else
            is_one_line "$(<"$i.err")" 'in use'
        fi
    done
    [[ $(ls won) ]]
}

@test "of twenty writers on one image, each succeeds or is told that it is in use" {
    new_volume 16M
    race v.img
    has_tree v.img / won
    is_clean v.img
}

@test "so it is on one export" {
    new_volume 16M
    serve "$PLUGIN" v.img
    race "$URI"
    has_tree "$URI" / won
    is_clean "$URI"
}

# within_memory COMMAND...: it takes less than a quarter of the bitmap's 512 MiB.
within_memory() {
    command time --format %M --output peak "$@"
    holds "$(<peak) < 128 * KIB"
}

@test "a volume of 16 TiB takes files at its far end, in little memory" {
    [[ -z ${SANITIZED-} ]] || skip "sanitizers take memory of their own"
    make_tree
    serve memory 16T
    within_memory mkfs.supermini -q "$URI"
    # Only on version 1 does a file take blocks without being written.
    mkfs.supermini -q -f --format-version=1 "$URI"
    printf 'dd if=/dev/null of=filler%s seek=262080 bs=1M status=none\n' {1..64} >fill
    supermini shell "$URI" <fill
    supermini upgrade "$URI"
    within_memory supermini put "$URI" tree /
    reports '.[0].first_block * 4096 > 15.99 * pow(2; 40)' supermini stat --json "$URI" /tree/sub/300000
    has_tree "$URI" /tree tree
    within_memory fsck.supermini "$URI"
}

#!/usr/bin/env bats
# The journal, with real servers that die and fail.

load helpers

# Leaves the put in the journal alone: the server refuses to change the root and the bitmap.
put_without_checkpoint() {
    serve --filter=protect "$PLUGIN" v.img protect=0-8191
    run -1 supermini put "$URI" "$@"
    stop_server
}

@test "a reader replays the journal in memory, and a writer on the volume" {
    make_tree
    new_volume
    put_without_checkpoint tree /
    unchanged v.img has_tree v.img tree tree
    unchanged v.img is_clean v.img
    lacks <(head -c 4096 v.img | tr -d '\0') tree
    supermini mkdir v.img other
    head -c 4096 v.img | grep -a tree >/dev/null
    has_tree v.img tree tree
}

@test "sparsify=true shows the blocks that a replay needs" {
    make_tree
    new_volume
    put_without_checkpoint tree /
    nbdcopy -- [ nbdkit "$PLUGIN" v.img sparsify=true ] copy.img
    has_tree copy.img tree tree
    is_clean copy.img
}

has_had_writes() {
    (($(requests Write | wc -l) >= $1))
}

@test "a server killed behind its cache in the middle of a put leaves a clean volume" {
    local writes

    filled_volume 32M
    mkdir many
    head -c 12M /dev/urandom | split -b 8K -a 4 - many/
    for writes in 2 8 16 24; do
        : >requests.log
        serve_logged --filter=delay --filter=cache "$PLUGIN" v.img \
            wdelay=20ms cache=writeback cache-min-block-size=4K
        start_client supermini put "$URI" many /
        wait_until has_had_writes "$writes"
        stop_server KILL
        reap "$CLIENT" || true
        is_clean v.img
        has_tree v.img tree tree
        rm -rf out
        supermini get v.img / out
        mkdir -p out/many
        lacks <(diff -r many out/many) '^(Binary|Only in out)'
    done
}

@test "a failure of any one flush leaves a rename done or undone" {
    local allowed names

    for allowed in 0 1 2 3; do
        new_volume -f 1M
        supermini put v.img - a <<<new
        supermini put v.img - b <<<old
        : >flushes
        serve_scripted flush="echo >>'$PWD/flushes'; [ \$(wc -l <'$PWD/flushes') -le $allowed ]"
        fails 1 'cannot flush' supermini mv "$URI" a b
        stop_server
        is_clean v.img
        names=$(supermini ls v.img && supermini cat v.img b && supermini recovery --json v.img | jq length)
        [[ $names == $'a\nb\nold\n0' || $names == $'b\nnew\n1' ]]
    done
}

@test "deleting a file whose bitmap is larger than any other transaction" {
    truncate -s 900G huge || skip "the host has no room for sparse files this large"
    for version in 1 2; do
        # Version 1 gives the holes blocks.
        new_volume -f --format-version=1 1T
        supermini put v.img huge /
        ((version == 1)) || supermini upgrade v.img
        reports '.used > 900 * 1073741824' supermini df --json v.img
        supermini rm --purge v.img huge
        reports '.used < 1073741824' supermini df --json v.img
        is_clean v.img
    done
}

# The image has a journal that is not replayed, and retained files. It must never be made anew.
@test "a volume of format version 1 opens whole" {
    gzip -dc "$ROOT/tests/volumes/version-1.img.gz" >v.img
    supermini tree -a --json v.img | jq -c '.[] | [.path, .type, .size, .mode, .uid, .mtime, .target]' |
        diff - "$ROOT/tests/volumes/version-1.txt"
    is_clean v.img
    supermini restore v.img /notes
    supermini restore v.img 1 first-draft
    prints $'only in the journal\nfirst draft\nsecond draft\nnote' supermini cat v.img \
        pending first-draft link notes/a
    is_clean v.img
}

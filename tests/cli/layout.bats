#!/usr/bin/env bats
# defrag and resize.

load helpers

# Makes v.img with ./big in many extents, between files that stay.
fragmented_volume() {
    mkdir small
    random_file all 1600000
    split -b 40000 --numeric-suffixes=10 all small/
    random_file big 500000
    new_volume "$@" 2M
    supermini put v.img small/. /
    supermini rm --purge v.img {1..4}{0,2,4,6,8}
    rm small/?[02468]
    supermini put v.img big /
}

@test "defrag joins files and free space, and keeps attributes and retained files" {
    fragmented_volume
    supermini rm v.img 49
    supermini ls --json v.img | jq 'map(del(.first_block))' >before.json
    reports '.before.fragmented_files == 1 and .after.extents == .before.files and
        .after.free_runs == 1 and .moved >= 500000' supermini defrag --json v.img
    reports '.fragmented_files == 0 and .free_runs == 1' supermini frag --json v.img
    supermini ls --json v.img | jq 'map(del(.first_block))' | cmp - before.json
    is_clean v.img
    has_file v.img big big
    supermini restore v.img /49
    has_file v.img 49 small/49
    run -0 supermini shell v.img <<<defrag
    [[ $output == *Before*After*"Moved 0 B." ]]
}

@test "defrag says what it could not do" {
    fragmented_volume --plain
    truncate -s $((($(free_blocks) - 10) * 4000)) filler
    supermini put v.img filler /
    run -0 supermini defrag v.img
    [[ $output == *"fragmented: a copy needs more than all the free space."* ]]
    has_file v.img big big
    is_clean v.img
}

@test "resize takes a size, an increase, or the device's size" {
    filled_volume
    unchanged v.img prints "The volume has 8 MiB already." supermini resize v.img 8M
    reports '.old_size == 8388608 and .size == 209715200' supermini resize --json v.img 200M
    reports '.size == 210763776' supermini resize --json v.img +1M
    truncate -s 1G v.img
    reports '.size == 1073741824' supermini resize --json v.img
    has_tree v.img tree tree
    is_clean v.img
}

@test "a full volume grows from 1 MiB to as much as 1 TiB, and its image stays sparse" {
    local variant size
    local -A sizes=([-q]=$((1 << 40)) [--plain]=$((16 << 30)))

    random_file file 900000
    for variant in "${!sizes[@]}"; do
        size=${sizes[$variant]}
        rm -f v.img
        mkfs.supermini -q "$variant" v.img 1M
        supermini put v.img file /
        run -1 supermini put v.img - filler </dev/zero
        reports ".size == $size" supermini resize --json v.img "$size"
        holds "$(allocated v.img) < 5 * 1024 * 1024"
        has_file v.img file file
        is_clean v.img
    done
}

@test "a refused resize leaves the image as it was" {
    new_volume --plain -b 512 2M
    head -c 2090000 /dev/zero >file
    supermini put v.img file /
    unchanged v.img fails 1 "*v.img: a volume cannot shrink: it has 2 MiB*more than 1 MiB*" supermini resize v.img 1M
    unchanged v.img fails 1 "*the limit is 32 TiB" supermini resize v.img 1P
    unchanged v.img fails 1 "*no room; the least that works is * bytes (4.0 MiB)" supermini resize v.img +1M
    unchanged v.img fails 2 "*big*" supermini resize v.img big
    unchanged v.img fails 2 "must not be 0" supermini resize v.img 0
    fails 1 "*missing.img*" supermini resize missing.img 1G
    serve "$PLUGIN" v.img
    unchanged v.img fails 1 "*has only 2097152 bytes*" supermini resize "$URI" 1G
    unchanged v.img fails 1 "*in use*" supermini resize v.img 1G
}

@test "a full host disk gets its room back" {
    needs_root
    unshare --mount true || skip "cannot make a mount namespace"
    mkdir host
    random_file file 900000
    mkfs.supermini -q --plain v.img 4M
    supermini put v.img file a
    supermini put v.img file b
    on_full_host() {
        # shellcheck disable=SC2016 # the inner shell expands them
        unshare --mount sh -c 'mount -t tmpfs -o size=2M none host &&
            cp --sparse=always v.img host && "$@"; status=$?
            stat -c %s host/v.img >length; exit $status' sh "$@"
    }
    fails 1 'No space left' on_full_host supermini resize host/v.img 200M
    equal "$(<length)" 4194304
    supermini rm v.img a
    supermini put v.img - first <<<first
    fails 1 "No space left*'supermini trim'" on_full_host supermini defrag host/v.img
}

@test "a resize that stops right after its switch is whole, also to the plugin" {
    local variant

    make_tree
    for variant in -q --plain; do
        rm -f v.img copy.img
        mkfs.supermini -q "$variant" v.img 8M
        supermini put v.img tree /
        truncate -s 130M v.img
        serve --filter=protect "$PLUGIN" v.img protect=4096-8191
        run -1 supermini resize "$URI"
        stop_server
        reports '.size == 136314880' supermini info --json v.img
        nbdcopy -- [ nbdkit "$PLUGIN" v.img sparsify=true ] copy.img
        has_tree copy.img tree tree
        prints "The volume has 130 MiB already." supermini resize copy.img
        has_tree copy.img tree tree
        [[ $variant == -q ]] || run -1 fsck.supermini -y copy.img
        is_clean copy.img
    done
}

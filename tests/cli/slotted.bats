#!/usr/bin/env bats
# Cumulo and contig, through the programs.

load mounts

make_short_tree() {
    local size

    mkdir -p tree/{empty,sub/deeper.dir}
    for size in 0 1 510 511 4096 300000; do
        random_file "tree/sub/$size.bin" "$size"
    done
    (cd tree/sub/deeper.dir && touch {1..200})
    echo hidden >tree/.hidden
}

@test "the commands work on both formats" {
    local format

    make_short_tree
    for format in cumulo contig; do
        new_volume -f -t "$format" -d tree 3M
        reports ".format == \"$format\"" supermini info --json v.img
        supermini cp -r v.img sub copy
        supermini mv v.img copy empty/moved
        has_tree v.img empty/moved tree/sub
        supermini rm -r v.img empty/moved
        supermini put v.img - piped <tree/sub/300000.bin
        has_file v.img piped tree/sub/300000.bin
        supermini rm v.img piped
        supermini resize v.img +1M
        supermini defrag v.img
        supermini trim v.img
        supermini map v.img
        supermini frag -s v.img
        has_tree v.img / tree
        is_clean v.img
    done
}

@test "convert goes from each format to each other" {
    local format previous=v.img

    make_short_tree
    touch -d '2020-02-02 02:02:03 UTC' tree/.hidden
    new_volume -d tree 8M
    for format in cumulo supermini contig supermini; do
        mkfs.supermini -q -t "$format" "$previous.$format" 8M
        supermini convert "$previous" "$previous.$format"
        previous+=.$format
    done
    has_tree "$previous" / tree
    reports '.[0].mtime.seconds == 1580608922' supermini stat --json v.img.cumulo.supermini .hidden
}

@test "cumulo keeps the time of modification, to two seconds and from 2000 on" {
    new_volume -t cumulo 1M
    touch -d '2031-05-06 07:08:09 UTC' file
    supermini put v.img file /
    supermini get v.img file copy
    equal "$(date -ur copy '+%F %T')" '2031-05-06 07:08:08'
    supermini touch -d 1980-01-01 v.img file
    reports '.[0].mtime.seconds == 946684800' supermini stat --json v.img file
}

@test "what a format cannot hold is refused, with the limit" {
    ln -s target link
    truncate -s 4G huge
    new_volume -t cumulo 1M
    supermini touch v.img thirteenbytes.four
    fails 1 'at most 13 bytes before its last dot, and 4 after' supermini touch v.img fourteen_bytes
    fails 1 'and 4 after it' supermini mv v.img thirteenbytes.four a.fives
    fails 1 'cannot end in a dot' supermini mkdir v.img dot.
    fails 1 'cumulo volumes have no symbolic links' supermini ln -s v.img a b
    fails 1 'cumulo volumes have no symbolic links' supermini put v.img link /
    fails 1 'cumulo volumes have no modes or owners' supermini chmod v.img 600 /
    fails 1 'cannot be upgraded' supermini upgrade v.img
    fails 1 'at most 65536 blocks, which here make 32 MiB' supermini resize v.img 40M
    prints thirteenbytes.four supermini ls v.img
    new_volume -f -t contig 5G
    fails 1 'at most 12 bytes' supermini touch v.img thirteenbytes
    fails 1 'at most 4294967295 bytes' supermini put v.img huge /
    fails 1 'as far as its bitmap reaches' supermini resize v.img 6G
    is_clean v.img
}

@test "mkfs knows the geometry and the limits of both" {
    mkfs.supermini -q -t cumulo -L Thirteen_char least.img 9232
    reports '.blocks == 2 and .block_size == 512 and .label == "Thirteen_char"' supermini info --json least.img
    mkfs.supermini -q -t cumulo most.img $((4096 * MIB + 8208))
    reports '.blocks == 65536 and .block_size == 65536' supermini info --json most.img
    mkfs.supermini -q -t cumulo odd.img 80M
    reports '.block_size == 1536' supermini info --json odd.img
    fails 1 'holds a cumulo volume' mkfs.supermini odd.img
    fails 1 'at least 9232 bytes' mkfs.supermini -t cumulo x.img 9231
    fails 1 'which here make 4 GiB' mkfs.supermini -t cumulo x.img 4097M
    fails 1 'at most 13 printable' mkfs.supermini -t cumulo -L Fourteen_chars x.img 1M
    fails 1 'no label' mkfs.supermini -t contig -L label x.img 1M
    [[ ! -e x.img ]]
}

@test "contig refuses a file for which there is room only in total, until defrag" {
    new_volume -t contig 1M
    supermini shell v.img <<<'fill 8 110K f'
    supermini rm v.img f2 f4 f6
    random_file large 250K
    fails 1 'needs a run of 250 KiB, though*free in all' supermini put v.img large /
    supermini defrag v.img
    supermini put v.img large /
    has_file v.img large large
}

@test "both can be mounted" {
    local format

    make_short_tree
    for format in cumulo contig; do
        mount_new -f -t "$format" 16M
        cp -a tree "$M"
        seq 100000 | tee -a "$M/log" "$M/log2" >log
        mv "$M/tree/sub" "$M/tree/empty/"
        mv "$M/tree/empty/sub" "$M/tree/"
        fails 1 'File name too long' touch "$M/a name that is too long"
        equal "$(stat -c %i "$M"/tree/sub/deeper.dir/* | sort -u | wc -l)" 200
        supermini unmount "$M"
        is_clean v.img
        has_tree v.img tree tree
        has_file v.img log2 log
    done
}

# keeps_tree BYTE HEX: after such damage to the entry of /sub on contig, fsck loses none of its files.
keeps_tree() {
    rm -rf v.img got
    new_volume -t contig -d tree/ 16M
    poke $(($(offset_of sub) - 1 + $1)) "$2"
    run -1 fsck.supermini -y v.img
    is_clean v.img
    supermini get v.img /. got
    cmp tree/sub/300000.bin "$(find got -name 300000.bin)"
}

@test "fsck keeps a tree whose entry has a wrong type or first block" {
    make_short_tree
    keeps_tree 17 01
    keeps_tree 17 03
    keeps_tree 18 f0
}

@test "a removed directory in a file's spare blocks is no damage" {
    make_short_tree
    new_volume -t cumulo 16M
    supermini put v.img tree /
    supermini rm -r v.img /tree
    supermini mount v.img "$M"
    touch "$M/log"
    fallocate --keep-size -l 1M "$M/log"
    supermini unmount "$M"
    is_clean v.img
}

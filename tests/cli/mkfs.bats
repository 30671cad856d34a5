#!/usr/bin/env bats
# mkfs.supermini.

load helpers

# partitioned TYPE: makes v.img with a partition table of that type.
partitioned() {
    truncate -s 8M v.img
    sfdisk --quiet --label "$1" v.img <<<',4M'
}

# needs_force GLOB: v.img is refused as holding GLOB, until -f is given.
needs_force() {
    unchanged v.img fails 1 "v.img: holds *$1*-f" mkfs.supermini v.img
    unchanged v.img fails 1 "v.img: holds *$1*-f" mkfs.supermini v.img 16M
    mkfs.supermini -f v.img
    prints '' supermini ls v.img
    is_clean v.img
    run -2 blkid --probe v.img
}

@test "mkfs makes a usable volume at each block size" {
    make_tree
    for size in 512 1024 2048 4096; do
        mkfs.supermini -b "$size" "$size.img" 4M
        reports ".block_size == $size and .size == 4 * $MIB" supermini info --json "$size.img"
        supermini put "$size.img" tree /
        has_tree "$size.img" /tree tree
        is_clean "$size.img"
    done
}

@test "mkfs accepts 4 blocks, two of which hold a file, and refuses fewer" {
    for size in 512 1024 2048 4096; do
        fails 1 'needs 4 blocks' mkfs.supermini --plain -b "$size" "$size.img" $((4 * size - 1))
        [[ ! -e $size.img ]]
        mkfs.supermini --plain -b "$size" "$size.img" $((4 * size))
        random_file data $((2 * size - 16))
        supermini put "$size.img" data /
        has_file "$size.img" /data data
        is_clean "$size.img"
    done
}

@test "mkfs picks the largest block size that fits" {
    mkfs.supermini --plain small.img 4K
    reports '.block_size == 1024' supermini info --json small.img
    mkfs.supermini --plain large.img 1M
    reports '.block_size == 4096' supermini info --json large.img
}

@test "mkfs takes sizes in bytes and in powers of two, in either case" {
    for size in 2097152 2048K 2048k 2M 2m 2MiB 2mib; do
        mkfs.supermini "$size.img" "$size"
        equal "$(stat -c %s "$size.img")" $((2 * MIB))
    done
}

@test "mkfs says what it made, unless -q" {
    prints 'v.img: plain supermini volume of 1 MiB, in 256 blocks of 4096 bytes' \
        mkfs.supermini --plain -t supermini v.img 1M
    prints '' mkfs.supermini -q quiet.img 1M
}

@test "mkfs fills an existing file, extends a short one and never shrinks one" {
    truncate -s 2M v.img
    new_volume -f
    reports ".size == 2 * $MIB" supermini info --json v.img
    new_volume -f 4M
    reports ".size == 4 * $MIB" supermini info --json v.img
    new_volume -f 1M
    reports ".size == $MIB and .device_size == 4 * $MIB" supermini info --json v.img
}

@test "mkfs does not rely on the image being zeros" {
    head -c 8M /dev/zero | tr '\0' '\252' >v.img
    filled_volume -b 512
    has_tree v.img /tree tree
    is_clean v.img
}

@test "mkfs exits 2 on wrong usage, and creates nothing" {
    fails 2 'missing operand' mkfs.supermini
    fails 2 'extra operand' mkfs.supermini v.img 1M more
    fails 2 'unknown option' mkfs.supermini --frobnicate v.img 1M
    fails 2 'block size' mkfs.supermini -b 8192 v.img 1M
    fails 2 'size' mkfs.supermini v.img 0
    fails 2 '1X' mkfs.supermini v.img 1X
    fails 2 '99999999999T' mkfs.supermini v.img 99999999999T
    [[ ! -e v.img ]]
}

@test "mkfs needs a size for a missing file, and room on an export" {
    fails 1 'v.img: *give a size' mkfs.supermini v.img
    serve memory 1M
    fails 1 "has only $MIB bytes" mkfs.supermini "$URI" 2M
}

@test "mkfs -L gives a label, which is not a file" {
    new_volume -L 'a label longer than a slot' 1M
    reports '.label == "a label longer than a slot"' supermini info --json v.img
    prints '' supermini ls -a v.img
    is_clean v.img
}

@test "mkfs -d copies a directory's contents" {
    make_tree
    new_volume -d tree 4M
    has_tree v.img / tree
    is_clean v.img
}

@test "mkfs -d checks the directory before it overwrites anything" {
    filled_volume
    unchanged v.img fails 1 'missing: No such file' new_volume -f -d missing
}

@test "mkfs -d fails when the contents do not fit, and leaves a clean volume" {
    make_tree
    fails 1 'no space' new_volume --plain -d tree 64K
    is_clean v.img
}

@test "mkfs -d reports a symbolic link, naming the option that follows it" {
    mkdir source
    echo text >source/file
    ln -s file source/link
    # Not -L, as for put: here that is the label.
    fails 1 'link: *symbolic link*--dereference' new_volume --plain -d source 1M
    prints file supermini ls v.img
}

@test "mkfs -d --dereference stores what a link points to" {
    mkdir source
    echo text >file
    ln -s ../file source/link
    new_volume --plain -d source --dereference 1M
    has_file v.img /link file
}

@test "mkfs overwrites ext4 only with -f" {
    mke2fs -q -t ext4 v.img 8M
    needs_force ext4
}

@test "mkfs overwrites a DOS partition table only with -f" {
    partitioned dos
    needs_force 'partition table'
}

@test "mkfs overwrites a GPT only with -f" {
    partitioned gpt
    needs_force 'partition table'
}

@test "mkfs overwrites a SuperMini volume only with -f" {
    filled_volume
    needs_force supermini
}

@test "mkfs sees a filesystem through NBD too" {
    mke2fs -q -t ext4 v.img 8M
    serve file v.img
    unchanged v.img fails 1 'holds *ext4' mkfs.supermini "$URI"
}

@test "mkfs --plain gives the authors' empty samples byte for byte" {
    for sample in empty-512:512 empty-4096:4096 smallest:512 two-bitmap-blocks:512; do
        image=${sample%:*}.img
        copy_sample "$image"
        mkfs.supermini --plain -b "${sample#*:}" "our-$image" "$(stat -c %s "$image")"
        cmp "$image" "our-$image"
    done
}

@test "mkfs on a sparse 1 TiB image writes only what is not zero" {
    # The bitmap takes 32 MiB, of which just over 1 KiB is ones.
    new_volume --plain 1T
    holds "$(allocated v.img) <= 64 * $KIB"
    is_clean v.img

    serve_logged "$PLUGIN" v.img
    mkfs.supermini --plain -f "$URI"
    written=$(requests Write | awk '{ sum += $2 } END { print sum }')
    holds "$written > 0 && $written <= 64 * $KIB"
}

@test "ls on a 1 TiB volume reads no bitmap" {
    new_volume --plain 1T
    supermini mkdir v.img /directory
    supermini touch v.img /directory/file
    serve_logged "$PLUGIN" v.img
    prints file supermini ls "$URI" /directory
    requests Read >reads
    [[ -s reads ]]
    equal "$(awk -v end=$((4096 + 32 * MIB)) '$1 < end && $1 + $2 > 4096' reads)" ''
}

@test "mkfs refuses NTFS, whose records may lie anywhere on the device" {
    truncate -s 64M v.img
    poke 3 "$(printf 'NTFS    ' | xxd -p)"
    unchanged v.img fails 1 ntfs mkfs.supermini v.img
}

#!/usr/bin/env bats
# Volumes in partitions, on tables that sfdisk makes.

load helpers

# partitioned SIZE LINE...: makes disk.img from a script for sfdisk.
partitioned() {
    truncate -s "$1" disk.img
    printf '%s\n' "${@:2}" | sfdisk -q --no-tell-kernel disk.img
}

# Slot 2 is empty, the first partition is not aligned, and 4 is of the given extended type.
mbr_disk() {
    partitioned 24M 'label: dos' 'disk.img1: start=63, size=4M' 'disk.img3: start=10240, size=2M' \
        "disk.img4: start=16384, type=${1:-5}" 'disk.img5: start=18432, size=2M' \
        'disk.img6: start=24576, size=3M, type=c' 'disk.img7: start=32768, size=2M'
}

gpt_disk() {
    partitioned 16M 'label: gpt' 'disk.img2: size=4M, name="caf\xc3\xa9"' 'disk.img7: size=5M'
}

agrees_with_sfdisk() {
    equal "$(supermini parts --json disk.img | jq -c 'map([.number, .start, .size, .type])')" \
        "$(sfdisk --json disk.img | jq -c '.partitiontable.partitions | map([
            (.node | ltrimstr("disk.img") | tonumber), .start * 512, .size * 512,
            (if .type | length == 1 then "0" + .type else .type end)])')"
}

# without_partition NUMBER: the checksum of all the rest of disk.img.
without_partition() {
    local start size

    read -r start size < <(supermini parts --json disk.img |
        jq -r ".[] | select(.number == $1) | [.start, .size] | @tsv")
    { head -c "$start" disk.img && tail -c +$((start + size + 1)) disk.img; } | cksum
}

@test "parts numbers an MBR's partitions as sfdisk does, with each type of extended one" {
    local type

    for type in 5 f 85; do
        mbr_disk "$type"
        agrees_with_sfdisk
        reports 'map(.number) == [1, 3, 4, 5, 6, 7] and map(select(.extended).number) == [4]' \
            supermini parts --json disk.img
    done
}

@test "parts reads a GPT, from its second copy if the first is damaged" {
    gpt_disk
    agrees_with_sfdisk
    reports '.[0] | .name == "café" and .scheme == "gpt"' supermini parts --json disk.img
    supermini parts disk.img >before
    echo damage | dd of=disk.img bs=512 seek=2 conv=notrunc status=none
    supermini parts disk.img | diff before -
    echo damage | dd of=disk.img bs=512 seek=32767 conv=notrunc status=none
    fails 1 'both copies of the partition table' supermini parts disk.img
}

@test "sectors of 4096 bytes are found in a GPT, and asked of a block device" {
    truncate -s 16M disk.img
    attach_loop --sector-size 4096 disk.img
    printf 'label: gpt\nstart=256, size=512\n' | sfdisk -q --no-tell-kernel "$LOOP"
    reports '.[0] | .start == 1048576 and .size == 2097152' supermini parts --json disk.img
    printf 'label: dos\nstart=512, size=256\n' | sfdisk -q --no-tell-kernel --wipe always "$LOOP"
    reports '.[0] | .start == 2097152 and .size == 1048576' supermini parts --json "$LOOP"
}

@test "parts tells what each partition holds" {
    mbr_disk
    mkfs.supermini -q -p 5 disk.img
    truncate -s 2M swap
    mkswap -q swap 2>/dev/null
    dd if=swap of=disk.img bs=512 seek=10240 conv=notrunc status=none
    reports 'map(.filesystem) == ["", "swap", "", "supermini", "", ""] and
             map(select(.usable).number) == [5]' supermini parts --json disk.img
    supermini parts disk.img | grep -E '^  5 .* 2 MiB  supermini +yes +83$'
    fails 1 'disk.img, partition 3: holds*swap' mkfs.supermini -p 3 disk.img
    new_volume
    prints 'No partitions.' supermini parts v.img
}

@test "no command changes a byte outside its partition" {
    local number before

    make_tree
    head -c 24M /dev/urandom >disk.img
    mbr_disk
    for number in 1 6; do
        before=$(without_partition "$number")
        mkfs.supermini -q -p "$number" -d tree disk.img 2M
        supermini resize -p "$number" disk.img
        supermini mkdir --partition "$number" -p disk.img a/b
        supermini rm -r -p "$number" disk.img a
        supermini defrag -p "$number" disk.img
        supermini trim -p "$number" disk.img
        fsck.supermini -y -p "$number" disk.img
        supermini get -p "$number" disk.img / "copy$number"
        diff -r tree "copy$number"
        fails 1 'has only' supermini resize -p "$number" disk.img 30M
        fails 1 'has only' mkfs.supermini -f -p "$number" disk.img 30M
        equal "$(without_partition "$number")" "$before"
    done
}

@test "a partition that is not aligned works on a server that wants whole blocks" {
    local before

    head -c 24M /dev/urandom >disk.img
    mbr_disk
    before=$(without_partition 1)
    make_tree
    truncate -s 1M tree/zeros
    serve --filter=blocksize-policy file disk.img blocksize-minimum=4096 \
        blocksize-preferred=4096 blocksize-maximum=1M blocksize-error-policy=error
    # On version 1 the hole becomes a zero request.
    for version in 1 2; do
        mkfs.supermini -q -f --format-version="$version" -p 1 -d tree "$URI"
        supermini trim "$URI"
        has_tree "$URI" / tree
        is_clean "$URI"
        equal "$(without_partition 1)" "$before"
    done
}

@test "one usable partition needs no -p, and several are listed" {
    gpt_disk
    fails 1 'no partition holds a usable volume' supermini ls disk.img
    fails 1 'holds a partition table*-p N formats one' mkfs.supermini disk.img
    mkfs.supermini -q -p 7 disk.img
    supermini touch disk.img seven
    mkfs.supermini -q -p 2 disk.img
    fails 1 'choose a partition*2 (supermini, 4 MiB), 7 (supermini, 5 MiB)' supermini ls disk.img
    fails 8 'choose a partition' fsck.supermini disk.img
    prints seven supermini ls -p 7 disk.img
    prints '' supermini ls --partition=2 disk.img
}

@test "a wrong partition is refused, with the reason" {
    mbr_disk
    fails 1 'has no partition 2' supermini ls -p 2 disk.img
    fails 1 'partition 4: is an extended partition' mkfs.supermini -f -p 4 disk.img
    fails 1 'partition 3: not a SuperMini volume' supermini ls -p 3 disk.img
    fails 2 "invalid partition 'x'" supermini ls -p x disk.img
    truncate -s 17M disk.img
    fails 1 'partition 7: reaches past the end' mkfs.supermini -p 7 disk.img
    reports '.[-1].cut_off' supermini parts --json disk.img
    new_volume
    unchanged v.img fails 1 'has no partition table' mkfs.supermini -f -p 1 v.img
    fails 1 'No such file' mkfs.supermini -p 1 missing.img 1M
}

@test "a chain of logical partitions that loops is refused" {
    mbr_disk
    mv disk.img v.img
    poke $((16384 * 512 + 462 + 8)) 00000000
    fails 1 'the chain of logical partitions loops' supermini parts v.img
}

@test "an old volume's signature does not hide the partitions that replaced it" {
    mkfs.supermini -q disk.img 16M
    partitioned 16M 'label: dos' 'size=4M'
    mkfs.supermini -q -L inner -p 1 disk.img
    reports '.label == "inner"' supermini info --json disk.img
}

@test "a volume whose first sector looks like a table still opens" {
    local type

    for type in 83 ee; do
        new_volume -f 8M
        poke 494 "00000000${type}0000000030000000010000"
        poke 510 55aa
        reports '.size == 8388608' supermini info --json -t supermini -p 0 v.img
        reports '.size == 8388608' supermini info --json v.img
    done
}

@test "an old volume's signature does not lead writing over a new table" {
    local label

    for label in gpt dos; do
        mkfs.supermini -qf disk.img 16M
        partitioned 16M "label: $label" 'size=4M'
        unchanged disk.img fails 8 partition fsck.supermini -y disk.img
        unchanged disk.img fails 1 partition supermini trim disk.img
    done
    fails 1 'has both a partition table and a volume' supermini touch disk.img file
}

@test "a partition that overlaps another, or the table, can only be read" {
    mbr_disk
    mkfs.supermini -q -p 1 disk.img
    mv disk.img v.img
    poke $((446 + 12)) 00300000
    unchanged v.img fails 1 'partition 1: overlaps partition 3' supermini touch v.img file
    prints '' supermini ls v.img
    poke $((16384 * 512 + 446 + 12)) 00180000
    unchanged v.img fails 1 'partition 5: overlaps the partition table' mkfs.supermini -p 5 v.img
}

@test "an MBR that may count in sectors of 4096 bytes is not written by guess" {
    partitioned 16M 'label: dos' 'start=256, size=1024'
    cp disk.img blank.img
    mke2fs -qF -E offset="$MIB" disk.img 4M 2>/dev/null
    unchanged disk.img fails 1 'sectors of 4096 bytes' mkfs.supermini -f -p 1 disk.img
    serve --filter=blocksize-policy file blank.img blocksize-minimum=4096 \
        blocksize-preferred=4096 blocksize-maximum=1M
    fails 1 'sectors of 4096 bytes' mkfs.supermini -p 1 "$URI"
    stop_server
    mkfs.supermini -q -p 1 blank.img
}

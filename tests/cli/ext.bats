#!/usr/bin/env bats
# Reading ext2, ext3 and ext4.
# shellcheck disable=SC2154 # bats' run sets stderr

load helpers
load ext

# extracts VARIANT [MKE2FS OPTION]...
extracts() {
    echo "with $*"
    TYPE=$1 ext_volume "${@:2}"
    e2fsck -fyD e.img >/dev/null 2>&1 || (($? == 1))
    reports ".format == \"ext\" and .variant == \"$1\"" supermini info --json e.img
    rm -rf copy
    supermini get e.img / copy
    is_like_tree copy
    holds "$(allocated copy/holes) < 2 * MIB"
    equal "$(supermini df --json e.img | jq .free_blocks)" \
        "$(dumpe2fs -h e.img 2>&1 | sed -n 's/^Free blocks: *//p')"
}

@test "a tree comes out whole from indirect blocks" {
    make_rich_tree
    extracts ext2 -b 1024 -I 128
    extracts ext3 -b 4096
    extracts ext2 -r 0 -b 2048
}

@test "a tree comes out whole from ext4, with many features and block sizes" {
    make_rich_tree
    extracts ext4 -b 1024 -O ^64bit,^metadata_csum,^flex_bg
    debugfs -R 'htree many' e.img | grep -q 'Root node dump'
    extracts ext4 -b 4096 -O 64bit,meta_bg,^resize_inode,large_dir
    extracts ext4 -b 65536 -O ^has_journal
    extracts ext4 -b 4096 -O bigalloc -C 16384
    extracts ext4 -O inline_data
    reports 'map(.extents) == [0, 0, 0, 0]' supermini stat --json e.img hello inline middle-link empty
}

@test "a file of over 4 GiB keeps its holes, and unwritten extents read as zeros" {
    local type

    mkdir tree
    echo far | dd of=tree/large bs=1M seek=5000 status=none
    for type in ext2 ext4; do
        TYPE=$type ext_volume -b 1024
        supermini get e.img large "$type"
        equal "$(stat -c %s "$type")" $((5000 * MIB + 4))
        equal "$(tail -c 4 "$type")" far
        holds "$(allocated "$type") < MIB"
    done
    random_file old 64K
    tamper 'write old old' 'rm old' 'write /dev/null fresh' 'fallocate fresh 0 63' 'sif fresh size 70000'
    reports '.[0].blocks == 64' supermini stat --json e.img fresh
    supermini cat e.img fresh | cmp - <(head -c 70000 /dev/zero)
}

@test "owners, devices and times come out with all their bits" {
    make_tree
    ext_volume -I 256
    tamper 'sif hello uid 70000' 'sif hello gid 80000' 'sif hello mtime @0x80000000' \
        'sif hello mtime_extra 0x11' 'sif hello atime @0xffffffff' 'sif hello atime_extra 0' \
        'mknod small c 4 5' 'mknod wide b 259 300'
    reports '.[0] | .uid == 70000 and .gid == 80000 and .atime.seconds == -1 and
             .mtime == {seconds: 2147483648, nanoseconds: 4}' supermini stat --json e.img hello
    reports 'map([.major, .minor]) == [[4, 5], [259, 300]]' supermini stat --json e.img small wide
}

@test "the commands that only read work, and links are followed" {
    make_rich_tree
    ext_volume -L old-disk -U 11111111-2222-3333-4444-555555555555
    prints hello supermini cat e.img /sub/../fast-link
    supermini ls -ln e.img second-name | grep -E '^-rw-r--r-- 2 .* 300000 '
    supermini tree e.img sub | grep -F 'exactly 16 chars'
    reports '.label == "old-disk" and (.uuid | startswith("11111111-"))' supermini info --json -t ext4 e.img
    reports '.files[0].extents == 13' supermini frag --json e.img holes
    equal "$(supermini map --json e.img | jq .totals.free)" "$(supermini df --json e.img | jq .free_blocks)"
    fails 1 'ext volumes have no retained files' supermini recovery e.img
}

all_writes_are_refused() {
    local command

    for command in 'put e.img tree/hello x' 'rm e.img hello' 'mkdir e.img x' 'mv e.img hello x' \
        'chmod e.img 600 hello' 'defrag e.img' 'trim e.img' 'upgrade e.img' 'resize e.img 1G'; do
        # shellcheck disable=SC2086 # the words are the command
        fails 1 'e.img: ext volumes are read-only' supermini $command
    done
    fails 8 'e2fsck' fsck.supermini e.img
    fails 8 'read-only' fsck.supermini -y e.img
    fails 1 'read-only*mke2fs' mkfs.supermini -f -t ext4 e.img
    fails 1 'holds a filesystem*(ext4)' mkfs.supermini e.img
    run -1 bash -c 'supermini shell e.img 2>said' <<<'chmod 600 hello'
    [[ $(<said) == *'read-only'*'read-only'* ]]
}

@test "every write is refused as read-only" {
    make_tree
    ext_volume
    unchanged e.img all_writes_are_refused
}

@test "a journal that needs recovery gets a warning, and an encrypted file a refusal" {
    make_tree
    ext_volume
    tamper 'feature encrypt' 'sif hello flags 0x80800' 'sif sub flags 0x80800'
    fails 1 'hello: is encrypted' supermini cat e.img hello
    fails 1 'sub: is encrypted' supermini ls e.img sub
    run -1 supermini get e.img / copy
    [[ -f copy/.hidden && ! -e copy/hello ]]
    tamper 'feature needs_recovery'
    equal "$(supermini cat e.img .hidden 2>said)" hidden
    is_one_line "$(<said)" 'warning: its journal needs recovery'
}

@test "damage is named, and the rest still comes out" {
    make_tree
    mkdir tree/sub/loop
    ext_volume -O ^metadata_csum
    tamper 'sif hello block[5] 0x7fffffff' 'clri .hidden' 'unlink sub/loop' 'link sub sub/loop'
    run -1 supermini get e.img / copy
    [[ $output == *'wrong extent'* && $output == *'.hidden'*'not in use'* && $output == *'contains itself; run e2fsck'* ]]
    cmp tree/sub/4081 copy/sub/4081
    truncate -s 20M e.img
    fails 1 'e.img: truncated' supermini ls e.img
    new_volume
    fails 1 'not an ext2, ext3 or ext4 volume' supermini ls -t ext v.img
}

@test "a duplicate name is reported, and so is a directory that repeats its blocks" {
    local at

    mkdir -p tree/sub
    touch tree/twin-1 tree/twin-2
    ext_volume -b 4096 -O ^metadata_csum,^has_journal
    at=$(grep -m1 -aboF twin-2 e.img)
    printf twin-1 | dd of=e.img bs=1 seek="${at%%:*}" conv=notrunc status=none
    tamper 'sif sub block[0] 0x2f30a' 'sif sub block[4] 20000' 'sif sub block[5] 1' \
        'sif sub block[6] 20000' 'sif sub block[7] 20000' 'sif sub block[8] 1'
    run -1 supermini get e.img / copy
    [[ $output == *'twin-1: '*'a duplicate name'* && $output == *'more blocks than the volume'* ]]
}

@test "a damaged block of a directory hides only its own names" {
    local checksums

    make_rich_tree
    for checksums in metadata_csum ^metadata_csum; do
        ext_volume -b 1024 -O "$checksums"
        tamper 'zap_block -f many -p 0xff 1'
        run -1 --separate-stderr supermini ls e.img many
        is_one_line "$stderr" 'many*irectory'
        holds "${#lines[@]} > 370 && ${#lines[@]} < 400"
    done
}

@test "a name with a slash does not lead get outside its destination" {
    mkdir -p tree outside
    echo text >tree/XXXoutsideXfile
    ext_volume -O ^metadata_csum,^has_journal
    sed -i 's|XXXoutsideXfile|../outside/file|' e.img
    fails 1 'invalid name' supermini get e.img / copy
    prints '' ls outside
}

@test "a partition of a qcow2 image is read through qemu-nbd" {
    make_rich_tree
    truncate -s 100M disk.img
    echo 'start=2048' | sfdisk -q disk.img
    mke2fs -qF -t ext4 -d tree -E offset="$MIB" disk.img 96M
    qemu-img convert -O qcow2 disk.img disk.qcow2
    start_server qemu-nbd --read-only --persistent --pid-file server.pid --socket "$PWD/$SOCKET" disk.qcow2
    reports '.[0] | .filesystem == "ext4" and .usable' supermini parts --json "$URI"
    supermini get "$URI" / copy
    is_like_tree copy
}

@test "hard links stay linked when a tree is extracted over itself" {
    make_rich_tree
    ext_volume
    supermini get e.img /. copy
    supermini get e.img /. copy
    is_like_tree copy
}

@test "a hard link does not follow its first copy's inode number to another file" {
    local name

    mkdir -p tree/{a,b,c} copy
    for name in a b c; do
        echo "$name" >"tree/$name/same"
    done
    ln tree/a/same tree/link
    ext_volume
    supermini get e.img a/. b/. c/. link copy
    equal "$(cat copy/same copy/link)" $'c\na'
}

@test "get --checksum prints what sha256sum -c accepts" {
    make_rich_tree
    truncate -s 2M tree/holes
    echo odd >$'tree/new\nline and back\\slash'
    ext_volume
    supermini get --checksum e.img / copy >sums
    sha256sum --check --quiet --strict sums
    equal "$(wc -l <sums)" "$(find tree -type f -printf x | wc -c)"
    prints '' supermini get -n --checksum e.img hello copy
    new_volume
    supermini put v.img tree/hello /
    prints "$(sha256sum tree/hello)" supermini get --checksum v.img hello tree/hello
    fails 2 'standard output' supermini get --checksum v.img hello -
}

@test "convert copies a tree with its attributes, and names what the destination cannot hold" {
    make_rich_tree
    rm tree/second-name
    ext_volume
    new_volume 100M
    supermini convert e.img v.img
    is_clean v.img
    supermini get v.img / copy
    is_like_tree copy
    holds "$(allocated v.img) < 20 * MIB"
    mkfs.supermini -q --plain plain.img 100M
    run -1 supermini convert v.img plain.img
    equal "$(grep -c 'a plain volume has no' <<<"$output")" 4
    has_tree plain.img sub tree/sub
    mkfs.supermini -q small.img 1M
    fails 1 'no space left' supermini convert e.img small.img
    is_clean small.img
    fails 1 'read-only' supermini convert v.img e.img
}

@test "convert refuses to copy a volume into itself" {
    filled_volume
    unchanged v.img fails 1 'in use' supermini convert v.img v.img
    serve "$PLUGIN" v.img
    unchanged v.img fails 1 'the same volume' supermini convert "$URI" "${URI/\/\/\//\/\/\/other}"
}

@test "the shell extracts by name and by number, from any partition" {
    make_tree
    mkdir out
    truncate -s 24M disk.img
    printf '%s\n' 'start=2048, size=8M' 'size=8M' 'size=4M' | sfdisk -q disk.img
    mke2fs -qF -t ext3 -d tree -E offset="$MIB" disk.img 8M
    mkfs.supermini -q -p 2 disk.img
    run -1 supermini shell -p 2 disk.img <<'END'
cdest out
echo written > note
cpart
cpart -n 1
extract -n 1
ls -N
cd -n 5
extract -n 3
extract 4081 'deeper still'
extract -n 6
extract 1
cpart 2 > log
cpart 2
extract note
cpart 3
rm note
END
    [[ $output == *'ext3'*'supermini'*'nothing is listed'*'   5  sub'*'1 to 5, and no'*'cannot write to a file'*'partition 3: not a'* ]]
    prints note supermini ls -p 2 disk.img
    equal "$(cd out && echo *)" '1 4081 deeper still hello note'
    cmp tree/hello out/hello
}

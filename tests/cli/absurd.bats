#!/usr/bin/env bats
# Volumes and requests that would cost without end are refused, in 1 GiB and 10 seconds.

load helpers

setup() {
    common_setup
    mkdir -p source/loop
    random_file source/file 20K
}

# The private server inherits the cap. Sanitizers reserve far more addresses than they use.
capped() (
    [[ ${SANITIZED-} ]] || ulimit -v $((1024 * KIB))
    timeout 10 "$@"
)

# refused GLOB COMMAND...
refused() {
    fails 1 "$1" capped "${@:2}"
}

# is_unopenable GLOB
is_unopenable() {
    refused "$1" supermini ls v.img
    refused "$1" supermini get v.img /. out
    run capped fsck.supermini -y v.img
    equal "$status" 8
}

# is_contained GLOB: reading names the damage, and fsck mends it.
is_contained() {
    refused "$1" supermini get v.img /. out
    run -1 capped fsck.supermini -y v.img
    capped supermini get v.img /. mended
}

new_ext() {
    mke2fs -qF -t ext4 -O ^has_journal -d source v.img "${1:-4M}" >/dev/null
}

change_ext() {
    debugfs -w -f - v.img &>/dev/null
}

# levels COUNT: a path that deep.
levels() {
    printf '/d%.0s' $(seq "$1")
}

@test "a volume that claims the most blocks that its format can count" {
    new_volume
    poke 7 ffffffffffffffff
    is_unopenable 'blocks'

    new_volume -f -t bsfs 8M
    poke 8 00f0ffffff0f0000ffffffff
    is_unopenable 'superblock'

    new_volume -f -t cumulo 8M
    poke 13 000080
    is_unopenable 'truncated'

    new_volume -f -t contig 8M
    poke 12 ffffffffffffffff
    is_unopenable 'not a'

    new_ext
    change_ext <<<'ssv blocks_count 0xffffffffffffffff'
    is_unopenable 'truncated'
}

@test "a chain that loops, in a file that claims to be huge" {
    new_volume --plain -d source 8M
    start=$(first_block /file)
    poke $((start * 4096)) "$(little_endian "$start")"
    poke $(($(offset_of file) - 16)) ffffffffffffff
    is_contained 'file: *loop'
}

@test "a directory's chain that loops" {
    new_volume --plain -d source 8M
    start=$(first_block /loop)
    poke $((start * 4096)) "$(little_endian "$start")"
    is_contained 'loop: *loop'
}

@test "a chain that loops on Cumulo" {
    new_volume -t cumulo -d source 8M
    start=$(first_block /file)
    poke $((8208 + start * 512 + 510)) "$(little_endian "$start" 2)"
    poke $(($(offset_of file) + 18)) ffffffff
    is_contained 'file: *loop'
}

@test "a node of BSFS that is its own child" {
    new_volume -t bsfs -d source 8M
    root=$(($(offset_of loop) / 4096))
    poke $((root * 4096)) 00
    poke $((root * 4096 + 5 + 15 * 268)) "$(for _ in {1..16}; do little_endian "$root" 4; done)"
    is_contained 'tree'
}

@test "a directory that contains itself" {
    new_volume --plain -d source 8M
    poke $(($(offset_of loop) - 9)) "$(little_endian 0)"
    is_contained 'loop: *contains itself'
}

@test "a directory that contains itself on BSFS" {
    new_volume -t bsfs -d source 8M
    poke $(($(offset_of loop) - 12)) "$(little_endian 1 4)"
    is_contained 'loop: *contains itself'
}

@test "a directory that contains itself on Cumulo" {
    new_volume -t cumulo -d source 8M
    poke $(($(offset_of loop) + 30)) 0000
    is_contained 'loop: *contains itself'
}

@test "a directory that contains itself on contig" {
    new_volume -t contig -d source 8M
    poke $(($(offset_of loop) + 17)) "$(little_endian "$(first_block /)" 4)"
    is_contained 'loop: *contains itself'
}

@test "a directory that contains itself on ext" {
    new_ext
    change_ext <<<'link /loop /loop/again'
    refused 'again: *contains itself' supermini get v.img /. out
}

@test "a name past the limit, asked for or stored" {
    name=$(printf 'n%.0s' {1..4096})
    new_volume --plain 8M
    refused '4096' supermini touch v.img "${name}n"
    supermini touch v.img "$name"
    # The last part of the name has one byte.
    poke $(($(offset_of @n) + 2)) 6e
    is_contained 'name'
}

@test "nesting past the limit, asked for or stored" {
    new_volume -b 512 16M
    refused '4096 levels' supermini mkdir -p v.img "$(levels 4097)"
    supermini mkdir -p v.img "/other$(levels 10)"
    supermini mv v.img /other "$(levels 4090)"
    refused '4096 levels' supermini frag v.img
    capped fsck.supermini v.img
}

@test "nesting past the limit on ext" {
    new_ext 32M
    printf 'mkdir d\ncd d\n%.0s' {1..4100} | change_ext
    refused '4096 levels' supermini frag v.img
}

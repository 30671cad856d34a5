#!/usr/bin/env bats
# fsck.supermini as a program. The unit tests cover the many kinds of damage.

load helpers

BLOCK=512
# The root has '.' and its name at 32, then each entry of two_files and its name.
ENTRY_OF_A=64
NAME_OF_B=112

# /a and /b take four blocks each, and leave the bitmap's last byte free.
two_files() {
    new_volume --plain -b "$BLOCK" 32K
    random_file a 2000
    random_file b 2000
    supermini put v.img a b /
}

leak_last_block() {
    poke $((BLOCK + 7)) 01
}

# repairs GLOB: the problem is found without any change, then repaired for good.
repairs() {
    unchanged v.img run -4 fsck.supermini -n v.img
    [[ $output == *$1* ]] || fail "$output"
    run -1 fsck.supermini -y v.img
    [[ $output == *$1*repaired* ]] || fail "$output"
    is_clean v.img
}

@test "fsck exits 0 on a clean volume, and changes nothing even with -y" {
    two_files
    for options in -n -y -f -tsupermini; do
        unchanged v.img prints 'v.img: clean; files: 2, directories: 1, blocks: 10/64' \
            fsck.supermini "$options" v.img
    done
}

@test "fsck repairs nothing unless asked to" {
    two_files
    leak_last_block
    unchanged v.img run -4 fsck.supermini v.img
}

@test "fsck exits 8 when it cannot check, and 16 on wrong usage" {
    fails 8 'v.img: No such file' fsck.supermini v.img
    fails 16 'missing operand' fsck.supermini
    fails 16 'unknown option' fsck.supermini --frobnicate v.img
    fails 16 '-n and -y' fsck.supermini -n -y v.img
}

@test "fsck exits 32 when interrupted" {
    two_files
    # The server holds each read back for as long as the file "hold" exists.
    touch hold
    HOOK="touch asked; while [ -e hold ]; do sleep 0.01; done" serve_scripted
    start_client fsck.supermini "$URI"
    wait_until test -e asked
    kill "$CLIENT"
    rm hold
    finish_client 32
}

@test "fsck checks a read-only export, but cannot repair it" {
    two_files
    leak_last_block
    serve -r "$PLUGIN" v.img
    run -4 fsck.supermini -n "$URI"
    fails 8 'read-only' fsck.supermini -y "$URI"
}

@test "fsck --json reports the problems and the counts" {
    two_files
    reports '. == {problems: [], clean: true, remaining: 0, files: 2, directories: 1,
                   used_blocks: 10, blocks: 64}' fsck.supermini --json v.img
    leak_last_block
    run -4 fsck.supermini --json v.img
    reports '.clean == false and .remaining == 1 and
             (.problems[0].message | test("63 is leaked"))' echo "$output"
    run -1 fsck.supermini --json -y v.img
    reports '.clean and .remaining == 0 and (.problems | length) == 1' echo "$output"
}

@test "fsck frees a leaked block" {
    two_files
    before=$(free_blocks)
    leak_last_block
    repairs 'block 63 is leaked'
    equal "$(free_blocks)" "$before"
}

@test "fsck marks a file's blocks as used again" {
    two_files
    poke "$BLOCK" c000
    repairs 'marked free'
    has_file v.img /a a
    has_file v.img /b b
}

@test "fsck gives files that share blocks a copy each" {
    two_files
    poke $((ENTRY_OF_A + 8)) "$(little_endian "$(first_block /b)")"
    repairs shared
    has_file v.img /a b
    has_file v.img /b b
}

@test "fsck keeps a file's blocks when its entry leads to a deleted one's" {
    two_files
    start=$(first_block /b)
    supermini rm v.img /b
    poke $((ENTRY_OF_A + 8)) "$(little_endian "$start")"
    repairs 'lost+found'
    supermini get v.img /lost+found found
    cmp -n 2000 a found/*
}

@test "what one repair leaves over is not taken for a lost file" {
    new_volume
    put_blocks first 1
    put_blocks second 1
    poke $(($(first_block /second) * 4096)) "$(little_endian "$(first_block /first)")"
    poke $(($(grep -abo second v.img | head -1 | cut -d: -f1) - 16)) "$(little_endian 8000 7)"
    repairs shared
    prints $'first\nsecond' supermini ls v.img
}

@test "upgrade frees leaked blocks, which fsck would then take for lost files" {
    new_volume --plain 8M
    poke $((4096 + 255)) 01
    run -4 fsck.supermini v.img
    supermini upgrade v.img
    is_clean v.img
}

@test "fsck drops an entry that points out of range, and keeps the others" {
    two_files
    poke $((ENTRY_OF_A + 8)) "$(little_endian 1000000)"
    fails 1 '/a: *out of range' supermini cat v.img /a
    repairs '/a: *out of range'
    has_file v.img /b b
}

@test "fsck ends a chain that loops" {
    two_files
    start=$(first_block /a)
    poke $((start * BLOCK)) "$(little_endian "$start")"
    repairs '/a: *loop'
    has_file v.img /a a
}

@test "fsck shortens a file to its chain" {
    two_files
    poke $((ENTRY_OF_A + 1)) 0000ff
    repairs '/a: *shorter'
    supermini get v.img /a repaired
    equal "$(stat -c %s repaired)" $((4 * BLOCK - 16))
    cmp -n 2000 a repaired
}

@test "fsck renames a duplicate entry, and keeps both files" {
    two_files
    poke $((NAME_OF_B + 1)) "$(printf a | xxd -p)"
    repairs duplicate
    supermini get v.img / out
    cat out/* | cmp - <(cat a b)
}

#!/usr/bin/env bats
# supermini map.

load helpers

# 16 blocks: the root, the bitmap, and a file in three pieces around two others, with one block free.
small_volume() {
    new_volume --plain 64K
    put_blocks a 3
    put_blocks b 2
    put_blocks c 3
    put_blocks d 4
    supermini rm v.img /a /c
    random_file split $((7 * 4096 - 3 * 16))
    supermini put v.img split /
}

@test "map draws each block by its use, and changes nothing" {
    small_volume
    unchanged v.img supermini map -w 8 v.img >picture
    equal "$(head -n 2 picture)" $'       0 B  DSXXX##X\n    32 KiB  XX####X.'
    grep -Ex 'Xx  fragmented +28 KiB +43.8%' picture
    lacks picture $'\e'
}

@test "a cell of many blocks shows what has most of it, and is free only if all of it is" {
    small_volume
    equal "$(supermini map -w 2 -r 1 v.img | head -n 1)" '       0 B  X#'
    rm v.img
    new_volume --plain 256K
    put_blocks file 15
    equal "$(supermini map -w 4 -r 1 v.img | head -n 1)" '       0 B  #+..'
}

@test "map's runs cover the volume, and agree with df" {
    filled_volume -b 512 8M
    random_file gone 100000
    supermini put v.img gone /
    supermini rm v.img /gone
    # shellcheck disable=SC2016 # the variable is jq's
    reports '[.runs[].start] + [.blocks] == [0] + [.runs[] | .start + .blocks] and
             ([.runs[].use] | . as $use | all(range(1; length); $use[.] != $use[. - 1])) and
             (.totals | add) == 16384 and .totals.retained == 196 and .totals.fragmented == 0 and
             .totals.free == '"$(free_blocks)" supermini map --json v.img
}

@test "map draws SVG" {
    small_volume
    supermini map --svg v.img >map.svg
    xmllint --noout map.svg
    grep '>fragmented 28 KiB<' map.svg
    equal "$(grep -c "fill='#d55e00'" map.svg)" 4
}

@test "map refuses absurd sizes, and a volume whose files lie in free blocks" {
    small_volume
    fails 2 '1 to 1024 columns' supermini map -w 0 v.img
    fails 2 '1 to 1024 columns' supermini map -r 99999999999999999999 v.img
    fails 2 'exclude each other' supermini map --svg --json v.img
    poke 4096 c0
    fails 1 'block 2 is marked free; run fsck' supermini map --json v.img
    equal "$output" ''
}

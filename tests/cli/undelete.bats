#!/usr/bin/env bats
# recovery, restore and purge.

load helpers

# write PATH TEXT
write() {
    supermini put v.img - "$1" <<<"$2"
}

deleted_paths() {
    supermini recovery --json v.img "$@" | jq -r 'map(.path) | join(" ")'
}

@test "recovery lists id, size, times and path, and filters by name" {
    new_volume
    supermini mkdir v.img d
    write d/a.txt hello
    write b.txt x
    supermini rm v.img d/a.txt b.txt
    reports '.[0] | .id == 1 and .size == 6 and .path == "/d/a.txt" and .expires_at - .deleted_at == 2592000' supermini recovery --json v.img
    supermini recovery v.img | grep -E '^ +1 +6  [0-9: -]{19}  [0-9: -]{19}  /d/a.txt$'
    prints /d/a.txt deleted_paths a.txt
    prints /d/a.txt deleted_paths ./d//a.txt
    prints '/d/a.txt /b.txt' deleted_paths '*.txt'
    prints '' deleted_paths a
}

@test "what put, mv and cp replace is retained, and what rm --purge removes is not" {
    new_volume
    write f one
    write f two
    write g three
    supermini cp v.img g f
    supermini mv v.img g f
    supermini rm --purge v.img f
    prints '/f /f /f' deleted_paths
    supermini restore v.img 1
    prints one supermini cat v.img f
}

@test "restore takes a path or a name, and lists the candidates of an ambiguous one" {
    new_volume
    supermini mkdir v.img a b
    write a/f old
    write a/f new
    write b/f other
    write 77 number
    supermini rm v.img a/f b/f 77
    run -1 supermini restore v.img f
    [[ $output == *' /a/f'*' /a/f'*' /b/f'*'3 deleted files have that name'* ]]
    supermini restore v.img a/f
    supermini restore v.img 77
    prints $'new\nnumber' supermini cat v.img a/f 77
    fails 1 'no deleted file' supermini restore v.img 99
}

@test "restore recreates parents, takes a destination, and never overwrites" {
    new_volume
    supermini mkdir -p v.img a/b
    write a/b/f one
    write a/b/f two
    write a/b/f three
    fails 1 'replaces nothing' supermini restore v.img 1
    supermini rm -r --purge v.img a
    supermini restore v.img 1
    supermini restore v.img 2 new/place/g
    prints $'one\ntwo' supermini cat v.img a/b/f new/place/g
    is_clean v.img
}

@test "a deleted directory comes back with its tree as it was" {
    filled_volume
    write tree/earlier gone
    supermini rm v.img tree/earlier
    supermini tree -a --json v.img tree >before
    supermini rm -r v.img tree
    supermini restore v.img tree
    supermini tree -a --json v.img tree | diff before -
    has_tree v.img tree tree
    prints /tree/earlier deleted_paths
}

@test "part of a deleted tree can come back first, and the rest joins it" {
    filled_volume
    supermini rm -r v.img tree
    supermini restore v.img /tree/sub
    run -0 supermini restore v.img /tree
    is_one_line "$output" 'restored before'
    has_tree v.img tree tree
    prints '' deleted_paths
}

@test "a directory that was emptied file by file comes back with the last version of each" {
    new_volume
    supermini mkdir v.img d
    write d/f old
    write d/f new
    supermini rm v.img d/f
    supermini rmdir v.img d
    prints '' supermini restore v.img d
    prints new supermini cat v.img d/f
}

@test "rm takes a tree and a path inside it" {
    filled_volume
    supermini rm -rf v.img tree/sub/1 tree/sub tree tree/hello
    reports 'map(.path) | length == (unique | length) and all(startswith("/tree"))' \
        supermini recovery --json v.img
    is_clean v.img
}

@test "purge takes the expired, an id, the oldest or all" {
    new_volume
    supermini touch v.img a b c d e
    supermini rm v.img a b c d e
    prints 'Purged 0 deleted files' supermini purge v.img
    prints 'Purged 1 deleted file' supermini purge v.img 3
    reports '.purged == 2' supermini purge --json v.img oldest 2
    prints '/d /e' deleted_paths
    fails 1 'id 3' supermini purge v.img 3
    fails 2 'purge takes' supermini purge v.img newest
    fails 2 'purge takes' supermini purge --all v.img 4
    prints 'Purged 2 deleted files' supermini purge --all v.img
}

@test "the period and the share are settings of the volume" {
    new_volume --retain=12h --retain-share=10% 8M
    supermini tune --retain-share 75 v.img
    reports '.retention_seconds == 43200 and .retention_share == 75' supermini info --json v.img
    supermini tune --retain 0 v.img
    write f text
    supermini rm v.img f
    prints '' deleted_paths
    fails 2 'invalid share' supermini tune --retain-share 101 v.img
    fails 2 'invalid period' supermini tune --retain 1y v.img
}

@test "df shows retained space apart, and a write can have all that is available" {
    local available

    new_volume
    random_file old 3M
    supermini put v.img old /
    supermini rm v.img old
    reports '.retained > 3145728 and .used + .available == .size and .retained_files == 1' supermini df --json v.img
    available=$(supermini df --json v.img | jq .available)
    random_file new $((available + 1))
    fails 1 'no space' supermini put v.img new /
    prints /old deleted_paths
    truncate -s $((available - 16)) new
    supermini put v.img new /
    has_file v.img new new
    supermini rm v.img new
    prints /new deleted_paths
    is_clean v.img
}

@test "a restore that meets a newer file says so, and can be finished elsewhere" {
    new_volume
    supermini mkdir v.img d
    write d/f old
    supermini rm v.img d/f
    supermini rmdir v.img d
    supermini mkdir v.img d
    write d/f new
    fails 1 '/d/f: exists' supermini restore v.img /d
    supermini restore v.img /d aside
    prints $'new\nold' supermini cat v.img d/f aside/f
}

@test "restore follows no link inside the tree" {
    new_volume
    supermini mkdir -p v.img d/x other
    write d/x/f text
    supermini rm -r v.img d
    supermini mkdir v.img d
    supermini ln -s v.img /other d/x
    run -1 supermini restore v.img /d
    prints '' supermini ls v.img other
    prints '/d/x/f /d/x' deleted_paths
}

@test "restore follows no link on the way to the old path, but does in a destination" {
    new_volume
    supermini mkdir -p v.img d/x other
    write d/x/f text
    supermini rm -r v.img d
    supermini ln -s v.img /other d
    fails 1 '/d/x/f: Not a directory' supermini restore v.img /d/x/f
    prints '' supermini ls v.img other
    supermini restore v.img /d/x/f /d/x/f
    prints text supermini cat v.img other/x/f
}

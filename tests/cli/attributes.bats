#!/usr/bin/env bats
# Modes, owners, times, links and special files on an extended volume.

load helpers

# Every kind of file, with awkward names, modes and times.
make_rich_tree() {
    make_tree
    ln -s hello tree/link
    ln -s /nowhere/at/all tree/dangling
    ln -s sub tree/link-to-directory
    mkfifo -m 640 tree/fifo
    nbdkit -U tree/socket null --run true
    echo odd >tree/$'caf\xc3\xa9 \xff\n\e[0m'
    chmod 4711 tree/hello
    chmod 1777 tree/empty
    chmod 400 tree/sub/1
    touch -d '1969-07-20 20:17:40.123456789 UTC' tree/hello
    touch -h -d '2200-01-01 00:00:00.000000001 UTC' tree/link tree/sub
    if ((EUID == 0)); then
        mknod tree/device c 1 3
        chown -h 1234:5678 tree/link tree/sub/0 tree/empty
    fi
}

describe() {
    (cd "$1" && find . -print0 | sort -z | xargs -0 stat -c '%N %F %a %u %g %y %t,%T')
}

same_trees() {
    diff <(describe "$1") <(describe "$2")
    diff -r --no-dereference -x fifo -x socket -x device "$1" "$2"
}

mode_of() {
    printf '%o\n' "$(supermini stat --json v.img "$1" | jq '.[0].mode')"
}

@test "the default volume is an extended one, whose system directory is not shown" {
    new_volume
    reports '.variant == "extended" and .version == 2 and (.uuid | length) == 36 and
             .retention_seconds == 2592000 and .retention_share == 50' supermini info --json v.img
    prints '' supermini ls -a v.img
}

@test "a volume too small for the extension points to --plain" {
    fails 1 '--plain' mkfs.supermini v.img 64K
    [[ ! -e v.img ]]
}

@test "put and get keep every kind of file with its attributes, also over an earlier copy" {
    make_rich_tree
    new_volume
    supermini put v.img tree /
    supermini get v.img tree copy
    same_trees tree copy
    supermini put v.img tree /
    supermini get v.img tree/. copy
    same_trees tree copy
    is_clean v.img
}

@test "get keeps the time of access" {
    echo text >file
    touch -a -d @1000.5 file
    new_volume
    supermini put v.img file /
    supermini get v.img file copy
    prints 1000.5 stat -c %.1X copy
}

@test "cp -a keeps attributes, and cp makes a new file" {
    make_rich_tree
    new_volume
    supermini put v.img tree /
    supermini cp -a v.img tree twin
    supermini get v.img twin copy
    same_trees tree copy
    (umask 077 && supermini cp v.img tree/link new)
    reports '.[0] | .type == "file" and .mode == 448 and .mtime.seconds > 0' \
        supermini stat --json v.img new
}

@test "get follows no link that it has made itself" {
    mkdir out outside
    new_volume
    supermini mkdir -p v.img a b/trap
    supermini ln -s v.img "$PWD/outside" a/trap
    supermini touch v.img b/trap/file
    fails 1 'trap' supermini get v.img a/. b/. out
    equal "$(ls outside)" ''
}

@test "unpacking a whole volume leaves the mode of an existing directory" {
    mkdir -m 1777 out
    new_volume
    supermini get v.img / out
    prints 1777 stat -c %a out
}

@test "the same tree, epoch and UUID give the same image" {
    local uuid=01234567-89ab-cdef-0123-456789abcdef

    make_rich_tree
    SOURCE_DATE_EPOCH=1700000000 mkfs.supermini -q -U "$uuid" -d tree one.img 8M
    cp -a tree again
    touch again/sub/0
    SOURCE_DATE_EPOCH=1700000000 mkfs.supermini -q -U "$uuid" -d again two.img 8M
    cmp one.img two.img
    reports ".uuid == \"$uuid\"" supermini info --json one.img
    reports '.[0].mtime.seconds < 0 and .[1].mtime.seconds == 1700000000' \
        supermini stat --json one.img hello sub
    fails 2 'invalid UUID' mkfs.supermini -U 0123 three.img 8M
    SOURCE_DATE_EPOCH=soon fails 2 SOURCE_DATE_EPOCH mkfs.supermini three.img 8M
}

@test "ls -l shows mode, owner, size, time and target" {
    new_volume
    supermini put v.img - file <<<text
    supermini ln -s v.img file link
    supermini chown -h v.img 1234:5678 file link
    supermini chmod v.img 2750 file
    supermini touch -h -d '1960-02-03 04:05 UTC' v.img file link
    TZ=UTC prints '-rwxr-s--- 1 1234 5678 5 1960-02-03 04:05 file
lrwxrwxrwx 1 1234 5678 4 1960-02-03 04:05 link -> file' supermini ls -l v.img
}

@test "chmod agrees with coreutils" {
    local mode name

    umask 022
    new_volume
    mkdir directory
    touch file
    supermini put v.img directory file /
    for mode in 640 a+X u+x,go=rX g+s 755 +w -r o=u u=rwxs,+t =r g=o-r+w 00700 ug-s=; do
        chmod -- "$mode" directory file 2>/dev/null || true
        supermini chmod v.img -- "$mode" directory file
        for name in directory file; do
            equal "$mode $(mode_of "$name")" "$mode $(stat -c %a "$name")"
        done
    done
    for mode in 8 77777 u u+q 'u+x,' ''; do
        fails 2 'invalid mode' supermini chmod v.img "$mode" file
    done
}

@test "chmod, chown and chgrp go through trees, and not through the links in them" {
    new_volume
    supermini mkdir -p v.img d/e
    supermini touch v.img d/e/.f outside
    supermini chmod v.img 644 outside
    supermini ln -s v.img /outside d/link
    supermini chmod -R v.img 700 d
    supermini chown -R v.img 11 d
    supermini chgrp -R v.img 22 d
    reports 'length == 4 and all(.uid == 11 and .gid == 22 and (.mode == 448 or .target))' \
        supermini tree -a --json v.img d
    reports '.[0] | .uid != 11 and .mode == 420' supermini stat --json v.img outside
    supermini chown v.img root: d/link
    reports '.[0] | .uid == 0 and .gid == 0' supermini stat --json v.img outside
    fails 2 "invalid user 'no such'" supermini chown v.img 'no such' d
}

@test "ln -s makes symbolic links, which paths then follow" {
    filled_volume
    supermini ln -s v.img tree/sub short
    has_file v.img short/497 tree/sub/497
    fails 1 'File exists' supermini ln -sn v.img tree short
    supermini ln -sfn v.img tree/empty short
    supermini ln -s v.img /tree/hello short
    prints hello supermini cat v.img tree/empty/hello
    supermini rm v.img short
    prints hello supermini ls v.img tree/empty
}

@test "touch sets times, and a change in a directory sets its time" {
    new_volume
    supermini mkdir v.img d
    supermini touch -d @-1.25 v.img d
    supermini touch -a -d 2100-01-01T00:00:00Z v.img d
    reports '.[0] | .mtime == {seconds: -2, nanoseconds: 750000000} and .atime.seconds == 4102444800' supermini stat --json v.img d
    supermini touch v.img d/f
    reports '.[0].mtime.seconds > 0' supermini stat --json v.img d
    fails 2 'invalid date' supermini touch -d 2023-02-30 v.img d
}

@test "a plain volume points to upgrade, which keeps its files" {
    filled_volume --plain 8M
    fails 1 'supermini upgrade' supermini ln -s v.img tree link
    fails 1 'supermini upgrade' supermini chmod v.img 600 tree
    fails 1 'supermini upgrade' supermini recovery v.img
    supermini upgrade v.img
    unchanged v.img supermini upgrade v.img
    supermini chmod -R v.img go= tree
    equal "$(mode_of tree/sub/1)" 600
    chmod -R a-x,u+X,go= tree # the plain volume has kept no modes
    has_tree v.img tree tree
    is_clean v.img
}

@test "upgrade refuses without room, and when its name is taken" {
    new_volume --plain 32K
    unchanged v.img fails 1 'the journal needs' supermini upgrade v.img
    new_volume -f --plain 1M
    supermini mkdir v.img .supermini
    unchanged v.img fails 1 '/.supermini' supermini upgrade v.img
}

@test "the original program's samples can be upgraded" {
    copy_sample tree-512.img tree-512.sha256
    supermini upgrade tree-512.img
    supermini get tree-512.img / out
    (cd out && sha256sum --quiet -c ../tree-512.sha256)
    is_clean tree-512.img
}

@test "a link does not replace the file that it points to" {
    new_volume
    supermini put v.img - f <<<text
    supermini ln -s v.img f link
    fails 1 'the very file' supermini mv v.img link f
    fails 1 'the very file' supermini cp -r v.img link f
    fails 1 'the very file' supermini ln -sf v.img f f
    prints text supermini cat v.img f
}

@test "cp and put write through a link that they are given, and keep a private file private" {
    new_volume
    supermini touch v.img private
    supermini chmod v.img 600 private
    supermini ln -s v.img private link
    supermini put v.img - link <<<one
    prints one supermini cat v.img private
    supermini put v.img - other <<<two
    supermini cp v.img other link
    prints two supermini cat v.img private
    equal "$(mode_of private)" 600
}

@test "cp and put replace a link below the destination, wherever it leads" {
    mkdir -p tree/{source,dest}
    echo old >tree/outside
    ln -s ../outside tree/dest/sound
    ln -s ../missing tree/dest/dangling
    ln -s looping tree/dest/looping
    echo new | tee tree/source/{sound,dangling,looping}
    cp -a tree expected
    cp --remove-destination tree/source/* expected/dest
    cd tree
    for command in cp put; do
        mkfs.supermini -q -f -d . ../v.img 8M
        supermini "$command" ../v.img source/* dest
        supermini get ../v.img / "../$command"
        diff -r --no-dereference ../expected "../$command"
    done
}

@test "convert from a volume without modes leaves those that DEST has" {
    mkdir -p source/private
    echo old >source/private/file
    chmod 600 source/private/file
    chmod 700 source/private
    new_volume -d source 8M
    supermini chmod v.img 1777 /
    echo new >source/private/file
    touch -d @1000000000 source/private
    mkfs.supermini -q -t cumulo -d source from.img 1M
    supermini convert from.img v.img
    prints new supermini cat v.img private/file
    equal "$(mode_of /) $(mode_of private) $(mode_of private/file)" '1777 700 600'
    reports '.[0].mtime.seconds == 1000000000' supermini stat --json v.img private
}

@test "a private directory is private even if put cannot finish it" {
    mkdir -m 700 private
    random_file private/large 2M
    new_volume 1M
    fails 1 'no space' supermini put v.img private /
    equal "$(mode_of private)" 700
}

@test "what a user puts into a set-group-id directory gets its group" {
    mkdir source
    touch source/file
    ln -s file source/link
    new_volume
    in_shell 'mkdir shared' 'chgrp 4321 shared' 'chmod 2777 shared' 'su 54321' \
        'put source/file source/link shared'
    reports 'map(.gid) == [4321, 4321]' supermini stat --json v.img shared/{file,link}
}

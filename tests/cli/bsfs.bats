#!/usr/bin/env bats
# BSFS through the programs, and the sample volumes of its original program.

load helpers

# Makes v.img from the sample with files. Its deleted ones are kept past their 30 days.
sample_tree() {
    FORMAT=bsfs copy_sample tree.{img,meta,sha256}
    mv tree.img v.img
    supermini tune --retain=36500d v.img
}

@test "the commands work on BSFS" {
    make_tree
    (mkdir tree/many && cd tree/many && touch {1..400} Aa B@ é)
    new_volume -t bsfs -d tree 4M
    reports '.format == "bsfs" and .retention_seconds == 2592000 and (has("journal_size") | not)' \
        supermini info --json v.img
    supermini cp -r v.img sub copy
    supermini mv v.img copy empty/moved
    has_tree v.img empty/moved tree/sub
    supermini rm -r v.img empty/moved
    supermini put v.img - piped <tree/sub/300000
    has_file v.img piped tree/sub/300000
    supermini rm v.img piped
    supermini resize v.img +200M
    supermini defrag v.img
    supermini trim v.img
    supermini map v.img
    supermini frag -s v.img
    has_tree v.img / tree
    supermini restore v.img /empty/moved back
    has_file v.img back/300000 tree/sub/300000
    is_clean v.img
}

@test "convert keeps modes, owners and whole seconds" {
    filled_volume
    in_shell 'chown 65535:7 tree/hello' 'chmod 4751 tree/hello' 'touch -d @1580608923.5 tree/hello'
    mkfs.supermini -q -t bsfs bsfs.img 8M
    mkfs.supermini -q back.img 8M
    supermini convert v.img bsfs.img
    supermini convert bsfs.img back.img
    reports '.[0] | [.uid, .gid, .mode, .mtime] == [65535, 7, 2537, {seconds: 1580608923, nanoseconds: 0}]' \
        supermini stat --json back.img tree/hello
    supermini chown back.img "$(stat -c %u:%g tree/hello)" tree/hello
    supermini chmod back.img "$(stat -c %a tree/hello)" tree/hello
    has_tree back.img tree tree
}

@test "what BSFS cannot hold is refused, with the limit" {
    local longest

    printf -v longest '%0254d' 0
    ln -s target link
    mkfifo fifo
    truncate -s 4G huge
    new_volume -t bsfs 5G
    supermini touch v.img "$longest"
    fails 1 'at most 254 bytes' supermini touch v.img "${longest}0"
    fails 1 'at most 254 bytes' supermini mv v.img "$longest" "${longest}0"
    fails 1 'at most 4294967295 bytes' supermini put v.img huge /
    fails 1 'at most 65535' supermini chown v.img 65536 "$longest"
    fails 1 'at most 65535' supermini chgrp v.img 65536 "$longest"
    fails 1 'at most 65535' in_shell 'su 0' 'chmod 777 /' 'su 65536' 'touch f'
    fails 1 'no symbolic links' supermini ln -s v.img a b
    fails 1 'symbolic link' supermini put v.img link /
    fails 1 'fifo' supermini put v.img fifo /
    fails 1 'cannot be upgraded' supermini upgrade v.img
    prints "$longest" supermini ls v.img
    is_clean v.img
}

@test "mkfs knows the limits of BSFS, and sets its retention" {
    fails 1 'at least 262144 bytes' mkfs.supermini -t bsfs x.img 252K
    fails 1 'no label' mkfs.supermini -t bsfs -L label x.img 1M
    fails 1 'has 4096 bytes' mkfs.supermini -t bsfs -b 512 x.img 1M
    [[ ! -e x.img ]]
    new_volume -t bsfs --retain=7d --retain-share=25 256K
    reports '[.retention_seconds, .retention_share] == [604800, 25]' supermini info --json v.img
    fails 1 'holds a bsfs volume' mkfs.supermini v.img
}

@test "the other variants are refused by name" {
    truncate -s 1M v.img
    poke 4096 42534653
    fails 1 "kernel module's variant" supermini ls v.img
    poke 0 '42534653 00100000 00001000 00010000 01000000 01000000 02000000'
    fails 1 'earlier userspace*variant' supermini ls v.img
    unchanged v.img fails 8 'earlier userspace*variant' fsck.supermini -y v.img
}

@test "the walk-through of the thesis's appendix has the same outcomes" {
    dd if=/dev/zero of=v.img bs=1M count=8
    mkfs.supermini -t bsfs v.img
    equal "$(od -An -tu4 -j4 -N40 v.img | xargs)" '4096 8388608 0 2048 1 1 2 0 2 1'
    in_shell 'touch file.txt' 'dd if=/dev/zero of=block.img bs=1M count=1' \
        'echo "Prof. Brivaldo" > name.txt' 'echo "BSFS FileSystem" > othername.txt'
    prints $'block.img\nfile.txt\nname.txt\nothername.txt\nProf. Brivaldo' in_shell ls 'cat name.txt'
    has_file v.img block.img <(head -c 1M /dev/zero)
    prints $'block.img\nfile.txt\nname.txt' in_shell 'rm othername.txt' ls
    reports 'map([.id, .path, .expires_at - .deleted_at]) == [[1, "/othername.txt", 2592000]]' \
        in_shell 'recovery --json'
    prints $'block.img\nfile.txt\nname.txt\nothername.txt\nBSFS FileSystem' \
        in_shell 'restore othername.txt' ls 'cat othername.txt'
    is_clean v.img
}

@test "the shell checks permissions on BSFS" {
    new_volume -t bsfs 8M
    in_shell 'su 0' 'mkdir open' 'chmod 1777 open' 'echo x >secret' 'chmod 600 secret' 'touch open/roots gone' \
        'rm gone'
    fails 1 'Permission denied' in_shell 'su 1000' 'cat secret'
    fails 1 'Permission denied' in_shell 'su 1000' 'touch new'
    fails 1 'not permitted' in_shell 'su 1000' 'rm open/roots'
    fails 1 'no deleted file' in_shell 'su 1000' 'restore 1 open'
    reports '.[0] | [.uid, .gid, .mode] == [1000, 100, 416]' in_shell 'su 1000 100' 'umask 027' \
        'touch open/mine' 'rm open/mine' 'restore mine' 'stat --json open/mine'
}

@test "purge gives up by id, the oldest, or all" {
    new_volume -t bsfs 8M
    in_shell 'fill 20 5K f' 'rm f*' 'purge 7' 'purge oldest 3' 'purge'
    reports 'map(.id) == [4, 5, 6, range(8; 21)]' supermini recovery --json v.img
    supermini purge --all v.img
    reports '.retained_files == 0 and .retained_blocks == 0' supermini df --json v.img
    is_clean v.img
}

@test "the sample extracts with its contents, modes and owners" {
    FORMAT=bsfs copy_sample tree.{img,meta,sha256}
    unchanged tree.img is_clean tree.img
    unchanged tree.img supermini get tree.img / out
    (cd out && sha256sum --check --quiet ../tree.sha256)
    supermini tree -a --json tree.img |
        jq -r '.[] | select(.path != "/") | "\(.mode) \(.uid) \(.gid) \(.path[1:])"' |
        while read -r mode uid gid path; do
            printf '%04o uid=%s gid=%s %s\n' "$mode" "$uid" "$gid" "$path"
        done | sort >listed
    awk '/^[df] / && $8 != "." { print $2, $3, $4, $8 }' tree.meta | sort | diff - listed
}

@test "the sample's deleted files restore" {
    local id mode uid gid sum path

    sample_tree
    for id in 1 2; do
        read -r mode uid gid sum < <(awk -F'[ =]' "/^deleted id=$id / { print \$4, \$6, \$8, \$20 }" tree.meta)
        path=$(supermini recovery --json v.img | jq -r '.[0].path')
        supermini restore v.img "$id"
        equal "$(supermini cat v.img "$path" | sha256sum)" "$sum  -"
        reports ".[0] | [.mode, .uid, .gid] == [$((mode)), $uid, $gid]" supermini stat --json v.img "$path"
    done
    supermini stat v.img docs/old-draft.txt scratch.tmp
    is_clean v.img
}

@test "the samples take further writes" {
    make_tree
    FORMAT=bsfs copy_sample empty.img
    supermini put empty.img tree /
    has_tree empty.img tree tree
    is_clean empty.img

    sample_tree
    supermini put v.img tree /docs
    in_shell 'echo more >>docs/report.txt' 'mv docs/notes bin' 'mv bin/notes docs' 'fill 30 0 names/n'
    is_clean v.img
    has_tree v.img docs/tree tree
    supermini get v.img / out
    equal "$(tail -c 5 out/docs/report.txt)" more
    truncate -s -5 out/docs/report.txt
    (cd out && sha256sum --check --quiet ../tree.sha256)
}

@test "a name that is out of order does not hide its neighbours unnoticed" {
    mkdir source
    touch source/name-{a..j}
    new_volume -t bsfs -d source 1M
    # The middle one, where a search begins, gets the lowest hash.
    poke "$(offset_of name-e)" 0100
    fails 1 'out of order' supermini ls v.img
}

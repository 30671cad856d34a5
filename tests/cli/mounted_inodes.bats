#!/usr/bin/env bats
# Hard links, holes, inode numbers and file handles in a mount.

load mounts
load ext

@test "the names of a file share its inode, and are counted" {
    mount_new
    mkdir -p "$M"/folder/{one,two}
    echo first >"$M/a"
    ln "$M/a" "$M/folder/b"
    ln "$M/folder/b" "$M/c"
    echo second >>"$M/c"
    rm "$M/a"
    mv "$M/folder/two" "$M"
    local facts
    facts=$(stat -c '%h %i' "$M"/{c,folder/b,folder,two,.})
    prints $'2\n2\n3\n2\n4' cut -d' ' -f1 <<<"$facts"
    test "$M/c" -ef "$M/folder/b"
    mount_again
    prints "$facts" stat -c '%h %i' "$M"/{c,folder/b,folder,two,.}
    prints $'first\nsecond' cat "$M/folder/b"
}

@test "a file's time of change moves when it loses one of its names" {
    local change before

    mount_new
    touch "$M/a"
    for change in 'rm b' 'touch c; mv c b'; do
        ln -f "$M/a" "$M/b"
        before=$(stat -c %.9Z "$M/a")
        env -C "$M" sh -c "$change"
        mount_again
        holds "$(stat -c %.9Z "$M/a" | tr -d .) > ${before/./}"
    done
}

@test "a restored name counts at once under the file's other names" {
    mount_new
    touch "$M/a"
    ln "$M/a" "$M/b"
    rm "$M/b"
    prints 1 stat -c %h "$M/a"
    supermini restore "$M" b
    prints 2 stat -c %h "$M/a"
    unmount_and_check
}

@test "a volume of version 1 has no links, holes or extended attributes" {
    mount_new --format-version=1 8M
    head -c 64K /dev/urandom >"$M/a"
    fails 1 'not permitted' ln "$M/a" "$M/b"
    fails 1 'No space left' truncate -s 1G "$M/a"
    fails 1 'not supported' setfattr -n user.a "$M/a"
    fallocate --punch-hole -l 64K "$M/a"
    cmp "$M/a" <(head -c 64K /dev/zero)
    prints '0 65536' mount-scenes seek "$M/a"
    unmount_and_check
}

@test "a file without a name can be given one, or is refused by an older libfuse" {
    mount_new
    mkdir "$M/folder"
    umask 027
    run -0 mount-scenes tmpfile "$M" "$M/folder/named"
    if ! pkg-config --atleast-version=3.17 fuse3; then
        [[ $output == 'Operation not supported' ]]
        prints '' ls -A "$M/folder"
        return
    fi
    [[ $output != 'Operation not supported' ]] || skip "the kernel lacks O_TMPFILE for FUSE"
    mount_again
    prints unnamed cat "$M/folder/named"
    prints '640 1' stat -c '%a %h' "$M/folder/named"
}

@test "the time of birth stays when a file changes, or is unknown to an older libfuse" {
    mount_new
    touch "$M/file"
    local birth
    birth=$(stat -c %w "$M/file")
    if ! pkg-config --atleast-version=3.18 fuse3; then
        [[ $birth == - ]]
        return
    fi
    [[ $birth != - ]] || skip "the kernel lacks statx for FUSE"
    echo changed >"$M/file"
    mount_again
    prints "$birth" stat -c %w "$M/file"
}

@test "a file larger than the volume takes blocks only for its data" {
    local far=$((1 << 40))

    mount_new
    random_file data 1M
    truncate -s 1P "$M/sparse"
    dd if=data of="$M/sparse" bs=1M seek=$((far / MIB)) conv=notrunc status=none
    mount_again
    holds "$(allocated "$M/sparse") >= MIB && $(allocated "$M/sparse") < MIB + 65536"
    prints "$far $((far + MIB))" mount-scenes seek "$M/sparse"
    cmp -n "$MIB" "$M/sparse" data "$far"
    cp "$M/sparse" "$M/copy"
    prints "$far $((far + MIB))" mount-scenes seek "$M/copy"
    unmount_and_check
}

@test "fallocate takes the blocks of its range alone, and punching frees them" {
    mount_new
    touch "$M/file"
    fallocate -o 1G -l 8M "$M/file"
    prints $((1032 * MIB)) stat -c %s "$M/file"
    holds "$(allocated "$M/file") / MIB == 8"
    random_file data 8M
    dd if=data of="$M/file" bs=1M seek=1024 conv=notrunc status=none
    local free
    free=$(stat -f -c %a "$M")
    fallocate --punch-hole -o 1025M -l 6M "$M/file"
    holds "$(allocated "$M/file") / MIB == 2 && $(stat -f -c %a "$M") > $free + 5 * 256"
    fallocate --zero-range -o 1031M -l 3M "$M/file"
    holds "$(allocated "$M/file") / MIB == 4"
    mount_again
    cmp -i 1G:0 "$M/file" <(head -c 1M data; head -c 9M /dev/zero)
}

@test "a copy has what a program has stored in a hole through its mapping" {
    mount_new
    random_file data 1M
    start_client mount-scenes map "$M/mapped" data
    wait_until grep -q stored client.out
    prints "0 $MIB" mount-scenes seek "$M/mapped"
    finish_client 0
}

@test "the holes of an ext volume can be skipped" {
    mkdir tree
    head -c 64K /dev/urandom | dd of=tree/sparse bs=1M seek=4096 status=none
    truncate -s 8G tree/sparse
    ext_volume
    supermini mount e.img "$M"
    prints "$((4096 * MIB)) $((4096 * MIB + 65536))" mount-scenes seek "$M/sparse"
}

# Has the kernel forget the mount's unused files, as it does when memory is short. A remount does that
# for one mount alone.
drop_caches() {
    mount.supermini -o remount v.img "$M"
}

@test "the handle of a deleted file is stale, though others take its place" {
    local variant i

    needs_root
    for variant in --retain=0 --retain=1d --format-version=1 --plain; do
        mkfs.supermini -qf "$variant" v.img 16M
        supermini mount v.img "$M"
        for i in {1..100}; do echo old >"$M/$i"; done
        mount-scenes handles "$M"/* >saved
        rm "$M"/*
        sync "$M"
        for i in {1..100}; do echo new >"$M/$i"; done
        prints 'Stale file handle' uniq <(mount-scenes reopen "$M" <saved)
        mount_again
        prints 'Stale file handle' uniq <(mount-scenes reopen "$M" <saved)
        supermini unmount "$M"
    done
}

@test "a live file's handle outlasts the kernel's cache, and on version 2 the mount" {
    local version

    needs_root
    for version in 1 2; do
        mkfs.supermini -qf --format-version="$version" v.img 16M
        supermini mount v.img "$M"
        mkdir -p "$M"/a/b/c
        echo contents >"$M/a/b/file"
        mount-scenes handles "$M"/a/b/{file,c} "$M" >saved
        mv "$M/a/b" "$M/moved"
        drop_caches
        prints "contents"$'\n'"$M/moved/c"$'\n'"$M" mount-scenes reopen "$M" <saved
        mount_again
        mount-scenes reopen "$M" <saved >"reopened$version"
        supermini unmount "$M"
    done
    prints $'Stale file handle\nStale file handle\n'"$M" cat reopened1
    prints "contents"$'\n'"$M/moved/c"$'\n'"$M" cat reopened2
}

@test "a restored directory has a handle, though a program holds the removed one" {
    needs_root
    mount_new
    mkdir "$M/folder"
    exec {held}<"$M/folder"
    rmdir "$M/folder"
    supermini restore "$M" folder
    mount-scenes handles "$M/folder" >saved
    exec {held}<&-
    drop_caches
    prints "$M/folder" mount-scenes reopen "$M" <saved
    touch "$M/folder/file"
    unmount_and_check
}

@test "statfs gives each format's longest name, and the inodes of ext" {
    local -A longest=([supermini]=1024 [bsfs]=254 [cumulo]=18 [contig]=17)
    local format

    for format in "${!longest[@]}"; do
        mkfs.supermini -qf -t "$format" v.img 64M
        supermini mount v.img "$M"
        prints "${longest[$format]}" stat -f -c %l "$M"
        supermini unmount "$M"
    done
    make_tree
    ext_volume
    supermini mount e.img "$M"
    prints "255 $(dumpe2fs -h e.img 2>/dev/null | awk '/^(Inode count|Free inodes):/ { print $3 }' | xargs)" \
        stat -f -c '%l %c %d' "$M"
}

#!/usr/bin/env bats
# Mounting and unmounting, and when changes become durable.

load mounts
load ext

@test "a mount is ready on return, and leaves no process behind" {
    filled_volume
    mount_in_foreground v.img
    local server
    server=$(pgrep -P "$DAEMON" nbdkit)
    diff -r tree "$M/tree"
    cp -a tree "$M/copy"
    prints '' supermini unmount "$M"
    run ! kill -0 "$server"
    reap "$DAEMON"
    is_unmounted
    has_tree v.img copy tree

    prints '' supermini mount v.img "$M"
    diff -r tree "$M/copy"
    prints '' supermini unmount "$M/"
    flock --nonblock v.img true
    is_clean v.img
}

@test "a mount that fails says why" {
    new_volume
    echo text >text
    fails 1 'missing.img: No such file' supermini mount missing.img "$M"
    fails 1 'not a SuperMini volume' supermini mount text "$M"
    fails 1 'nowhere: No such file' supermini mount v.img nowhere
    fails 1 'text: Not a directory' supermini mount v.img text
    fails 1 'would hide its own image' supermini mount v.img .
    mkdir 'a b'
    touch 'a b/socket'
    fails 1 'would hide its own socket' supermini mount 'nbd+unix:///?socket=a%20b/socket' 'a b'
    fails 1 'cannot connect' supermini mount "$URI" "$M"
    fails 2 "unknown mount option 'fast'" supermini mount -o ro,fast v.img "$M"
    fails 2 "invalid timeout '0'" supermini mount --timeout 0 v.img "$M"
    fails 1 'no volume is mounted there' supermini unmount "$M"
    is_unmounted
}

@test "a mounted volume is kept from other writers, even before its first change" {
    mount_new
    mkdir "$PUBLIC/second"
    fails 1 "in use: it is mounted on $M" supermini mkdir v.img a
    fails 1 'unmount it, and name its image' supermini defrag "$M"
    fails 1 'unmount it, and name its image' supermini resize "$M" 1G
    fails 1 "in use: it is mounted on $M" supermini mount v.img "$PUBLIC/second"
    supermini unmount "$M"

    serve "$PLUGIN" v.img
    unchanged v.img supermini mount "$URI" "$M"
    fails 1 'in use' supermini mount "$URI" "$PUBLIC/second"
    mkdir "$M/mine"
    supermini unmount "$M"
    prints mine supermini ls "$URI"
}

read_only_session() {
    supermini mount "$@" v.img "$M"
    diff -r tree "$M/tree"
    fails 1 'Read-only file system' touch "$M/new"
    supermini unmount "$M"
}

@test "a read-only mount changes no byte" {
    filled_volume
    unchanged v.img read_only_session -r
    unchanged v.img read_only_session -o ro -o noexec
}

@test "names with commas, spaces and backslashes survive the mount table" {
    local odd=$PUBLIC/$'a, b\\c\td'

    mkdir "$odd"
    mkfs.supermini -q 'v, 1\.img' 8M
    supermini mount 'v, 1\.img' "$odd"
    touch "$odd/file"
    rm "$odd/file"
    reports 'length == 1' supermini recovery --json 'v, 1\.img'
    supermini unmount "$odd"
}

@test "mount.supermini takes what mount(8) passes on from fstab" {
    filled_volume
    mount.supermini v.img "$M" -n -o ro,nosuid,noexec,noatime,_netdev,nofail,x-systemd.automount,timeout=5
    findmnt -no OPTIONS "$M" | grep -E '^ro,.*noexec'
    fusermount3 -u "$M"
    fails 1 "unknown mount option 'odd'" mount.supermini v.img "$M" -o odd
    prints '' mount.supermini -sf v.img "$M" -o odd
    fails 32 'No such file' mount.supermini missing.img "$M"
    is_unmounted
}

@test "restore takes paths in a directory that is bound elsewhere" {
    needs_root
    mount_new
    mkdir "$M/sub" "$PUBLIC/bound"
    echo inner >"$M/sub/x"
    echo outer >"$M/x"
    rm "$M/sub/x" "$M/x"
    # shellcheck disable=SC2016
    unshare --mount sh -c 'mount --bind "$1/sub" "$2" && supermini restore "$2" ./x "$2/y"' - "$M" "$PUBLIC/bound"
    prints inner cat "$M/sub/y"
}

@test "mkfs and fsck say where a busy image is mounted" {
    mount_new
    fails 1 "in use: it is mounted on $M" mkfs.supermini -f v.img
    fails 8 "in use: it is mounted on $M" fsck.supermini v.img
}

@test "a busy mount stays, unless it is forced" {
    mount_new
    exec {held}>"$M/file"
    echo kept >&"$held"
    fails 1 'is in use, and stays mounted' supermini unmount "$M"
    prints kept cat "$M/file"
    prints '' supermini unmount --force "$M"
    exec {held}>&-
    is_unmounted
    prints kept supermini cat v.img file
}

@test "unmounting one of two places commits, and does not wait for the other" {
    needs_root
    mount_new
    mkdir "$PUBLIC/second"
    mount --bind "$M" "$PUBLIC/second"
    echo one >"$M/file"
    fails 0 'still mounted elsewhere' supermini unmount "$M"
    snapshot_has file one
    prints '' supermini unmount "$PUBLIC/second"
    is_clean v.img
}

@test "a signal unmounts the mount wherever it is now, and nothing else" {
    needs_root
    new_volume
    mount_in_foreground v.img
    mkdir "$PUBLIC/second"
    mount --bind "$M" "$PUBLIC/second"
    umount "$M"
    mkfs.supermini -q other.img 8M
    supermini mount other.img "$M"
    kill -STOP "$DAEMON"
    prints '' supermini unmount --force "$PUBLIC/second"
    lacks /proc/self/mounts "$PUBLIC/second"
    touch "$M/file"
    is_mounted
}

@test "fsync is durable" {
    new_volume
    serve --filter=cache "$PLUGIN" v.img cache=writeback cache-min-block-size=4K
    mount_in_foreground "$URI"
    random_file data 300000
    dd if=data of="$M/file" conv=fsync status=none
    stop_server KILL
    crash
    has_file v.img file data
    is_clean v.img
}

@test "other changes are committed by themselves, in open files and mappings too" {
    mount_new
    exec {held}>"$M/open"
    echo written >&"$held"
    echo stored >data
    start_client mount-scenes map "$M/mapped" data
    local deadline=$((SECONDS + 20)) # the kernel would write the mapping back after 30
    wait_until snapshot_has open written
    wait_until snapshot_has mapped stored
    holds "SECONDS < $deadline"
    exec {held}>&-
    finish_client 0
}

@test "a signal commits everything and unmounts" {
    local signal

    new_volume 64M
    for signal in TERM INT HUP; do
        mount_in_foreground v.img
        random_file data 20M
        start_client mount-scenes map "$M/mapped" data
        wait_until grep -q stored client.out
        echo "$signal" >"$M/file"
        kill -s "$signal" "$DAEMON"
        reap "$DAEMON"
        is_unmounted
        finish_client 0
        prints "$signal" supermini cat v.img file
        has_file v.img mapped data
    done
}

@test "a file that is open without a name stays usable, and leaks nothing in a crash" {
    local variant free

    random_file data 500000
    for variant in --plain --retain=0 --retain=1d; do
        mkfs.supermini -qf "$variant" v.img 16M
        mount_in_foreground v.img
        free=$(stat -f -c %a "$M")
        cp data "$M/removed"
        cp data "$M/replaced"
        exec {one}<>"$M/removed" {two}<"$M/replaced"
        rm "$M/removed"
        touch "$M/new"
        mv "$M/new" "$M/replaced"
        cat data >>"/dev/fd/$one"
        cat data data | cmp - "/dev/fd/$one"
        cmp data - <&"$two"
        prints 0 stat -L -c %h "/dev/fd/$one"
        sync "$M"
        crash
        exec {one}>&- {two}>&-
        is_clean v.img
        reports ".available / .block_size == $free - 1" supermini df --json v.img
    done
}

@test "an ext4 partition is mounted read-only, with its links and holes" {
    make_rich_tree
    truncate -s 100M disk.img
    echo 'start=2048' | sfdisk -q disk.img
    mke2fs -qF -t ext4 -d tree -E offset="$MIB" disk.img 96M
    supermini mount -o partition=1 disk.img "$M"
    is_like_tree "$M"
    equal "$(stat -c %i "$M/second-name")" "$(stat -c %i "$M/sub/300000")"
    holds "$(allocated "$M/holes") < MIB"
    df "$M"
    fails 1 'Read-only file system' touch "$M/new"
    supermini unmount "$M"
}

@test "the README's examples run" {
    cd "$PUBLIC"
    rmdir mnt
    cp -r "$ROOT/docs" .
    # shellcheck disable=SC2016
    sed -n '/^```sh/,/^```$/{/^```/!p}' "$ROOT/README.md" | sed "/^nbdkit/s| supermini | $PLUGIN |" >examples.sh
    run bash -e examples.sh 3>&-
    ((status == 0)) || [[ ! -s pid ]] || kill "$(<pid)"
    equal "$status" 0 || fail "$output"
    [[ $output == *': clean;'*'undelete.md'* ]]
    diff -r docs copy
}

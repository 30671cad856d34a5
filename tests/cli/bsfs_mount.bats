#!/usr/bin/env bats
# BSFS in a mount.

load mounts

@test "random operations on BSFS agree with the host's filesystem" {
    mount_new -t bsfs 128M
    mkdir host "$M/d"
    LACKS='links xattrs' mount-exerciser "$M/d" host 1 4 600
    diff -r host "$M/d"
    unmount_and_check
    has_tree v.img d host
}

@test "a mounted BSFS volume keeps its limits, and undeletes" {
    make_tree
    mount_new -t bsfs 64M
    cp -a tree "$M"
    fails 1 'File name too long' touch "$M/$(printf '%0255d' 0)"
    fails 1 'not permitted' ln -s target "$M/link"
    fails 1 'File too large' truncate -s 4G "$M/tree/hello"
    rm "$M/tree/sub/300000"
    supermini restore "$M" 300000
    diff -r tree "$M/tree"
    unmount_and_check
}

@test "what was synced on BSFS outlives the mount's process" {
    make_tree
    new_volume -t bsfs 64M
    mount_in_foreground v.img
    cp -a tree "$M"
    sync "$M/tree/hello"
    cp -a tree "$M/unsynced"
    crash
    supermini mount v.img "$M"
    diff -r tree "$M/tree"
    unmount_and_check
}

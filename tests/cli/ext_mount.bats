#!/usr/bin/env bats
# An ext volume in a mount.

load mounts
load ext

@test "the hard links of an ext volume are one file to the kernel" {
    mkdir -p tree/sub
    echo hello >tree/first
    echo hello >tree/other
    ln tree/first tree/second
    ln tree/first tree/sub/third
    ext_volume
    supermini mount e.img "$M"
    prints $'first\nsecond\nsub/third' sort <(find "$M" -samefile "$M/sub/third" -links 3 -printf '%P\n')
    # A lock belongs to the kernel's inode, so it shows that the names share a node, not just a number.
    run -7 flock "$M/first" flock --nonblock --conflict-exit-code 7 "$M/sub/third" true
    flock "$M/first" flock --nonblock "$M/other" true
    prints hello cat "$M/second"
    supermini unmount "$M"
}

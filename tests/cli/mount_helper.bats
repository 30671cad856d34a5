#!/usr/bin/env bats
# Mounting and remounting through mount(8).
# shellcheck disable=SC2016 # the scripts are for the inner shell

load mounts

# with_helpers SCRIPT: runs it in a mount namespace that has our helpers in /sbin. There `mount` reads
# the file fstab, $M is the mount point, and `flags` prints the mount's options.
with_helpers() {
    needs_root
    [[ -z ${SANITIZED-} ]] || skip "mount(8) drops the PATH that leads to the wrapped nbdkit"
    unshare --mount true || skip "cannot make a mount namespace"
    mkdir sbin
    ln -s "$BUILD/bin/mount.supermini" sbin/
    ln -s "$BUILD/bin/mount.supermini" sbin/mount.fuse.supermini
    touch fstab
    M=$M LIBMOUNT_FSTAB=$PWD/fstab unshare --mount bash -ec 'mount --bind sbin /sbin
        flags() { findmnt -no VFS-OPTIONS "$M" | sed s/,relatime//; }
        trap "supermini unmount --force \"$M\"" EXIT
        '"$1" >output 3>&-
}

@test "mount(8) mounts a line of fstab, and remounts it" {
    filled_volume
    echo "$PWD/v.img $M supermini defaults,nofail,timeout=9 0 0" >fstab
    with_helpers 'mount "$M"; flags
        cp "$M/tree/hello" "$M/copy"
        mount -o remount,ro "$M"; flags
        cp v.img snapshot.img
        mount -o remount "$M"; flags
        touch "$M/later"'
    prints $'rw,nosuid,nodev\nro,nosuid,nodev\nrw,nosuid,nodev' cat output
    prints hello supermini cat snapshot.img copy
    prints later supermini ls v.img later
}

@test "a mount of the type fuse.supermini is remounted without a line in fstab" {
    new_volume
    with_helpers 'mount -t fuse.supermini -o noexec v.img "$M"; flags
        mount -o remount,ro "$M"; flags
        mount -o remount,rw,exec "$M"; flags'
    prints $'rw,nosuid,nodev,noexec\nro,nosuid,nodev,noexec\nrw,nosuid,nodev' cat output
}

@test "set-id bits and devices count only on a trusted mount" {
    new_volume
    with_helpers 'mount -t supermini -o dev,suid v.img "$M"; flags
        supermini unmount "$M"
        mount -t supermini -o trusted v.img "$M"; flags
        mount -o remount,ro "$M"; flags
        mount -o remount,nodev "$M"; flags
        supermini unmount "$M"
        mount -t supermini -o trusted,nosuid v.img "$M"; flags'
    prints $'rw,nosuid,nodev\nrw\nro\nro,nodev\nrw,nosuid' cat output
}

@test "a remount that cannot be done says why" {
    needs_root
    new_volume
    fails 32 'no volume is mounted there' mount.supermini -o remount v.img "$M"
    supermini mount -r v.img "$M"
    fails 32 'open only for reading' mount.supermini -o remount,rw v.img "$M"
    prints '' mount.supermini -o remount,ro,noexec v.img "$M"
    supermini unmount "$M"
    supermini mount v.img "$M"
    exec {held}>"$M/file"
    fails 32 'busy' mount.supermini -o remount,ro v.img "$M"
    exec {held}>&-
}

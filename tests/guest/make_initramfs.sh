#!/bin/bash
# Usage: make_initramfs.sh BUILD MODULES TREE >INITRAMFS
# Packs init.sh with everything it runs, and with TREE as the files for it to copy.
set -euo pipefail

build=$1 modules=$2 tree=$3
root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT

programs=("$build"/bin/{supermini,mkfs.supermini,fsck.supermini})
for name in busybox fusermount3 nbdkit nbd-client; do
    programs+=("$(command -v "$name")") || {
        echo "$name is missing" >&2
        exit 1
    }
done

mkdir "$root"/{bin,dev,etc,lib,proc,sys,tmp}
cp "${programs[@]}" "$root/bin"
cp "$build"/lib/{libsupermini.so.*,nbdkit-supermini-plugin.so} "$root/lib"
cp "$modules"/*.ko "$root"
cp -r "$tree" "$root/tree"
install "$(dirname "$0")/init.sh" "$root/init"

# ldd fails on the static busybox, having listed the others' libraries.
{ ldd "${programs[@]}" "$root"/lib/* 2>/dev/null || true; } |
    awk '/^\t/ && !/libsupermini/ && match($0, /\/[^ ]+/) { print substr($0, RSTART, RLENGTH) }' |
    sort -u | xargs cp --dereference --parents --target-directory="$root"

cd "$root"
chmod -R go+rX .
find . | busybox cpio -o -H newc

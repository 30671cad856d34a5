#!/bin/bash
# Usage: fetch_kernel.sh DIRECTORY
# Puts vmlinuz, nbd.ko and fuse.ko from Debian's cloud kernel into DIRECTORY, unless they are there
# already. The package is only unpacked, never installed.
set -euo pipefail

mkdir -p "$1"
cd "$1"
[[ -e vmlinuz && -e nbd.ko && -e fuse.ko ]] && exit

download=$(mktemp -d "$PWD/download.XXXXXX")
trap 'rm -rf "$download"' EXIT
cd "$download"

package=$(LC_ALL=C apt-cache depends linux-image-cloud-amd64 |
    awk '$1 == "Depends:" && $2 ~ /^linux-image-/ { print $2 }')
apt-get download "${package:?apt does not know linux-image-cloud-amd64}"
dpkg-deb --fsys-tarfile ./*.deb | tar -x --wildcards './boot/vmlinuz-*' '*/nbd.ko' '*/fuse.ko'
mv lib/modules/*/kernel/{drivers/block/nbd.ko,fs/fuse/fuse.ko} ..
mv boot/vmlinuz-* ../vmlinuz

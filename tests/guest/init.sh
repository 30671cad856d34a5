#!/bin/busybox sh
# shellcheck shell=dash
# The guest's only process: works on a volume through /dev/nbd0, then powers off.
set -eux

/bin/busybox --install -s /bin
export PATH=/bin
trap 'poweroff -f' EXIT
mount -t devtmpfs dev /dev
mount -t proc proc /proc
mount -t sysfs sys /sys
insmod /nbd.ko
cd /tmp

nbdkit --foreground --unix socket --pidfile pid /lib/nbdkit-supermini-plugin.so v.img size=16M &
server=$!
until [ -s pid ]; do
    kill -0 "$server"
    sleep 0.1
done
nbd-client -unix socket /dev/nbd0

mkfs.supermini -f -L guest /dev/nbd0
supermini put /dev/nbd0 /tree /
supermini trim /dev/nbd0
# So that get reads from the server, not from the page cache.
blockdev --flushbufs /dev/nbd0
supermini get /dev/nbd0 /tree copy
diff -r /tree copy

nbd-client -d /dev/nbd0
kill "$server"
wait "$server"
fsck.supermini v.img

stty -F /dev/ttyS1 raw
gzip -1 <v.img >/dev/ttyS1
echo 'guest: passed'

#!/bin/busybox sh
# shellcheck shell=dash
# The guest's only process: works on a volume through /dev/nbd0, mounts it as an ordinary user, and
# powers off.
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

insmod /fuse.ko
chmod 666 /dev/fuse
chown 0 /bin/fusermount3
chmod 4755 /bin/fusermount3
ln -s /proc/mounts /etc/mtab
echo 'user:x:1000:1000::/tmp:/bin/sh' >/etc/passwd
mkdir mnt
chown 1000 mnt v.img
printf '%s\n' 'mkdir home' 'chown 1000 home' | supermini shell v.img
su user -c 'set -ex
    supermini mount v.img mnt
    cp -r /tree mnt/home/copy
    rm mnt/home/copy/hello
    supermini restore mnt /home/copy/hello
    supermini unmount mnt'
if grep supermini /proc/mounts; then
    exit 1
fi
fsck.supermini v.img

stty -F /dev/ttyS1 raw
gzip -1 <v.img >/dev/ttyS1
echo 'guest: passed'

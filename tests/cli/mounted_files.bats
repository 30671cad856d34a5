#!/usr/bin/env bats
# How files behave in a mount, for root and for ordinary users.

load mounts

# exercise SEED
exercise() {
    mkdir "host$1" "$M/$1"
    mount-exerciser "$M/$1" "host$1" "$1" 4 600
    diff -r "host$1" "$M/$1"
    [[ -n ${LACKS-} ]] || prints '' rsync -rpHAXnci --filter='-x security.*' "host$1/" "$M/$1"
    unmount_and_check
    has_tree v.img "$1" "host$1"
}

@test "random operations from several processes agree with the host's filesystem" {
    mount_new 256M
    exercise 1
    mkfs.supermini -qf -b 512 --plain v.img 256M
    supermini mount v.img "$M"
    LACKS='exchange links xattrs' exercise 2
    supermini upgrade v.img
    supermini mount --alloc best-fit v.img "$M"
    exercise 3
    mkfs.supermini -qf --format-version=1 v.img 256M
    supermini mount v.img "$M"
    LACKS='links xattrs' exercise 4
}

@test "git, rsync, tar and an editor's save work for an ordinary user" {
    mount_for_all
    make_tree
    ln -s hello tree/link
    mkfifo tree/fifo
    cp -a tree "$PUBLIC"
    chown -hR "$ALICE:$ALICE" "$PUBLIC/tree"
    as "$ALICE" rsync -a ../tree/ work
    prints '' as "$ALICE" rsync -ai ../tree/ work
    as "$ALICE" sh -ec 'tar cf work.tar work; mkdir out; tar xf work.tar -C out; tar df work.tar -C out
        git config --global user.name A; git config --global user.email a@example.org
        cd work; git init -q; git add .; git commit -qm first; git clone -q . ../clone; cd ../clone
        sed -i s/hello/changed/ hello; git commit -qam second; git gc -q; git fsck --strict'
    prints '' as "$ALICE" git -C clone status --short
    prints changed cat "$M/clone/hello"
    unmount_and_check
}

@test "SQLite and fio work for an ordinary user" {
    mount_for_all
    as "$ALICE" sqlite3 db 'create table t(a); insert into t select randomblob(999) from generate_series(1, 2000);
        pragma journal_mode=wal; delete from t where rowid % 2; vacuum'
    prints $'ok\n1000' as "$ALICE" sqlite3 db 'pragma integrity_check; select count(*) from t'
    as "$ALICE" fio --minimal --rw=randwrite --bsrange=512-64k --size=4M --verify=crc32c \
        --name=cached --name=direct --direct=1 --name=mapped --direct=0 --ioengine=mmap --bsrange=4k-64k
    unmount_and_check
}

@test "an ordinary user can build this project in parallel" {
    [[ -z ${SANITIZED-} ]] || skip "the other build does that"
    mount_for_all
    tar -C "$ROOT" -c Makefile install.mk tests/tests.mk fs plugin mkfs | as "$ALICE" tar x --no-overwrite-dir
    as "$ALICE" env -u MAKEFLAGS -u BUILD make -s -j4 CFLAGS=-O0 build/bin/fsck.supermini
    as "$ALICE" env -u MAKEFLAGS -u BUILD make -q -o check-packages build/bin/fsck.supermini
    as "$ALICE" build/bin/fsck.supermini --version
    unmount_and_check
}

@test "permissions are checked" {
    mount_for_all
    as "$ALICE" sh -ec 'echo secret >private; chmod 600 private; mkdir -m 700 closed; touch closed/a
        touch tool; chmod 4777 tool'
    fails 1 'Permission denied' as "$BOB" cat private
    fails 1 'Permission denied' as "$BOB" cat closed/a
    fails 1 'not permitted' as "$BOB" rm -f private
    fails 1 'not permitted' as "$BOB" chmod 666 private
    fails 1 'not permitted' as "$ALICE" chown "$BOB" private
    as "$BOB" sh -c 'echo >>tool'
    prints 777 stat -c %a "$M/tool"
    install -d -m 2770 -g 777 "$M/team"
    EXTRA_GROUP=777 as "$BOB" sh -ec 'umask 027; mkdir team/folder'
    prints "2750 $BOB 777" stat -c '%a %u %g' "$M/team/folder"
}

@test "rename takes its flags, and keeps inode numbers" {
    mount_new
    cd "$M"
    mkdir folder
    echo a >a
    echo b >folder/b
    local numbers
    numbers=$(stat -c %i a folder/b)
    prints 'File exists' mount-scenes rename 1 a folder/b
    prints 'Invalid argument' mount-scenes rename 4 a c
    prints '' mount-scenes rename 2 a folder/b
    prints '' mount-scenes rename 1 folder moved
    prints $'a\nb' cat moved/b a
    prints "$numbers" stat -c %i moved/b a
    prints "${numbers%$'\n'*}" find moved -type f -printf '%i\n'
}

@test "a listing is stable while the directory changes" {
    mount_new
    mount-scenes readdir "$M"
    unmount_and_check
}

@test "statfs follows writes and deletions, and a full volume refuses the write" {
    mount_new 8M
    local free
    free=$(stat -f -c %a "$M")
    fallocate -l 1M "$M/allocated"
    touch "$M/reserved"
    fallocate --keep-size -l 1M "$M/reserved"
    prints "$MIB 0" sh -c "stat -c %s '$M/allocated' '$M/reserved' | xargs"
    prints $((free - 2 * 257)) stat -f -c %a "$M"
    fails 1 'No space left' fallocate -l 1G "$M/allocated"
    run -1 dd if=/dev/zero of="$M/full" bs=4K
    [[ $output == *'error writing'*'No space left'* ]]
    head -c 1M /dev/urandom | tee data >>"$M/reserved"
    rm "$M/full"
    head -c 4M /dev/zero >"$M/again"
    unmount_and_check
    has_file v.img reserved data
}

@test "files that grow by small writes in turn have few extents" {
    mount_new 256M
    fio --minimal --directory="$M" --name=log --nrfiles=6 --size=72M --bs=16k --rw=write \
        --file_service_type=roundrobin --fallocate=none --create_on_open=1 --fsync=200
    unmount_and_check
    reports '.file_count == 6 and all(.files[]; .size == 12582912 and .extents <= 5)' \
        supermini frag --json v.img
}

@test "a plain volume belongs to who mounts it, and takes cp -a" {
    make_tree
    mount_new --plain 8M
    cp -a tree "$M"
    prints "$EUID" stat -c %u "$M/tree/hello"
    fails 1 'not permitted' ln -s a "$M/link"
    prints 'Invalid argument' mount-scenes rename 2 "$M/tree/hello" "$M/tree/.hidden"
    unmount_and_check
    has_tree v.img tree tree
}

@test "a name too long for the kernel is refused, and one that exists is not hidden" {
    local long
    long=$(printf 'n%.0s' {1..1025})
    new_volume
    supermini touch v.img "$long"
    supermini mount v.img "$M"
    prints "${long:1}" ls -f -A -I '.*' "$M"
    fails 1 'too long' touch "$M/x$long"
}

@test "what rm deletes can be listed and restored while mounted" {
    make_tree
    mount_new
    cp -a tree "$M"
    rm -r "$M/tree"
    run ! test -e "$M/tree"
    reports '.[0] | .path == "/tree/hello" and .size == 6' supermini recovery --json "$M" hello
    prints '' supermini restore "$M" tree
    diff -r tree "$M/tree"
    rm "$M/tree/hello"
    env -C "$M/tree/sub" supermini restore . ../hello back
    prints hello cat "$M/tree/sub/back"
    snapshot_has tree/sub/back hello
    rm "$M"/tree/sub/49?
    fails 1 'replaces nothing' supermini restore v.img 496 /tree/sub/back
    prints 'Purged 2 deleted files' supermini purge --all "$M"
    unmount_and_check
}

@test "a restored directory is usable though a program still stands in the removed one" {
    mount_new
    mkdir "$M/folder"
    exec {held}<"$M/folder"
    rmdir "$M/folder"
    supermini restore "$M" folder
    touch "$M/folder/file"
    exec {held}<&-
    unmount_and_check
}

@test "a long list of deleted files comes through whole" {
    mount_new
    env -C "$M" touch {1..600}
    rm "$M"/*
    supermini recovery --json "$M" >through_mount
    supermini unmount "$M"
    supermini recovery --json v.img | cmp - through_mount
    reports 'length == 600' cat through_mount
}

@test "a deleted file is for its owner and root alone" {
    mount_for_all
    mkdir "$M/roots"
    as "$ALICE" sh -ec 'mkdir -m 777 shared; echo a >shared/hers; echo b >second; rm second'
    as "$BOB" touch shared/his
    as "$ALICE" rm -rf shared
    reports 'map(.path) == ["/shared/his"]' as "$BOB" supermini recovery --json .
    fails 1 'no deleted file' as "$BOB" supermini restore . 1 stolen
    fails 1 'no deleted file' as "$BOB" supermini restore . /shared/hers
    fails 1 'no deleted file' as "$BOB" supermini purge . 1
    fails 1 'Permission denied' as "$ALICE" supermini restore . second roots
    prints '' as "$ALICE" supermini restore . shared
    prints hers ls "$M/shared"
    prints 'Purged 1 deleted file' as "$BOB" supermini purge --all .
    supermini restore "$M" second
    prints "$ALICE" stat -c %u "$M/second"
}

@test "a deleted file is no more exposed than it was" {
    mount_for_all
    install -d -m 700 "$M/closed"
    install -o "$ALICE" /dev/null "$M/closed/hers"
    rm "$M/closed/hers"
    fails 1 'no deleted file' as "$ALICE" supermini restore . /closed/hers taken
    as "$ALICE" sh -ec 'mkdir -m 700 home home/keys; echo secret >home/keys/key; rm -r home'
    supermini restore "$M" "$M/home/keys/key"
    prints "700 $ALICE"$'\n'"700 $ALICE" stat -c '%a %u' "$M"/home{,/keys}
    mount -i -o remount,ro "$M"
    fails 1 'read-only' supermini purge --all "$M"
}

@test "the space of a deleted file is there at once, unless it is still open" {
    mount_new 8M
    local free
    free=$(stat -f -c %a "$M")
    mount-scenes reuse "$M/big" $((6 * MIB))
    exec {held}>"$M/open"
    rm "$M/open"
    head -c 6M /dev/zero >&"$held"
    holds "$(stat -f -c %a "$M") <= free - 6 * 256"
    exec {held}>&-
    touch "$M/reserved"
    fallocate --keep-size -l 6M "$M/reserved"
    : >"$M/reserved"
    head -c 6M /dev/zero >"$M/last"
}

@test "a plain volume has one name after a rename, and is not mounted with two" {
    new_volume --plain 8M
    mount_in_foreground v.img
    echo precious >"$M/first"
    sync "$M/first"
    mv "$M/first" "$M/other"
    crash
    prints other supermini ls v.img
    supermini touch v.img twin
    local twin other
    twin=$(grep -abo twin v.img | cut -d: -f1)
    other=$(grep -abo other v.img | cut -d: -f1)
    poke $((twin - 17)) "$(xxd -p -s $((other - 17)) -l 16 v.img)"
    fails 1 'fsck.supermini' supermini mount v.img "$M"
    supermini mount -r v.img "$M"
}

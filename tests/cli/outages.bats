#!/usr/bin/env bats
# A mount whose server goes away.

load mounts

CACHING=(--filter=cache "$PLUGIN" v.img cache=writeback cache-min-block-size=4K)

# write_synced NAME: copies `data` into the mount.
write_synced() {
    dd if=data of="$M/$1" bs=64K conv=fsync status=none
}

@test "requests wait for a restarted server, and what it had not flushed is sent again" {
    local variant

    random_file data 3M
    for variant in --plain --retain=1d; do
        mkfs.supermini -qf "$variant" v.img 32M
        serve "${CACHING[@]}"
        mount_in_foreground "$URI"
        cp data "$M/before"
        dd if="$M/before" of=/dev/null iflag=direct bs=1M status=none # so the server has it all
        stop_server KILL
        start_client write_synced during
        serve "${CACHING[@]}"
        finish_client 0
        prints '' supermini unmount "$M"
        stop_server KILL
        has_file v.img before data
        has_file v.img during data
        is_clean v.img
    done
}

@test "a server that is told to stop is let go" {
    new_volume
    random_file data 100000
    serve "$PLUGIN" v.img
    mount_in_foreground "$URI"
    kill -TERM "$SERVER"
    start_client write_synced file
    reap "$SERVER"
    serve "$PLUGIN" v.img
    finish_client 0
    supermini unmount "$M"
    has_file "$URI" file data
}

@test "a private server that dies is replaced, though PATH leads through the mount" {
    new_volume
    random_file data 100000
    PATH=$M/bin:$PATH mount_in_foreground v.img
    cp data "$M/before"
    kill -KILL "$(pgrep -P "$DAEMON" nbdkit)"
    write_synced after
    unmount_and_check
    has_file v.img before data
    has_file v.img after data
}

@test "after another writer the mount answers EIO, and spares what that one wrote" {
    local variant

    random_file data 100000
    for variant in --plain --retain=1d; do
        mkfs.supermini -qf "$variant" v.img 8M
        serve "$PLUGIN" v.img
        mount_in_foreground "$URI"
        write_synced ours
        stop_server KILL
        supermini put v.img data theirs
        serve "$PLUGIN" v.img
        unchanged v.img fails 1 'failed to open*Input/output error' write_synced more
        fails 1 'Input/output error' cat "$M/ours"
        grep 'was changed while the server was away' daemon.err
        prints '' supermini unmount "$M" # all that the mount had accepted is committed
        is_unmounted
        stop_server
        prints $'ours\ntheirs' supermini ls v.img
        is_clean v.img
    done
}

@test "unmounting tells of a change that another writer has made impossible" {
    new_volume
    serve "$PLUGIN" v.img
    mount_in_foreground "$URI"
    mkdir "$M/pending"
    stop_server KILL
    supermini mkdir v.img theirs
    serve "$PLUGIN" v.img
    fails 1 'changes were lost*was changed while the server was away' supermini unmount "$M"
    is_unmounted
    stop_server
    prints theirs supermini ls v.img
    is_clean v.img
}

@test "a writer who has taken the volume meanwhile is named as the cause" {
    new_volume
    serve "$PLUGIN" v.img
    mount_in_foreground --timeout 3 "$URI" # the plugin takes a second to refuse
    stop_server KILL
    serve "$PLUGIN" v.img
    mkdir "$PUBLIC/second"
    supermini mount "$URI" "$PUBLIC/second"
    fails 2 'Input/output error' ls "$M"
    grep 'another writer has taken the volume' daemon.err
}

@test "a server that stays away gives EIO, and unmounting tells of the loss" {
    new_volume
    serve "$PLUGIN" v.img
    mount_in_foreground --timeout 1 "$URI"
    exec {held}>"$M/file"
    stop_server KILL
    fails 1 'Input/output error' dd if=/dev/zero count=1 status=none of="$M/other"
    exec {held}>&-
    fails 1 'unmounted, but changes were lost*did not come back in time' supermini unmount "$M"
    is_unmounted
    is_clean v.img
}

@test "a silent server does not hang a request, an unmount or a mount" {
    new_volume
    random_file data 100000
    serve "$PLUGIN" v.img
    mount_in_foreground -o timeout=1 "$URI"
    touch "$M/pending"
    kill -STOP "$SERVER"
    fails 1 'Input/output error' write_synced file
    fails 1 'the server does not answer' supermini unmount "$M"
    is_unmounted
    fails 1 'the server does not answer' supermini mount --timeout 1 "$URI" "$M"
}

@test "with all committed, unmounting needs no server" {
    new_volume
    random_file data 100000
    serve "$PLUGIN" v.img
    mount_in_foreground --timeout 1 "$URI"
    write_synced file
    stop_server KILL
    prints '' supermini unmount "$M"
    has_file v.img file data
}

@test "a write that the server refuses fails fsync and the unmount" {
    new_volume
    random_file data 100000
    serve --filter=error "$PLUGIN" v.img error-pwrite-rate=100% error-file="$PWD/failing"
    mount_in_foreground "$URI"
    write_synced good
    touch failing
    fails 1 'Input/output error' write_synced bad
    dd if="$M/good" iflag=direct bs=1M status=none | cmp - data
    fails 1 'changes were lost' supermini unmount "$M"
}

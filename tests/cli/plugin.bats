#!/usr/bin/env bats
# The nbdkit plugin, seen from other NBD clients.

load helpers

QEMU_IO=(qemu-io -f raw --cache=writeback --discard=unmap)

# io COMMAND...: qemu-io on the export. It fails if a read does not find its pattern.
io() {
    local command options=()

    for command; do
        options+=(-c "$command")
    done
    "${QEMU_IO[@]}" "${options[@]}" "$URI"
}

# refuses GLOB ARGUMENT...: the plugin does not start.
refuses() {
    fails 1 "$1" nbdkit --unix - --run true "$PLUGIN" "${@:2}"
}

# serve_traced CALLS FAULT [ARGUMENT]...: serves v.img under strace, which writes CALLS to calls.log
# and injects FAULT, if any, into them.
serve_traced() {
    needs_ptrace
    start_server strace --daemonize --follow-forks -qq -o calls.log --trace="$1" \
        ${2:+"--inject=$1:$2"} "${NBDKIT[@]}" --unix "$SOCKET" "${@:3}" "$PLUGIN" v.img
}

# exports FILTER: the jq FILTER is true of what the server advertises.
exports() {
    reports ".exports[0] | $1" nbdinfo --json "$URI"
}

# The bytes that block status reports as data.
data_bytes() {
    nbdinfo --map --json "$URI" | jq 'map(select(.type == 0).length) | add'
}

# Keeps a connection open; `tell COMMAND REPLY` runs a qemu-io command on it.
connect() {
    start_client "${QEMU_IO[@]}" "$URI"
    tell 'read 0 512' 'read 512/512'
}

tell() {
    echo "$1" >&"$FEED"
    wait_until grep -q "$2" client.out
}

# --- Requests ---

@test "the plugin advertises its capabilities and block sizes" {
    nbdkit "$PLUGIN" --dump-plugin | grep -x thread_model=parallel
    new_volume
    serve "$PLUGIN" v.img
    exports '.can_flush and .can_fua and .can_trim and .can_zero and .can_fast_zero and .can_cache'
    exports '(.is_read_only or .can_multi_conn | not) and .contexts == ["base:allocation"]'
    exports ".\"export-size\" == 8 * $MIB and .block_size_minimum == 1 and
             .block_size_preferred == 4096 and .block_size_maximum == 32 * $MIB"
}

@test "reads and writes reach the file, at any alignment" {
    new_volume
    serve "$PLUGIN" file=v.img
    io 'write -P 0x61 1000001 3' 'write -P 0x62 2M 6M' flush 'read -P 0x61 1000001 3'
    equal "$(xxd -p -s 1000000 -l 5 v.img)" 0061616100
    nbdcopy "$URI" - | cmp - v.img
}

@test "many requests at once all arrive" {
    random_file data 16M
    truncate -s 16M v.img
    serve "$PLUGIN" v.img raw=true
    nbdcopy --requests=64 --request-size=16384 data "$URI"
    cmp data v.img
}

@test "trim punches a hole, which block status reports" {
    new_volume --plain 8M
    serve "$PLUGIN" v.img
    empty=$(data_bytes)
    io 'write -P 1 1M 4M'
    equal "$(data_bytes)" $((empty + 4 * MIB))
    io 'discard 2M 2M' 'read -P 1 1M 1M' 'read -P 1 4M 1M'
    equal "$(data_bytes)" $((empty + 2 * MIB))
    holds "$(allocated v.img) < 3 * $MIB"
}

@test "zero clears exactly its range, and punches a hole only if allowed" {
    new_volume --plain 8M
    serve "$PLUGIN" v.img
    io 'write -P 1 1M 4M' "write -z $((MIB + 1)) $((4 * MIB - 2))"
    io 'read -P 1 1M 1' "read -P 0 $((MIB + 1)) $((4 * MIB - 2))" "read -P 1 $((5 * MIB - 1)) 1"
    holds "$(allocated v.img) >= 4 * $MIB"
    io 'write -z -u 1M 4M' 'read -P 0 1M 4M'
    holds "$(allocated v.img) < $MIB"
}

@test "fast zero succeeds where a hole can be punched" {
    new_volume
    serve_logged "$PLUGIN" v.img
    io 'write -P 1 1M 1M' 'write -z -u -n 1M 1M' 'read -P 0 1M 1M'
    grep 'Zero .* fast=1' requests.log
}

@test "without fallocate, zero writes zeros and fast zero fails at once" {
    new_volume
    serve_traced fallocate error=EOPNOTSUPP
    io 'write -P 1 1M 1M'
    run -1 io 'write -z -u -n 1M 1M'
    io 'read -P 1 1M 1M' 'write -z -u 1M 1M' 'read -P 0 1M 1M' 'discard 1M 1M'
}

@test "a cache request starts reading ahead" {
    new_volume
    # The scan filter sends cache requests, which none of the command-line clients does.
    serve_traced fadvise64 '' --filter=scan
    connect
    wait_until grep -q POSIX_FADV_WILLNEED calls.log
}

@test "write-back starts as data arrives, and FUA and flush each sync" {
    new_volume
    serve_traced sync_file_range,fdatasync
    connect
    tell 'write 1M 1M' 'at offset 1048576'
    grep 'sync_file_range(.*, 1048576, 1048576, SYNC_FILE_RANGE_WRITE' calls.log
    lacks calls.log fdatasync
    tell 'write -f 2M 512' 'at offset 2097152'
    equal "$(grep -c fdatasync calls.log)" 1
    echo flush >&"$FEED"
    # qemu-io overlooks a line that arrives together with the one before.
    wait_until awk '/fdatasync/ { calls++ } END { exit calls < 2 }' calls.log
    tell 'read 3M 512' 'at offset 3145728'
    equal "$(grep -c fdatasync calls.log)" 2
}

@test "after one flush has failed, every later one does" {
    new_volume
    serve_traced fdatasync error=EIO:when=1
    fails 1 'cannot flush' supermini touch "$URI" /first
    fails 1 'cannot flush' supermini touch "$URI" /second
    # strace counts by thread, so this shows that the second failure was not injected.
    equal "$(grep -c INJECTED calls.log)" 1
}

# --- Parameters ---

@test "the plugin refuses wrong parameters" {
    new_volume
    refuses 'give the file'
    refuses "unknown parameter 'colour'" v.img colour=red
    refuses 'only one file' v.img other.img
    refuses maybe v.img raw=maybe
    refuses 1X new.img size=1X
    refuses 'cannot go with raw' v.img raw=true sparsify=true
    refuses 'missing.img: No such file' missing.img
    refuses 'Is a directory' .
}

@test "the plugin refuses a blank, foreign or truncated image unless raw=true" {
    truncate -s 4M blank.img
    mke2fs -q -t ext4 foreign.img 4M
    new_volume 8M
    truncate -s 4M v.img
    refuses 'blank.img: not a SuperMini volume*raw=true' blank.img
    refuses 'foreign.img: not a SuperMini volume*raw=true' foreign.img
    refuses 'v.img: truncated' v.img
    for image in blank.img foreign.img v.img; do
        serve "$PLUGIN" "$image" raw=true
        nbdcopy "$URI" - | cmp - "$image"
        stop_server
    done
}

@test "size= creates and formats a missing file" {
    make_tree
    serve "$PLUGIN" v.img size=64M
    holds "$(allocated v.img) < 8 * $MIB"
    reports ".size == 64 * $MIB" supermini info --json "$URI"
    supermini put "$URI" tree /
    stop_server
    has_tree v.img /tree tree
    is_clean v.img
}

@test "size= never touches an existing file" {
    filled_volume
    unchanged v.img serve "$PLUGIN" v.img size=64M
    : >empty.img
    unchanged empty.img refuses 'not a SuperMini volume' empty.img size=1M
}

@test "size= leaves no file when it is too small" {
    refuses 'needs 4 blocks' v.img size=2047
    [[ ! -e v.img ]]
}

@test "sparsify=true shows free blocks as zeros, so that copies move only what is used" {
    filled_volume --plain 8M
    seq -f 'deleted %g' 300000 >deleted
    supermini put v.img deleted /
    supermini rm v.img /deleted
    grep -q 'deleted 1000' v.img
    used=$(supermini df --json v.img | jq .used)

    serve "$PLUGIN" v.img sparsify=true
    exports .is_read_only
    equal "$(data_bytes)" "$used"
    nbdcopy --no-extents "$URI" read.img
    lacks read.img 'deleted 1000'
    nbdcopy "$URI" nbdcopy.img
    qemu-img convert -f raw -O raw "$URI" qemu.img
    for copy in nbdcopy.img qemu.img; do
        cmp read.img "$copy"
        holds "$(allocated "$copy") < $MIB"
    done
    has_tree read.img /tree tree
    is_clean read.img
}

@test "sparsify=true keeps linked and sparse files, and large extended attributes" {
    new_volume 8M
    seq -f 'deleted %g' 100000 | supermini put v.img - deleted
    random_file value 40K
    in_shell 'echo start > sparse' 'truncate -s 1T sparse' 'echo end >> sparse' 'ln sparse second' \
        "setfattr -n user.large -v 0s$(base64 -w0 value) second" 'rm --purge deleted'

    serve "$PLUGIN" v.img sparsify=true
    nbdcopy "$URI" copy.img
    stop_server
    mv copy.img v.img
    lacks v.img 'deleted 1000'
    prints $'start\nend' in_shell 'dd if=second bs=6 count=1 status=none' 'dd if=sparse bs=1M skip=1M status=none'
    supermini getfattr --only-values v.img sparse | cmp - value
    is_clean v.img
}

@test "readonly=true lets other readers in, and keeps writers out" {
    filled_volume
    serve "$PLUGIN" v.img readonly=true
    exports '.is_read_only and .can_multi_conn'
    has_tree v.img /tree tree
    unchanged v.img fails 1 'v.img: in use' supermini touch v.img /file
}

@test "a relative path still works after nbdkit has become a daemon" {
    nbdkit --unix "$SOCKET" --pidfile server.pid "$PLUGIN" v.img size=8M 3>&-
    wait_until test -s server.pid
    adopt "$(<server.pid)"
    supermini touch "$URI" /file
    prints file supermini ls "$URI"
    fails 1 'v.img: in use' supermini ls v.img
}

# --- One writer ---

@test "the plugin locks its file until it stops" {
    new_volume
    serve "$PLUGIN" v.img
    refuses 'v.img: in use' v.img
    unchanged v.img fails 1 'v.img: in use' mkfs.supermini -f v.img 16M
    run -1 flock --nonblock --shared v.img true
    run -1 qemu-io -f raw -c 'write 1M 512' v.img
    stop_server KILL
    supermini touch v.img /file
}

@test "a second connection may read but not write while a writer is open" {
    filled_volume
    serve "$PLUGIN" v.img
    connect
    tell 'write 7M 512' wrote
    unchanged v.img fails 1 'in use' supermini touch "$URI" /file
    has_tree "$URI" /tree tree
    finish_client 0
    supermini touch "$URI" /file
}

@test "a connection may not write, zero or trim if another has written since it opened" {
    new_volume
    serve "$PLUGIN" v.img
    connect
    supermini touch "$URI" /file
    unchanged v.img tell 'write 0 4K' 'write failed'
    unchanged v.img tell 'discard 0 4K' 'discard failed'
    : >client.out
    unchanged v.img tell 'write -z 0 4K' 'write failed'
}

# --- Block devices ---

@test "a block device can be formatted, filled, served and trimmed" {
    make_tree
    head -c 8M /dev/zero | tr '\0' '\252' >v.img
    attach_loop --sector-size 4096 v.img
    mkfs.supermini --plain -b 512 "$LOOP"
    supermini put "$LOOP" tree /
    serve "$PLUGIN" "$LOOP"
    exports ".\"export-size\" == 8 * $MIB"
    io 'write -P 1 4M 8K' "write -z $((4 * MIB + 1)) 5000" "read -P 0 $((4 * MIB + 1)) 5000"
    supermini trim "$URI"
    holds "$(allocated v.img) < $MIB"
    fails 1 'in use' supermini touch "$LOOP" /file
    stop_server
    has_tree v.img /tree tree
    is_clean v.img
}

@test "a read-only block device is served read-only" {
    filled_volume
    attach_loop --read-only v.img
    has_tree "$LOOP" /tree tree
    fails 1 read-only supermini touch "$LOOP" /file
}

#!/usr/bin/env bats
# Each failure gives one clear line and a non-zero status, and costs nothing that was there.

load helpers

# After filled_volume: v.img holds the tree as it was, and nothing else.
is_intact() {
    prints tree supermini ls -a v.img
    has_tree v.img /tree tree
}

# After a failed write or flush, blocks may have leaked, and nothing worse.
is_intact_but_for_leaks() {
    is_intact
    run fsck.supermini --json v.img
    reports '.problems | all(.message | test("leaked|has no entry"))' echo "$output"
}

# all_refuse VOLUME GLOB
all_refuse() {
    fails 1 "$2" supermini ls "$1"
    fails 1 "$2" supermini touch "$1" /file
    fails 1 "$2" supermini get "$1" / out
    fails 8 "$2" fsck.supermini -y "$1"
    [[ ! -e out ]]
}

# Takes every free block of a plain v.img, as /filler.
fill_up() {
    random_file filler "$(supermini df --json v.img | jq '.available - 16')"
    supermini put v.img filler /
    equal "$(free_blocks)" 0
}

# Adds /large to a filled volume. Reads from 4 MiB on fall within it.
add_large_file() {
    random_file large 6M
    supermini put v.img large /
}

# --- A full volume ---

@test "a file that does not fit is not left, and takes no space" {
    filled_volume --plain 1M
    before=$(free_blocks)
    random_file large 1M
    fails 1 'large: no space' supermini put v.img large /
    is_intact
    equal "$(free_blocks)" "$before"
    is_clean v.img
}

@test "a stream that does not fit is not left either" {
    filled_volume 20M
    fails 1 'no space' supermini put v.img - /endless </dev/zero
    is_intact
    is_clean v.img
}

@test "a file survives a replacement that does not fit" {
    filled_volume --plain 512K
    random_file large 400K
    fails 1 'no space' supermini put v.img large /tree/sub/300000
    fails 1 'no space' supermini cp v.img /tree/sub/300000 /tree/hello
    is_intact
    is_clean v.img
}

@test "a tree that does not fit gives one line, and keeps the files that did" {
    mkdir source
    for name in a b c d e; do
        random_file "source/$name" 400K
    done
    new_volume --plain 1M
    fails 1 'source/c: no space' supermini put v.img source /
    rm source/{c,d,e}
    has_tree v.img /source source
    is_clean v.img
}

@test "nothing can be created on a full volume" {
    filled_volume --plain 1M
    fill_up
    unchanged v.img fails 1 'no space' supermini touch v.img /new
    unchanged v.img fails 1 'no space' supermini mkdir v.img /new
    unchanged v.img fails 1 'no space' supermini cp -r v.img /tree /new
}

@test "deleting works on a full volume" {
    filled_volume --plain -b 512 1M
    fill_up
    for removal in 'rm /tree/hello' 'rmdir /tree/empty' 'rm -r /tree'; do
        cp v.img copy.img
        read -ra words <<<"$removal"
        supermini "${words[0]}" copy.img "${words[@]:1}"
        reports '.free_blocks > 0' supermini df --json copy.img
        has_file copy.img /filler filler
        is_clean copy.img
    done
}

@test "a host that cannot store the image's blocks fails the put" {
    filled_volume
    random_file large 4M
    fails 1 'v.img: *No space' prlimit --fsize=$((2 * MIB)) supermini put v.img large /tree/hello
    is_intact_but_for_leaks
}

@test "a host disk that fills under a sparse image gives 'no space', and a sound volume" {
    needs_root
    make_tree
    mkdir small
    random_file large 6M
    unshare --mount bash -euo pipefail <<-'END'
		mount -t tmpfs -o size=3M none small
		for type in supermini bsfs; do
		    mkfs.supermini -q -t $type -d tree small/$type.img 1G
		    supermini put small/$type.img large /hello 2>$type.err || true
		    supermini get small/$type.img / $type.out
		    mv small/$type.img .
		done
	END
    for type in supermini bsfs; do
        is_one_line "$(<$type.err)" 'No space left'
        diff -r tree $type.out
    done
    is_clean supermini.img
    # BSFS has no journal, so a commit that is cut short leaks blocks, as after a power cut.
    run fsck.supermini -n bsfs.img
    holds "$status == 0 || $status == 4"
    run -1 grep -Ev '^bsfs.img: | leaked \(repair: free\)$' <<<"$output"
}

@test "a host that cannot store a file fails the get, and keeps the old file" {
    filled_volume
    mkdir out
    echo old >out/old
    for name in new old; do
        fails 1 "out/$name: File too large" \
            prlimit --fsize=100000 supermini get v.img /tree/sub/300000 "out/$name"
    done
    equal "$(ls -A out)" old
    equal "$(<out/old)" old
}

# --- A missing source ---

@test "a missing source changes nothing" {
    filled_volume
    for command in put cp mv; do
        unchanged v.img fails 1 'missing: No such file' \
            supermini "$command" v.img missing /tree/hello
    done
    fails 1 'missing: No such file' supermini get v.img missing out
    [[ ! -e out ]]
}

@test "a missing source does not stop the others" {
    make_tree
    new_volume
    fails 1 'missing: No such file' supermini put v.img missing tree /
    is_intact
}

@test "a source that cannot be read replaces nothing" {
    filled_volume
    fails 1 'standard input: Is a directory' supermini put v.img - /tree/hello <tree
    is_intact
    is_clean v.img
}

# --- Slips ---

@test "purge refuses --all with 'expired', rather than take all" {
    filled_volume
    supermini rm -r v.img /tree
    unchanged v.img fails 2 'one of' supermini purge --all v.img expired
}

@test "a closed pipe does not cost the changes" {
    make_tree
    new_volume
    mkfifo pipe
    exec {both}<>pipe
    exec {deaf}>pipe {both}<&-
    run -1 bash -c "supermini put v.img tree missing / 2>&$deaf"
    is_intact
}

# --- Not a volume ---

@test "a missing image" {
    all_refuse v.img 'v.img: No such file'
    [[ ! -e v.img ]]
}

@test "a directory or a FIFO for an image" {
    mkfifo pipe
    all_refuse . 'Is a directory'
    all_refuse pipe 'pipe: neither a regular file nor a block device'
}

@test "an empty, blank or foreign image" {
    : >empty.img
    truncate -s 1M blank.img
    truncate -s 4M foreign.img
    mkswap -q foreign.img
    for image in empty.img blank.img foreign.img; do
        unchanged "$image" all_refuse "$image" "$image: not a SuperMini volume"
    done
}

@test "a truncated image" {
    filled_volume 8M
    for size in $((8 * MIB - 1)) 4096 100; do
        truncate -s "$size" v.img
        unchanged v.img all_refuse v.img 'v.img: truncated'
    done
}

@test "a boot record with an absurd size or block size" {
    new_volume
    poke 7 ffffffffffffffff
    all_refuse v.img 'v.img: *boot record'
    new_volume -f
    poke 15 40
    all_refuse v.img 'v.img: *block size'
}

# --- Servers ---

@test "a read-only export" {
    filled_volume
    serve -r "$PLUGIN" v.img
    fails 1 read-only supermini put "$URI" tree/hello /
    fails 1 read-only supermini rm -r "$URI" /tree
    fails 1 read-only supermini trim "$URI"
    fails 1 read-only mkfs.supermini -f "$URI"
    stop_server
    is_intact
}

@test "a refused connection, and a socket that is not there" {
    serve memory 1M
    stop_server KILL
    all_refuse "$URI" 'cannot connect*Connection refused'
    rm "$SOCKET"
    all_refuse "$URI" 'cannot connect*No such file'
    fails 1 'cannot connect' mkfs.supermini "$URI" 1M
}

@test "a server that dies during put" {
    filled_volume 64M
    serve "$PLUGIN" v.img
    start_client supermini put "$URI" - /tree/hello
    feed_plenty
    stop_server KILL
    finish_client 1
    is_one_line "$(<client.out)" 'lost the connection'
    is_intact_but_for_leaks
}

@test "a private server that dies during put" {
    filled_volume 64M
    start_client supermini put v.img - /new
    feed_plenty
    kill -s KILL "$(pgrep --parent "$CLIENT")"
    finish_client 1
    is_one_line "$(<client.out)" 'v.img: lost the connection'
    is_intact_but_for_leaks
}

@test "a server that dies during get" {
    filled_volume 16M
    add_large_file
    HOOK="[ \$4 -lt $((4 * MIB)) ] || kill -s KILL \$(cat server.pid)" TMPDIR=$PWD serve_scripted
    mkdir out
    fails 1 'lost the connection' supermini get "$URI" /tree /large out
    equal "$(ls -A out)" tree
    diff -r tree out/tree
}

@test "every read fails" {
    filled_volume
    serve --filter=error "$PLUGIN" v.img error-pread-rate=100%
    unchanged v.img all_refuse "$URI" 'cannot read*Input/output error'
    unchanged v.img fails 1 'cannot read' mkfs.supermini "$URI"
}

@test "a read fails within a file" {
    filled_volume 16M
    add_large_file
    printf '0 +\n0 %#x +\n' $((4 * MIB)) >readable.map
    serve --filter=ddrescue "$PLUGIN" v.img ddrescue-mapfile=readable.map
    mkdir out
    echo old >out/large
    fails 1 'cannot read*Input/output error' supermini get "$URI" /large /tree out
    equal "$(ls -A out)" $'large\ntree'
    equal "$(<out/large)" old
    diff -r tree out/tree
}

@test "every write fails" {
    filled_volume
    serve --filter=error "$PLUGIN" v.img error-pwrite-rate=100%
    fails 1 'cannot write*Input/output error*read-only' supermini put "$URI" tree /new
    fails 1 'cannot write' supermini put "$URI" tree/sub/300000 /tree/hello
    fails 1 'cannot write' supermini mkdir "$URI" /a /b /c
    fails 1 'cannot write' supermini rm -r "$URI" /tree
    stop_server
    is_intact
    is_clean v.img
}

@test "writes start to fail during put" {
    filled_volume 64M
    serve --filter=error "$PLUGIN" v.img error=ENOSPC error-pwrite-rate=100% \
        error-pwrite-file="$PWD/failing"
    start_client supermini put "$URI" - /tree/hello
    feed_plenty
    touch failing
    finish_client 1
    is_one_line "$(<client.out)" 'cannot write*No space'
    stop_server
    is_intact_but_for_leaks
}

@test "a flush fails" {
    filled_volume
    serve_scripted flush='echo EIO >&2; exit 1'
    fails 1 'cannot flush*Input/output error' supermini put "$URI" tree/sub/4081 /tree/hello
    is_intact_but_for_leaks
}

@test "a trim fails" {
    filled_volume
    serve --filter=error "$PLUGIN" v.img error-trim-rate=100%
    fails 1 'cannot trim*Input/output error' supermini trim "$URI"
}

@test "get does not replace the image behind a URI" {
    new_volume
    supermini touch v.img v.img
    serve "$PLUGIN" v.img
    unchanged v.img fails 1 'is the volume itself' supermini get "$URI" v.img .
}

has_begun_writing() {
    [[ $(find out -type f -size +0) ]]
}

@test "a get that is killed leaves no part of a large file under its name" {
    new_volume 32M
    random_file large 16M
    supermini put v.img large /
    mkdir out
    serve --filter=rate "$PLUGIN" v.img rate=16M
    start_client supermini get "$URI" large out
    wait_until has_begun_writing
    kill -KILL "$CLIENT"
    finish_client 137
    [[ ! -e out/large ]]
}

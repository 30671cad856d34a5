# Shared by the end-to-end tests. BUILD names the directory that holds bin/ and lib/; SANITIZED is
# set when that build has sanitizers.
# shellcheck disable=SC2034,SC2154 # the tests use these variables, and bats' run sets others

bats_require_minimum_version 1.5.0

ROOT=$(realpath "$BATS_TEST_DIRNAME/../..")
BUILD=$(realpath -m "${BUILD:-$ROOT/build}")
PLUGIN=$BUILD/lib/nbdkit-supermini-plugin.so
PATH=$BUILD/bin:$PATH:/usr/sbin:/sbin
export LC_ALL=C

KIB=1024
MIB=$((1024 * KIB))

common_setup() {
    cd "$BATS_TEST_TMPDIR" || return
    declare -gA RUNNING=()
    LOOP=
    set -o pipefail
}

common_teardown() {
    local pid

    for pid in "${!RUNNING[@]}"; do
        kill "$pid" 2>/dev/null || true
    done
    for pid in "${!RUNNING[@]}"; do
        reap "$pid" || true
    done
    [[ -z $LOOP ]] || losetup --detach "$LOOP"
    # Shown only if the test failed. Nothing else would notice a sanitizer's report on a server.
    if [[ -e server.err ]]; then
        cat server.err
        lacks server.err 'Sanitizer|runtime error'
    fi
}

setup() {
    common_setup
}

teardown() {
    common_teardown
}

# --- Assertions ---

fail() {
    printf '%s\n' "$@" >&2
    return 1
}

equal() {
    [[ $1 == "$2" ]] || fail "expected: $2" "  actual: $1"
}

# holds EXPRESSION: arithmetic, which is shown if it is false.
holds() {
    (($1)) || fail "false: $1"
}

# lacks FILE REGEX
lacks() {
    run -1 grep -E -- "$2" "$1"
}

# prints TEXT COMMAND...: COMMAND succeeds, prints TEXT and nothing on standard error.
prints() {
    run --separate-stderr "${@:2}"
    equal "$stderr" ''
    equal "$status" 0
    equal "$output" "$1"
}

# fails STATUS GLOB COMMAND...: COMMAND exits with STATUS and one line on standard error.
fails() {
    run --separate-stderr "${@:3}"
    is_one_line "$stderr" "$2"
    equal "$status" "$1"
}

# is_one_line TEXT GLOB
is_one_line() {
    [[ $1 != *$'\n'* && $1 == *$2* ]] || fail "expected one line with: $2" "actual: $1"
}

# reports FILTER COMMAND...: COMMAND prints JSON of which the jq FILTER is true.
reports() {
    local json

    json=$("${@:2}")
    equal "$(jq "$1" <<<"$json")" true || fail "$json"
}

# unchanged FILE COMMAND...: COMMAND succeeds and leaves FILE as it was.
unchanged() {
    cp --sparse=always "$1" before.copy
    "${@:2}"
    cmp before.copy "$1"
}

is_clean() {
    fsck.supermini -n "$1"
}

# has_file VOLUME PATH HOST_FILE
has_file() {
    supermini cat "$1" "$2" | cmp - "$3"
}

# list_tree DIRECTORY FIELDS: each path below it, with these fields of find's -printf.
list_tree() {
    find "$1/" -mindepth 1 -printf "%P $2\n" | sort
}

# has_tree VOLUME PATH HOST_DIRECTORY: the same names, kinds, contents and targets of links, and the
# same modes and owners if the format holds them, which only the "plain" variants do not.
has_tree() {
    local copy variant fields='%y %l'

    variant=$(supermini info --json "$1" | jq -r .variant)
    [[ $variant == plain ]] || fields+=' %m %U:%G'
    copy=$(mktemp -d copy.XXXXXX)
    supermini get "$1" "$2/." "$copy"
    diff <(list_tree "$3" "$fields") <(list_tree "$copy" "$fields")
    diff -r --no-dereference "$3" "$copy"
    rm -rf "$copy"
}

# --- Requirements ---

needs_root() {
    ((EUID == 0)) || skip "needs root"
}

# The search for leaks uses ptrace itself, so it cannot run in a process that is being traced.
needs_ptrace() {
    [[ -z ${SANITIZED-} ]] || ASAN_OPTIONS+=:detect_leaks=0
    strace -o /dev/null true || skip "ptrace is not permitted"
}

# [FORMAT=bsfs] copy_sample NAME...: writable copies, in the current directory, from under SAMPLES.
copy_sample() {
    local name samples=${SAMPLES:-$ROOT/../shared/samples}/${FORMAT:-supermini}

    [[ -d $samples ]] || skip "the sample volumes are absent"
    for name; do
        install -m 644 "$samples/$name" .
    done
}

# attach_loop [OPTION]... FILE: sets LOOP.
attach_loop() {
    needs_root
    LOOP=$(losetup --find --show "$@") || skip "no loop device is available"
}

# --- Files and volumes ---

# random_file FILE SIZE
random_file() {
    head -c "$2" /dev/urandom >"$1"
}

# Files that end on each side of a block's end, names on each side of a slot's, and an executable.
make_tree() {
    local size

    mkdir -p tree/{empty,sub/'deeper still'}
    for size in 0 1 496 497 4080 4081 300000; do
        random_file "tree/sub/$size" "$size"
    done
    echo hello >tree/hello
    echo hidden >tree/.hidden
    echo 15 >tree/exactly15chars_
    chmod 755 tree/sub/496
    echo 16 >'tree/sub/deeper still/exactly 16 chars'
}

# new_volume [OPTION]... [SIZE]: makes v.img, of 8 MiB unless told otherwise.
new_volume() {
    mkfs.supermini -q v.img "${@:-8M}"
}

# Makes v.img, which holds a copy of ./tree as /tree.
filled_volume() {
    make_tree
    new_volume "$@"
    supermini put v.img tree /
}

# put_blocks NAME COUNT: a file that fills COUNT blocks, on the host and on v.img.
put_blocks() {
    random_file "$1" $(($2 * 4096 - 16))
    supermini put v.img "$1" /
}

# first_block PATH: on v.img.
first_block() {
    supermini stat --json v.img "$1" | jq '.[0].first_block'
}

# On v.img.
free_blocks() {
    supermini df --json v.img | jq .free_blocks
}

# The bytes of storage that FILE takes up.
allocated() {
    du --block-size=1 "$1" | cut -f1
}

# poke OFFSET HEX: overwrites bytes of v.img.
poke() {
    xxd -r -p <<<"$2" | dd of=v.img bs=1 seek="$1" conv=notrunc status=none
}

# offset_of TEXT: where it is last found in v.img.
offset_of() {
    grep -abo "$1" v.img | tail -1 | cut -d: -f1
}

# little_endian NUMBER [BYTES]: eight unless told otherwise, for poke.
little_endian() {
    printf "%0$((2 * ${2:-8}))x" "$1" | xxd -r -p | xxd -p -c1 | tac
}

# in_shell LINE...: on v.img.
in_shell() {
    printf '%s\n' "$@" | supermini shell v.img
}

library_example() {
    awk '/^```/ { inside = !inside; next } inside' "$ROOT/docs/library.md"
}

# --- Processes ---

# The limit only keeps a broken test from hanging.
wait_until() {
    local deadline=$((SECONDS + 60))

    until "$@"; do
        ((SECONDS < deadline)) || fail "gave up waiting for: $*" || return
        sleep 0.01
    done
}

# Leaves a process for teardown to stop.
adopt() {
    RUNNING[$1]=1
}

# Waits for an adopted process, and returns its status.
reap() {
    unset "RUNNING[$1]"
    wait "$1" 2>/dev/null
}

# start_client COMMAND...: runs it in the background, with its output in client.out, reading what is
# written to the descriptor FEED. Sets CLIENT.
start_client() {
    mkfifo feed
    "$@" <feed >client.out 2>&1 3>&- &
    CLIENT=$!
    adopt "$CLIENT"
    exec {FEED}>feed
    rm feed
}

# finish_client STATUS: ends the client's input, and expects it to exit with STATUS.
finish_client() {
    local actual=0

    exec {FEED}>&-
    reap "$CLIENT" || actual=$?
    equal "$actual" "$1" || fail "$(<client.out)"
}

# Returns once a client that puts its standard input has written some of it to the volume.
feed_plenty() {
    head -c 20M /dev/urandom >&"$FEED"
}

# --- Servers ---

SOCKET=server.sock
URI="nbd+unix:///?socket=$SOCKET"

is_ready_or_dead() {
    [[ -s server.pid ]] || ! kill -0 "$SERVER" 2>/dev/null
}

# start_server COMMAND...: COMMAND writes server.pid once it listens. Sets SERVER.
start_server() {
    rm -f server.pid "$SOCKET"
    "$@" </dev/null >>server.err 2>&1 3>&- &
    SERVER=$!
    adopt "$SERVER"
    wait_until is_ready_or_dead
    [[ -s server.pid ]] || fail "the server did not start"
}

# stop_server [SIGNAL]
stop_server() {
    kill -s "${1:-TERM}" "$SERVER"
    reap "$SERVER" || true
}

NBDKIT=(nbdkit --foreground --exit-with-parent --pidfile server.pid)

# serve ARGUMENT...: nbdkit, at URI.
serve() {
    start_server "${NBDKIT[@]}" --unix "$SOCKET" "$@"
}

# serve_logged ARGUMENT...: also records every request in requests.log.
serve_logged() {
    serve --filter=log "$@" logfile=requests.log
}

# serve_scripted [ARGUMENT]...: serves v.img with only read, write and the eval plugin methods that
# are given. The shell code in HOOK runs before each read and write, whose offset is $4.
serve_scripted() {
    serve eval "$@" get_size="stat -c %s v.img" \
        pread="${HOOK-:}; dd if=v.img bs=64K skip=\$4 count=\$3 iflag=skip_bytes,count_bytes" \
        pwrite="${HOOK-:}; dd of=v.img bs=64K seek=\$4 oflag=seek_bytes conv=notrunc"
}

# requests REGEX: the offset and length of each logged request of these kinds, one to a line.
requests() {
    local offset length

    sed -En "s/.* ($1) id=[0-9]+ offset=(\w+) count=(\w+) .*/\2 \3/p" requests.log |
        while read -r offset length; do
            echo $((offset)) $((length))
        done
}

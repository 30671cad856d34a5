# Shared by the tests of the mount. M is the mount point, in a folder that other users can reach.
# shellcheck disable=SC2034,SC2154 # the tests use these variables, and helpers.bash sets others

# shellcheck source=tests/cli/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

PATH=$BUILD/tests:$PATH
ALICE=61001
BOB=61002

setup() {
    common_setup
    [[ -w /dev/fuse ]] || skip "needs access to /dev/fuse"
    PUBLIC=$(mktemp -d /tmp/supermini-test.XXXXXX)
    chmod 755 "$PUBLIC"
    M=$PUBLIC/mnt
    mkdir "$M"
}

teardown() {
    local directory

    cd "$BATS_TEST_TMPDIR" || return
    [[ -z ${SERVER-} ]] || kill -CONT "$SERVER" 2>/dev/null || true
    if [[ -n ${PUBLIC-} ]]; then
        for directory in "$PUBLIC"/*; do
            supermini unmount --force "$directory" 2>/dev/null || true
        done
        rm -rf --one-file-system "$PUBLIC"
    fi
    common_teardown
}

is_mounted() {
    grep -qF " $M fuse.supermini " /proc/self/mounts
}

is_unmounted() {
    ! is_mounted
}

# mount_new [OPTION]... [SIZE]: makes v.img, of 64 MiB unless told otherwise, and mounts it.
mount_new() {
    new_volume "${@:-64M}"
    supermini mount v.img "$M"
}

# mount_in_foreground [OPTION]... VOLUME: sets DAEMON, which logs to daemon.err.
mount_in_foreground() {
    supermini mount --foreground "$@" "$M" 2>daemon.err 3>&- &
    DAEMON=$!
    adopt "$DAEMON"
    wait_until is_mounted
    stat "$M" >/dev/null
}

# As close to a power cut as a process can come.
crash() {
    kill -KILL "$DAEMON"
    reap "$DAEMON" || true
    fails 1 'its process was gone' supermini unmount "$M"
    is_unmounted
}

# Mounts a new volume that anybody may write to, and puts the programs where anybody can run them.
mount_for_all() {
    needs_root
    new_volume "${@:-64M}"
    supermini mount -o allow_other v.img "$M"
    chmod 1777 "$M"
    cp -a "$BUILD"/{bin,lib} "$PUBLIC"
    chmod -R go+rX "$PUBLIC"/{bin,lib}
    mkdir -m 1777 "$PUBLIC/counts"
}

# as UID COMMAND...: in the mount. A build for coverage complains unless it can write its counts.
as() {
    env -C "$M" HOME="$M" PATH="$PUBLIC/bin:$PATH" GCOV_PREFIX="$PUBLIC/counts/$1" \
        setpriv --reuid "$1" --regid "$1" --groups "${EXTRA_GROUP:-$1}" "${@:2}"
}

unmount_and_check() {
    supermini unmount "$M"
    is_clean v.img
}

# Checks v.img and mounts it anew, so that nothing comes from a cache.
mount_again() {
    unmount_and_check
    supermini mount v.img "$M"
}

# What a power cut would leave now, for tests that wait until a change is committed.
snapshot_has() {
    cp --sparse=always v.img snapshot.img
    [[ $(supermini cat snapshot.img "$1" 2>/dev/null | tr -d '\0') == "$2" ]]
}

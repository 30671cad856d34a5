# Shared by the tests of supermini-bench. Load it after helpers.

setup() {
    common_setup
    mkdir scratch
}

# The profile that only shows that everything runs.
SMOKE=(supermini-bench --profile smoke --scratch scratch)

smoke() {
    "${SMOKE[@]}" "$@"
}

# shadow PROGRAM SCRIPT: the benchmark finds this in the program's place.
shadow() {
    mkdir -p bin
    printf '#!/bin/sh\n%s\n' "$2" >"bin/$1"
    chmod +x "bin/$1"
    [[ $PATH == "$PWD/bin:"* ]] || PATH=$PWD/bin:$PATH
}

# interrupt_at FILE OPTION...: starts the benchmark, and stops it once FILE exists.
interrupt_at() {
    start_client "${SMOKE[@]}" "${@:2}"
    wait_until test -e "$1"
    kill -TERM "$CLIENT"
    finish_client 143
}

nothing_is_left() {
    equal "$(ls -A scratch)" ''
    lacks /proc/self/mounts "$PWD/scratch"
    equal "$(losetup --list | grep -F -e "$PWD/scratch" -e memfd:volume)" ''
}

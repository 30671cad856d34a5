#!/usr/bin/env bats
# The manual against the programs.

load helpers

@test "the library example builds and runs" {
    [[ -z ${SANITIZED-} ]] || skip "the example is built without sanitizers"
    awk '/^```/ { inside = !inside; next } inside' "$ROOT/docs/library.md" >example.c
    cc -Wall -Werror -I "$ROOT/fs" example.c -L "$BUILD/lib" -Wl,-rpath,"$BUILD/lib" -lsupermini
    mkfs.supermini -q volume.img 1M
    ./a.out
    prints hello supermini cat volume.img greeting
}

@test "the manual has every command" {
    local command commands

    commands=$(supermini --help | sed -En 's/^  ([a-z]+) .*/\1/p')
    [[ $commands == put*unmount ]]
    for command in $commands; do
        grep -Eq "^\|.*\`${command}[ \`]" "$ROOT/docs/commands.md" || fail "$command is missing"
    done
}

#!/usr/bin/env bats
# The manual and the completion against the programs.
# shellcheck disable=SC2016,SC2154 # quoted text is meant as it is, and helpers.bash sets variables

load helpers

# The options that a text has, one to a line and sorted.
options_in() {
    { grep -oE '(^|[ `])--?[A-Za-z1][a-z-]*' || true; } | tr -d ' `' | sort -u
}

# helped COMMAND...: the options in its --help.
helped() {
    "$@" --help | { grep -oE '^ +(-., )*--[a-z-]+' || true; } | options_in
}

# listed PAGE: those in the first column of the table under "Options".
listed() {
    sed -n '/^## Options/,/^## /p' "$ROOT/docs/$1.md" | grep '^|' | cut -d'|' -f2 | options_in
}

commands() {
    supermini --help | sed -En 's/^  ([a-z]+) .*/\1/p'
}

@test "each program's help and its man page have the same options" {
    diff <(helped mkfs.supermini) <(listed mkfs)
    diff <(helped fsck.supermini) <(listed fsck)
    diff <(helped mount.supermini) <(listed mount)
    diff <(helped supermini-bench) <(listed benchmark)
    diff <(nbdkit "$PLUGIN" --help | sed -En 's/^\[?([a-z]+)=.*/\1/p' | sort) \
        <(sed -En 's/^\| `([a-z]+)=.*/\1/p' "$ROOT/docs/plugin.md" | sort)
}

@test "so has each command" {
    rows=$(sed -n '/^## Commands/,/^## /p' "$ROOT/docs/commands.md" | grep '^| `')
    diff <(commands | sort) <(grep -oE '^\| `[a-z]+' <<<"$rows" | cut -c4- | sort)
    listed commands >common
    for command in $(commands); do
        diff <(helped supermini "$command" | comm -23 - common) \
            <(grep -E "^\| \`${command}[ \`]" <<<"$rows" | options_in | comm -23 - common) || fail "in $command"
    done
    prints '' comm -13 <({ helped supermini rm; helped supermini put; } | sort -u) common
}

@test "the shell's page has the commands that only the shell has" {
    new_volume
    for command in $(in_shell help | sed -En 's/^  ([a-z]+) .*/\1/p' | grep -vxFf <(commands)); do
        grep -Eq "^\|[^|]*\`${command}[ \`]" "$ROOT/docs/shell.md" || fail "$command is missing"
        ((++own))
    done
    holds "own > 10"
}

@test "every man page is well formed, and keeps its page's words" {
    [[ -z ${SANITIZED-} ]] || skip "they are the same in each build"
    for page in $("$ROOT/scripts/man-pages" --list); do
        lexgrog "$BUILD/man/$page"
        run --separate-stderr env LC_ALL=C.UTF-8 MANWIDTH=120 man --warnings -l "$BUILD/man/$page"
        equal "$stderr" ''
        [[ $output != *'.md'[#\)]* && $output != *'|---'* ]] || fail "$page has Markdown left"
    done
    man -l "$BUILD/man/man8/mkfs.supermini.8" | grep -F -- '-b, --block-size=BYTES'
}

# anchors_of PAGE: as a code host makes them of its headings.
anchors_of() {
    sed -En 's/^#+ //p' "$1" | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9\n-'
}

@test "every link in the manual leads somewhere" {
    cd "$ROOT"
    while IFS=':#' read -r page target anchor; do
        target=${target:+$(dirname "$page")/$target}
        [[ -e ${target:=$page} ]] || fail "$page: there is no $target"
        [[ -z $anchor ]] || grep -qx -- "$anchor" <(anchors_of "$target") || fail "$page: no #$anchor in $target"
        ((++links))
    done < <(grep -oE '\]\([^):]*\)' README.md docs/*.md results/README.md | tr -d '()]')
    holds "links > 50"
}

@test "the library's example builds in the source tree, and runs" {
    [[ -z ${SANITIZED-} ]] || skip "the example is built without sanitizers"
    library_example >example.c
    cc -Wall -Werror -I "$ROOT/fs" example.c -L "$BUILD/lib" -Wl,-rpath,"$BUILD/lib" -lsupermini
    mkfs.supermini -q volume.img 1M
    ./a.out
    prints hello supermini cat volume.img greeting
}

# completes TYPED EXPECTED: in bash, Tab at the end of TYPED gives that line.
completes() {
    TYPED=$1 SCRIPT=$ROOT/fs/cli/completion.bash TERM=dumb HOME=$PWD expect - >typed.log <<'END'
spawn bash --norc
send {. /usr/share/bash-completion/bash_completion; . "$SCRIPT"; }
send {bind -x '"\C-t": printf %s "$READLINE_LINE" >line; exit'; echo "re"ady}
send "\r"
expect ready
send -- "$env(TYPED)\t\024"
expect eof
END
    equal "$(<line)" "$2"
}

@test "bash completes commands, options, and paths on the host and on the volume" {
    filled_volume
    supermini touch v.img '/odd $(name)'
    completes 'supermini def' 'supermini defrag '
    completes 'supermini rm --pu' 'supermini rm --purge '
    completes 'mkfs.supermini --bl' 'mkfs.supermini --block-size='
    completes 'supermini put v.img tree/he' 'supermini put v.img tree/hello '
    completes 'supermini ls -t supermini ~/v.img /tree/sub/dee' 'supermini ls -t supermini ~/v.img /tree/sub/deeper\ still/'
    completes 'supermini cat v.img /od' 'supermini cat v.img /odd\ \$\(name\) '
}

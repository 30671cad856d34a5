#!/usr/bin/env bats
# Programs that were built with release 0.1.0 against today's library.
# shellcheck disable=SC2154 # bats' run sets stderr

load helpers

ABI=$ROOT/tests/abi
RELEASED=$ABI/0.1.0/supermini.h

setup() {
    common_setup
    [[ -z ${SANITIZED-} ]] || skip "these programs are built without sanitizers"
}

# functions_in HEADER
functions_in() {
    sed -En '/^typedef/!s/^[a-z].*[ *](supermini_[a-z_]+)\(.*/\1/p' "$1" | sort
}

# exported VERSION: the library's functions whose version matches that regular expression.
exported() {
    nm --dynamic --defined-only --just-symbols "$BUILD/lib/libsupermini.so" | sed -n "s/@@$1\$//p" | sort
}

# Makes ./libsupermini.so, which to the linker is the released one: its soname and its functions,
# without versions.
make_released_stub() {
    functions_in "$RELEASED" | sed 's/.*/void &(void) {}/' >stub.c
    cc -shared -fPIC -Wl,-soname,libsupermini.so.0 -o libsupermini.so stub.c
}

# facts_in DIRECTORY: what programs of the release rely on, as the header there has it.
facts_in() {
    cc -I "$1" -o facts facts.c && ./facts
}

make_released_facts() {
    local macros

    macros=$(sed -En '/_VERSION /!s/^#define (SUPERMINI_\w+) .*/\1/p' "$RELEASED")
    clang -fsyntax-only -Xclang -ast-dump=json "$RELEASED" |
        jq --raw-output --arg macros "$macros" --from-file "$ABI/facts.jq" >facts.c
    facts_in "${RELEASED%/*}" >released.txt
}

# is_compatible DIRECTORY: the header there.
is_compatible() {
    facts_in "$1" >found.txt && diff released.txt found.txt
}

# breaks EDIT WORDS: once sed has edited the header, it is refused with those words.
breaks() {
    sed -E "$1" "$RELEASED" >supermini.h
    run -1 is_compatible .
    [[ $output == *"$2"* ]] || fail "$output"
}

@test "the kept header is the released one" {
    sha256sum --check <<<"f2d063c995c449ad11b7428b1019f50422ac7f565ce0e4960bbb1463fc25e779  $RELEASED"
}

@test "the first symbol version has just the released functions, and later ones have the rest" {
    diff <(exported 'SUPERMINI_0\.1') <(functions_in "$RELEASED")
    diff <(exported 'SUPERMINI_.*') <(functions_in "$ROOT/fs/supermini.h")
}

@test "a program of the release works on today's library" {
    make_released_stub
    cc -Wall -Werror -I "$ROOT" -o program "$ABI/program.c" -L . -lsupermini
    readelf --version-info program >versions
    lacks versions SUPERMINI
    make_tree
    prints '' env LD_LIBRARY_PATH="$BUILD/lib" LD_BIND_NOW=1 ./program
    diff -r tree copy
    has_tree v.img /tree tree
    prints 'hello, world' supermini cat v.img /notes/greeting
    is_clean v.img
}

@test "released structs, constants and functions are as they were" {
    make_released_facts
    is_compatible "$ROOT/fs"
}

@test "each kind of incompatible change to the header is noticed" {
    make_released_facts
    breaks 's/reserved\[7\]/reserved[8]/' 'sizeof(struct supermini_check_report)'
    breaks 's/old_size, new_size/new_size, old_size/' 'supermini_resize_report, old_size'
    breaks 's/runs, blocks;/blocks, runs;/' 'histogram[0].runs'
    breaks 's/int64_t seconds;/double seconds;/' 'seconds has another type'
    breaks 's/SUPERMINI_NEXT_FIT,/SUPERMINI_NEW_FIT, &/' SUPERMINI_BEST_FIT
    breaks 's/(WHOLE_DISK) UINT32_MAX/\1 0/' SUPERMINI_WHOLE_DISK
    breaks '/^int supermini_sync/d' supermini_sync
    breaks 's/^uint64_t (supermini_file_size)/uint32_t \1/' 'supermini_file_size has another type'
    breaks 's/^typedef int (supermini_run_visitor)/typedef bool \1/' 'supermini_run_visitor has another type'
    sed 's/uint64_t reserved\[7\]/uint64_t added, reserved[6]/' "$RELEASED" >supermini.h
    is_compatible .
}

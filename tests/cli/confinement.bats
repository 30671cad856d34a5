#!/usr/bin/env bats
# Whatever a volume holds, get and convert write nothing outside their destination.

load helpers

# The absolute one is a path that nothing could create, should it ever be tried.
BAD_NAMES=(.. ../x ../canary/x /dev/null/x a/b '')

# get goes into ./jail/out, and convert into to.img. From both, ../canary is the canary.
setup() {
    common_setup
    mkdir -p jail/{out,canary} source
    echo untouched >jail/canary/x
    cp -a jail/canary .
    mkfs.supermini -q to.img 1M
    supermini put to.img canary /
    echo first >source/a-first
    echo last >source/z-last
}

# make_image FORMAT: v.img, from ./source. ext has no checksums, so that it can be patched.
make_image() {
    case $1 in
    ext) mke2fs -qF -t ext2 -d source v.img 1M ;;
    plain) new_volume --plain -d source 1M ;;
    *) new_volume -t "$1" -d source 1M ;;
    esac
}

# rename_entry FORMAT OLD NEW: OLD has 11 bytes, and NEW no more. The others end a name with a zero,
# but ext has its length two bytes before it.
rename_entry() {
    local zeros='\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00' length

    printf -v length '\\x%02x' "${#3}"
    if [[ $1 == ext ]]; then
        sed -i "s|\\x0b\\(.\\)$2|$length\\1$3${zeros:4*${#3}}|g" v.img
    else
        sed -i "s|$2|$3${zeros:4*${#3}}|g" v.img
    fi
}

canary_lives() {
    equal "$(ls -A jail)" $'canary\nout'
    diff -r canary jail/canary
}

# stays_inside REGEX COUNT: get and convert each copy the sound files, leave the canary alone, and
# report at least COUNT problems that match.
stays_inside() {
    run -1 supermini get v.img /. jail/out
    holds "$(grep -cE "$1" <<<"$output") >= $2" || fail "$output"
    canary_lives
    equal "$(cat jail/out/{a-first,z-last})" $'first\nlast'

    run -1 supermini convert v.img to.img
    holds "$(grep -cE "$1" <<<"$output") >= $2" || fail "$output"
    canary_lives
    supermini get to.img /. converted
    diff -r canary converted/canary
    diff -r --no-dereference -x canary jail/out converted
}

# withstands_bad_names FORMAT COUNT: COUNT of them are reported. A directory named ".." passes for
# the usual entry in most formats, and an empty name for a free one in some.
withstands_bad_names() {
    local i

    mkdir -p source/{a,bad-name-00/canary}
    echo escaped >source/bad-name-00/canary/x
    for ((i = 1; i < ${#BAD_NAMES[@]}; i++)); do
        echo escaped >"source/bad-name-0$i"
    done
    make_image "$1"
    for i in "${!BAD_NAMES[@]}"; do
        rename_entry "$1" "bad-name-0$i" "${BAD_NAMES[i]}"
    done
    stays_inside 'invalid name' "$2"
    run -1 grep -r escaped jail converted
}

# Links to the canary, each followed by a directory or a file of the same name.
withstands_twins() {
    mkdir source/twin-dir-02
    ln -s ../canary source/twin-dir-01
    ln -s ../canary/x source/twin-file-1
    echo escaped | tee source/twin-dir-02/{x,new} >source/twin-file-2
    make_image "$1"
    rename_entry "$1" twin-dir-02 twin-dir-01
    rename_entry "$1" twin-file-2 twin-file-1
    stays_inside twin-dir-01 1
    [[ -L jail/out/twin-dir-01 ]]
}

@test "bad names on a plain volume lead nowhere" {
    withstands_bad_names plain 5
}

# One at a time, since the directory's tree has to stay in order.
@test "bad names on BSFS lead nowhere" {
    rm source/*
    echo escaped >source/bad-name-00
    for name in "${BAD_NAMES[@]:1:4}"; do
        rm -f v.img
        make_image bsfs
        rename_entry bsfs bad-name-00 "$name"
        fails 1 'invalid name' supermini get v.img /. jail/out
        fails 1 'invalid name' supermini convert v.img to.img
        canary_lives
        prints untouched supermini cat to.img canary/x
    done
}

@test "bad names on Cumulo lead nowhere" {
    withstands_bad_names cumulo 5
}

@test "bad names on contig lead nowhere" {
    withstands_bad_names contig 6
}

@test "bad names on ext lead nowhere" {
    withstands_bad_names ext 5
}

@test "a link does not lead its namesakes outside, on an extended volume" {
    withstands_twins supermini
}

@test "a link does not lead its namesakes outside, on ext" {
    withstands_twins ext
}

@test "convert follows no link that DEST has" {
    mkdir source/dir
    echo escaped | tee source/dir/x >source/file
    make_image plain
    supermini ln -s to.img canary dir
    supermini ln -s to.img canary/x file
    fails 1 'dir: cannot replace' supermini convert v.img to.img
    prints $'untouched\nescaped' supermini cat to.img canary/x file
}

@test "a source that replaces a link on the way to DEST does not redirect the next" {
    ln -s . jail/out/here
    ln -s ../canary source/here
    echo escaped >source/x
    make_image supermini
    supermini get v.img here x jail/out/here
    canary_lives
    prints escaped cat jail/out/x
}

#!/usr/bin/env bats
# The commands of supermini.

load helpers

lines_of() {
    printf '%s\n' "$@"
}

# A volume small enough to list in full.
small_tree() {
    mkdir -p source/dir/sub
    printf abc >source/file
    printf 12345 >source/dir/inner
    : >source/.dot
    new_volume --plain -d source 1M
}

# A volume of 64 blocks whose free runs are 2 to 9, 11 to 13 and 15 to 63.
volume_with_gaps() {
    new_volume --plain 256K
    put_blocks wide 8
    put_blocks post1 1
    put_blocks narrow 3
    put_blocks post2 1
    supermini rm v.img /wide /narrow
}

# placed POLICY FILE...: where the last FILE starts, when put into a volume with gaps.
placed() {
    rm -f v.img
    volume_with_gaps
    supermini put --alloc="$1" v.img "${@:2}" /
    first_block "/${*: -1}"
}

# --- Usage ---

@test "every command that the overview lists has its own help" {
    commands=$(supermini --help | awk '/^  [a-z]/ { print $1 }')
    for command in info df ls tree stat cat put get mkdir rmdir rm mv cp touch frag trim; do
        grep -qx "$command" <<<"$commands"
    done
    for command in $commands; do
        run -0 supermini "$command" --help
        [[ ${lines[0]} == "Usage: supermini $command "* ]]
        prints "$output" supermini help "$command"
    done
}

@test "every program has --help and --version" {
    for program in supermini mkfs.supermini fsck.supermini; do
        run -0 "$program" --help
        [[ ${lines[0]} == "Usage: $program "* ]]
        run -0 "$program" --version
        [[ $output =~ [0-9]+\.[0-9]+ ]]
    done
}

@test "wrong usage exits 2 with one line" {
    fails 2 'missing command' supermini
    fails 2 "unknown command 'frobnicate'" supermini frobnicate v.img
    fails 2 'missing operand' supermini ls
    fails 2 'missing operand' supermini put v.img source
    fails 2 'extra operand' supermini info v.img more
    fails 2 'unknown option*--frobnicate' supermini ls --frobnicate v.img
    fails 2 'unknown option*--json' supermini put --json v.img source /
    fails 2 '-t' supermini ls v.img -t
    fails 2 "policy 'worst-fit'" supermini put --alloc=worst-fit v.img source /
}

@test "options may follow the operands, until --" {
    new_volume
    supermini mkdir v.img a/b -p
    supermini touch v.img -- -p
    prints "$(lines_of -p a)" supermini ls v.img
}

@test "-t names the format" {
    small_tree
    prints abc supermini cat -t supermini v.img /file
    run ! supermini cat --type=unheard-of v.img /file
    is_one_line "$output" "unknown format 'unheard-of'"
}

# --- Reports ---

@test "info describes the volume" {
    new_volume --plain -b 1024 -L name 1M
    supermini info v.img >report
    grep -Ex 'Label: +name' report
    grep -Ex 'Block size: +1024' report
    reports '. == {format: "supermini", variant: "plain", label: "name", block_size: 1024,
                   blocks: 1024, overhead_blocks: 2, size: 1048576, device_size: 1048576}' \
        supermini info --json v.img
}

@test "df counts used and free space" {
    new_volume --plain 1M
    put_blocks file 62
    equal "$(supermini df v.img | tail -1 | xargs)" '1024 256 0 768 25% v.img'
    equal "$(supermini df -h v.img | tail -1 | xargs)" '1 MiB 256 KiB 0 B 768 KiB 25% v.img'
    reports '. == {size: 1048576, used: 262144, available: 786432, block_size: 4096, blocks: 256,
                   used_blocks: 64, free_blocks: 192, retained: 0, retained_blocks: 0, retained_files: 0}' \
                   supermini df --json v.img
}

@test "ls sorts names, and shows dot files only with -a" {
    small_tree
    supermini touch v.img /early
    prints "$(lines_of dir early file)" supermini ls v.img
    prints "$(lines_of dir early file)" supermini ls -1 v.img /
    prints "$(lines_of .dot dir early file)" supermini ls -a v.img
    prints "$(lines_of .dot dir early file)" supermini ls -A v.img
}

@test "ls -l shows a plain volume's kinds and sizes, and what stands in for the rest" {
    small_tree
    random_file locked 1536
    chmod a-w locked
    supermini put v.img locked /
    export TZ=UTC
    prints "$(lines_of 'drwxr-xr-x 1 0 0    0 1970-01-01 00:00 dir' \
        '-rw-r--r-- 1 0 0    3 1970-01-01 00:00 file' \
        '-r--r--r-- 1 0 0 1536 1970-01-01 00:00 locked')" supermini ls -n v.img
    prints '-r--r--r-- 1 root root 1.5 KiB 1970-01-01 00:00 /locked' supermini ls -lh v.img /locked
}

@test "ls -d, -R and several operands" {
    small_tree
    prints /dir supermini ls -d v.img /dir
    prints "$(lines_of /dir: inner sub '' /dir/sub:)" supermini ls -R v.img /dir
    prints "$(lines_of /file '' /dir: inner sub)" supermini ls v.img /file /dir
}

@test "ls goes on after a missing operand, and exits 1" {
    small_tree
    fails 1 '/missing: No such file' supermini ls v.img /missing /file
    equal "$output" /file
}

@test "ls --json lists the entries" {
    small_tree
    reports 'map([.name, .path, .type, .size]) ==
             [["inner", "/dir/inner", "file", 5], ["sub", "/dir/sub", "directory", 0]]' \
        supermini ls --json v.img /dir
    reports '. == []' supermini ls --json v.img /dir/sub
    reports 'length == 5' supermini ls --json -aR v.img
}

@test "paths may be relative, and have '.', '..' and doubled slashes" {
    small_tree
    for path in dir/inner //dir//inner /dir/./sub/../inner /../dir/inner; do
        prints 12345 supermini cat v.img "$path"
    done
    fails 1 'Not a directory' supermini cat v.img /file/
    fails 1 'Not a directory' supermini cat v.img /file/../file
    fails 1 'No such file' supermini cat v.img ''
}

@test "tree draws the hierarchy" {
    small_tree
    prints "$(lines_of / '|-- dir' '|   |-- inner' '|   `-- sub' '`-- file' '' \
        '2 directories, 2 files')" supermini tree v.img
    reports 'map(.path) == ["/", "/.dot", "/dir", "/dir/inner", "/dir/sub", "/file"]' \
        supermini tree -a --json v.img
}

@test "stat describes a file" {
    new_volume --plain 1M
    put_blocks file 3
    supermini stat v.img /file >report
    grep -Ex ' *Size: 12272' report
    grep -Ex ' *Blocks: 3' report
    reports '. == [{name: "/file", path: "/file", type: "file", size: 12272, read_only: false,
                    hidden: false, system: false, first_block: 2, blocks: 3, extents: 1}]' \
        supermini stat --json v.img /file
}

@test "frag counts extents and free runs" {
    volume_with_gaps
    reports '.free_runs == 3 and .longest_free_run == 49 and
             (.histogram | map([.min_blocks, .max_blocks, .runs, .blocks])) ==
             [[2, 3, 1, 3], [8, 15, 1, 8], [32, 63, 1, 49]]' supermini frag --json v.img
    put_blocks split 52
    has_file v.img /split split
    reports '.file_count == 3 and .fragmented_files == 1 and .extents == 4 and
             (.files | map(.extents)) == [1, 1, 2]' supermini frag --json v.img
    supermini frag v.img /split | grep -Ex ' +2 +53  /split'
    supermini frag -s v.img >summary
    grep 'Files: 3, fragmented: 1' summary
    lacks summary /split
}

@test "control characters in names are escaped, but kept on the volume" {
    name=$'a\e[31m\n\t\\"b'
    escaped='a\033[31m\n\t\\"b'
    new_volume -L $'x\ey' 1M
    supermini touch v.img "/$name"
    prints "$escaped" supermini ls v.img
    for command in tree frag; do
        supermini "$command" v.img | grep -F "$escaped"
    done
    supermini stat v.img "/$name" | grep -F "$escaped"
    supermini info v.img | grep -F 'x\033y'
    fails 1 'File exists' supermini mkdir v.img "/$name"
    equal "$(supermini ls --json v.img | jq -r '.[0].name')" "$name"
    supermini get v.img / out
    [[ -f out/$name ]]
}

@test "commands that only read change no byte, and work on a read-only export" {
    filled_volume
    read_everything() {
        for command in info df ls tree frag; do
            supermini "$command" "$1"
        done
        supermini stat "$1" /tree
        has_file "$1" /tree/hello tree/hello
        has_tree "$1" /tree tree
    }
    unchanged v.img read_everything v.img
    serve -r "$PLUGIN" v.img
    read_everything "$URI"
}

@test "a failed write to standard output exits 1" {
    small_tree
    to_full() { "$@" >/dev/full; }
    fails 1 'No space left' to_full supermini cat v.img /file
    fails 1 'No space left' to_full supermini ls v.img
}

# --- Copying ---

@test "cat joins files, and refuses a directory" {
    small_tree
    prints abc12345 supermini cat v.img /file /dir/inner
    prints abc12345 supermini get v.img /file /dir/inner -
    fails 1 '/dir: Is a directory' supermini cat v.img /dir /file
    equal "$output" abc
}

@test "put chooses the destination as cp does" {
    make_tree
    new_volume
    prints '' supermini put v.img tree /new
    has_tree v.img /new tree
    supermini put -r v.img tree/ /new
    has_tree v.img /new/tree tree
    supermini mkdir v.img /contents /several
    supermini put -a v.img tree/. /contents
    has_tree v.img /contents tree
    supermini put v.img tree/hello tree/sub /several
    prints "$(lines_of hello sub)" supermini ls v.img /several
    is_clean v.img
}

@test "put refuses a destination that cannot take the source" {
    small_tree
    unchanged v.img fails 1 '/no/name: No such file' supermini put v.img source/file /no/name
    unchanged v.img fails 1 '/no/: Not a directory' supermini put v.img source/file /no/
    unchanged v.img fails 1 '/file: *directory' supermini put v.img source/dir /file
    unchanged v.img fails 1 '/file: *directory' supermini put v.img source/{file,dir} /file
}

@test "put replaces files and merges directories; -n keeps what exists" {
    small_tree
    echo changed >source/dir/inner
    echo added >source/dir/added
    supermini put -n v.img source/dir /
    prints 12345added supermini cat v.img /dir/inner /dir/added
    supermini put v.img source/dir /
    has_tree v.img / source
    is_clean v.img
}

@test "put reads standard input: a pipe, nothing, or the rest of a file" {
    new_volume 32M
    random_file data 17M
    dd if=data status=none | supermini put v.img - /piped
    has_file v.img /piped data
    supermini put v.img - /nothing </dev/null
    has_file v.img /nothing /dev/null
    lines_of first second >two
    { read -r _ && supermini put v.img - /rest; } <two
    prints second supermini cat v.img /rest
    fails 1 'needs a file name' supermini put v.img - / </dev/null
    is_clean v.img
}

@test "put reports each symbolic link on a plain volume, and copies the rest" {
    mkdir source
    echo text >source/file
    ln -s file source/a
    ln -s file source/z
    new_volume --plain 1M
    run -1 supermini put v.img source /
    equal "${#lines[@]}" 2
    is_one_line "${lines[0]}" 'source/a: *symbolic link*--dereference'
    is_one_line "${lines[1]}" 'source/z: *symbolic link*--dereference'
    prints file supermini ls v.img /source
    prints '' supermini put -n v.img source/a /source/file
}

@test "put -L stores what links point to, and reports those that dangle or loop" {
    make_tree
    mkdir source
    ln -s ../tree/hello source/file
    ln -s ../tree/sub source/directory
    new_volume --plain 8M
    supermini put -L v.img source /
    cp -rL source followed
    has_tree v.img /source followed
    ln -s nowhere source/bad
    fails 1 'source/bad: No such file' supermini put -L v.img source /
    ln -sfn . source/bad
    fails 1 'source/bad: leads back' supermini put -L v.img source /
    is_clean v.img
}

@test "put refuses a FIFO, and a name that is not ASCII, on a plain volume" {
    new_volume --plain 1M
    mkfifo pipe
    touch $'caf\303\251'
    fails 1 'pipe: a plain volume has no special files*upgrade' supermini put v.img pipe /
    fails 1 'ASCII*extended' supermini put v.img caf* /
    prints '' supermini ls v.img
}

@test "put and get refuse the image itself" {
    small_tree
    unchanged v.img fails 1 'the volume itself' supermini put v.img v.img /
    unchanged v.img fails 1 'the volume itself' supermini get v.img /file v.img
}

@test "put keeps the image sparse where the source is" {
    new_volume --plain 128M
    echo start >holes
    truncate -s 32M holes
    echo middle >>holes
    truncate -s 64M holes
    supermini put v.img holes /
    has_file v.img /holes holes
    holds "$(allocated v.img) < $MIB"
}

@test "names take up to 4096 bytes" {
    new_volume
    name=$(printf %04096d 0)
    supermini touch v.img "/$name"
    prints "$name" supermini ls v.img
    fails 1 4096 supermini touch v.img "/${name}0"
    is_clean v.img
}

@test "get chooses the destination as cp does" {
    filled_volume
    prints '' supermini get v.img /tree new
    diff -r tree new
    supermini get -r v.img /tree new
    diff -r tree new/tree
    mkdir several
    supermini get v.img /tree/hello /tree/sub several
    equal "$(ls several)" "$(lines_of hello sub)"
    fails 1 'no/name: No such file' supermini get v.img /tree/hello no/name
    fails 1 'missing: *directory' supermini get v.img /tree/hello /tree/sub missing
}

@test "get replaces a file; -n keeps it" {
    small_tree
    echo a longer old text >file
    supermini get -n v.img /file .
    equal "$(<file)" 'a longer old text'
    supermini get v.img /file .
    cmp file source/file
}

@test "get gives up a file only for one that is durable, and flushes no new file by itself" {
    needs_ptrace
    small_tree
    mkdir -p out/dir
    echo old >out/dir/inner
    fails 1 'out/*dir/inner: Input/output error' \
        strace -o calls -e trace=fsync -e inject=fsync:error=EIO supermini get v.img /. out
    equal "$(<out/dir/inner)" old
    equal "$(ls -A out/dir)" "$(lines_of inner sub)"
    cmp out/file source/file
    prints 1 grep -c ^fsync calls
}

@test "get does not give up a file for a hard link to one that is not durable" {
    needs_ptrace
    mkdir source out
    echo new >source/a
    ln source/a source/b
    echo old >out/b
    mke2fs -qF -t ext2 -d source e.img 1M
    fails 1 'out/*b: Input/output error' \
        strace -o calls -e trace=fsync -e inject=fsync:error=EIO supermini get e.img /. out
    prints $'new\nold' cat out/a out/b
}

@test "a get that is interrupted makes the finished files durable" {
    needs_ptrace
    small_tree
    run -130 env --default-signal=INT strace -o calls -e trace=mkdirat,syncfs \
        -e inject=mkdirat:signal=INT:when=2 supermini get v.img /. out
    is_one_line "$output" interrupted
    prints 1 grep -c ^syncfs calls
}

@test "a read-only file is still so after put, cp and get" {
    new_volume
    install -m 444 /dev/null locked
    supermini put v.img locked /
    supermini cp v.img /locked /copy
    supermini get v.img /copy copy
    [[ $(stat -c %A copy) != *w* ]]
}

@test "get does not follow a link under the destination" {
    small_tree
    mkdir out outside
    ln -s ../outside out/dir
    ln -s ../outside/file out/file
    fails 1 'out/*dir' supermini get v.img /. out
    equal "$(ls -A outside)" ''
}

@test "cp copies files, and directories with -r" {
    filled_volume
    supermini cp v.img /tree/sub/300000 /copy
    has_file v.img /copy tree/sub/300000
    supermini cp -n v.img /tree/hello /copy
    has_file v.img /copy tree/sub/300000
    supermini cp v.img /tree/hello /copy
    has_file v.img /copy tree/hello
    fails 1 '/tree: *-r' supermini cp v.img /tree /twin
    supermini cp -r v.img /tree /twin
    supermini rm -r v.img /tree
    has_tree v.img /twin tree
    is_clean v.img
}

@test "cp refuses to copy something onto or into itself" {
    small_tree
    unchanged v.img fails 1 'the same' supermini cp v.img /file /dir/../file
    unchanged v.img fails 1 'into itself' supermini cp -r v.img /dir /dir/sub
}

# --- Names ---

@test "mkdir makes directories, and their parents with -p" {
    small_tree
    fails 1 '/dir: File exists' supermini mkdir v.img /dir /new
    prints /new supermini ls -d v.img /new
    fails 1 '/a/b/c: No such file' supermini mkdir v.img /a/b/c
    supermini mkdir -p v.img /a/b/c/ /dir /
    prints c supermini ls v.img /a/b
    fails 1 '/file: File exists' supermini mkdir -p v.img /file
    fails 1 'Not a directory' supermini mkdir -p v.img /file/below
    is_clean v.img
}

@test "rmdir removes only empty directories, and their parents with -p" {
    small_tree
    fails 1 '/dir: Directory not empty' supermini rmdir v.img /dir
    fails 1 '/file: Not a directory' supermini rmdir v.img /file
    supermini mkdir -p v.img /a/b/c
    supermini rmdir v.img /dir/sub
    supermini rmdir -p v.img /a/b/c
    prints "$(lines_of /: dir file '' /dir: inner)" supermini ls -R v.img
    is_clean v.img
}

@test "rm removes files, directories with -r, and nothing with -f" {
    small_tree
    fails 1 '/dir: Is a directory' supermini rm v.img /dir
    fails 1 '/missing: No such file' supermini rm v.img /missing /file
    prints '' supermini rm -f v.img /missing /.dot
    supermini rm -r v.img /dir
    prints '' supermini ls -a v.img
    equal "$(free_blocks)" 254
    is_clean v.img
}

@test "rm -r refuses the root, '.' and '..'" {
    small_tree
    for path in / /dir/. /dir/sub/..; do
        unchanged v.img fails 1 'cannot be removed' supermini rm -rf v.img "$path"
    done
}

@test "mv renames, moves into a directory, and replaces unless -n" {
    small_tree
    supermini mv v.img /file '/a much longer name than before'
    supermini mv v.img '/a much longer name than before' /file
    supermini mv -n v.img /file /dir/inner
    prints abc12345 supermini cat v.img /file /dir/inner
    supermini mv v.img /file /dir/inner
    supermini mkdir v.img /home
    supermini mv v.img /dir /.dot /home
    prints home supermini ls -a v.img
    prints abc supermini cat v.img /home/dir/inner
    is_clean v.img
}

@test "mv refuses what would lose files" {
    small_tree
    supermini mkdir -p v.img /other/dir/kept
    unchanged v.img fails 1 'into itself' supermini mv v.img /dir /dir/sub
    unchanged v.img fails 1 'the same' supermini mv v.img /file /file
    unchanged v.img fails 1 'cannot replace a file' supermini mv v.img /dir /file
    unchanged v.img fails 1 'not empty' supermini mv v.img /dir /other
}

@test "mv does not overwrite what it has just moved" {
    small_tree
    supermini mkdir v.img /both
    supermini mv v.img /dir/inner /dir/file
    fails 1 file supermini mv v.img /file /dir/file /both
    prints abc12345 supermini cat v.img /both/file /dir/file
}

@test "touch creates empty files unless -c, and leaves others as they are" {
    small_tree
    supermini touch v.img /new /file /dir
    supermini touch -c v.img /absent
    reports 'map([.name, .size]) == [["dir", 0], ["file", 3], ["new", 0]]' supermini ls --json v.img
    fails 1 '/no/name: No such file' supermini touch v.img /no/name
}

# --- Space ---

@test "--alloc: first-fit and its scan take the lowest run, best-fit the tightest" {
    random_file three $((3 * 4096 - 16))
    equal "$(placed first-fit three)" 2
    equal "$(placed first-fit-scan three)" 2
    equal "$(placed best-fit three)" 11
}

@test "--alloc: next-fit goes on from the last allocation" {
    random_file large $((10 * 4096 - 16))
    random_file small 1
    equal "$(placed next-fit large small)" 25
    equal "$(placed first-fit large small)" 2
}

@test "every command that allocates works with every policy" {
    filled_volume
    for policy in first-fit next-fit best-fit first-fit-scan; do
        supermini mkdir --alloc="$policy" v.img "/$policy"
        supermini touch --alloc="$policy" v.img "/$policy/empty"
        supermini cp --alloc="$policy" -r v.img /tree /copy
        supermini mv --alloc="$policy" v.img /copy "/$policy"
        has_tree v.img "/$policy/copy" tree
    done
    is_clean v.img
}

@test "trim punches holes where blocks are free" {
    filled_volume --plain 8M
    put_blocks large 1024
    supermini rm v.img /large
    holds "$(allocated v.img) > 4 * $MIB"
    free=$(($(free_blocks) * 4096))
    reports ". == {trimmed: $free}" supermini trim --json v.img
    holds "$(allocated v.img) < $MIB"
    supermini trim v.img | grep "^Trimmed $free bytes"
    has_tree v.img /tree tree
    is_clean v.img
}

# --- Long work ---

@test "progress shows on a terminal, and not in a pipe" {
    new_volume
    cp v.img other.img
    mkfifo copy
    # Both get the same input, so the second has run for as long when the first shows progress.
    put_twice() {
        script -qfec 'supermini put v.img - /file <copy' terminal </dev/null >/dev/null &
        tee copy | supermini put other.img - /file 2>&1 | cat
        wait $!
    }
    shows_progress() {
        echo more >&"$FEED"
        grep -qs '0 files, ' terminal
    }
    start_client put_twice
    wait_until shows_progress
    finish_client 0
    equal "$(<client.out)" ''
}

@test "Ctrl-C and SIGTERM keep the finished files, and leave a clean volume" {
    make_tree
    for signal in INT TERM; do
        new_volume -f 64M
        supermini put v.img tree /
        # As from a terminal: SIGINT is not ignored, and reaches the whole process group.
        start_client setsid env --default-signal=INT supermini put v.img - /tree/hello
        feed_plenty
        kill -s "$signal" -- "-$CLIENT"
        finish_client $((128 + $(kill -l "$signal")))
        is_one_line "$(<client.out)" interrupted
        has_tree v.img /tree tree
        is_clean v.img
    done
}

#!/usr/bin/env bats
# The commands for hard links, special files, sizes and extended attributes.
# shellcheck disable=SC2016,SC2154 # quoted text is meant as it is, and bats' run sets variables

load helpers

setup() {
    common_setup
    umask 022
    new_volume
    supermini put v.img - file <<<text
}

# has FILTER PATH...: the jq FILTER is true of what stat says of each path on v.img.
has() {
    reports "all($1)" supermini stat --json v.img "${@:2}"
}

@test "ln gives a file more names, which ls and stat count" {
    supermini mkdir v.img directory
    supermini ln v.img file second
    supermini ln v.img file second directory
    reports '(map(.inode) | unique | length) == 1 and all(.links == 4)' \
        supermini stat --json v.img {.,directory}/{file,second}
    [[ $(supermini ls -l v.img file) == '-rw-r--r-- 4 '* ]]
    supermini stat v.img file | grep -x ' *Links: 4'
    in_shell 'echo more >> second' 'rm file directory/file'
    prints $'text\nmore' supermini cat v.img directory/second
    has '.links == 2' second
    is_clean v.img
}

@test "ln replaces only with -f, follows only with -L, and refuses a directory" {
    supermini touch v.img other
    supermini mkdir v.img directory
    supermini ln -s v.img file symlink
    fails 1 'other: File exists' supermini ln v.img file other
    fails 1 'missing: No such file' supermini ln v.img missing new
    fails 1 'a directory cannot have a hard link' supermini ln v.img directory new
    supermini ln -f v.img file other
    supermini ln v.img symlink itself
    supermini ln -L v.img symlink followed
    has '.type == "symlink" and .links == 2' itself
    has '.type == "file" and .links == 3' other followed
    fails 1 'are the same' supermini mv v.img file other
    fails 1 'are the same' supermini cp v.img file other
    is_clean v.img
}

@test "a directory's links count its subdirectories" {
    supermini mkdir -p v.img outer/{a,b}
    supermini touch v.img outer/file
    reports 'map(.links) == [4, 2]' supermini stat --json v.img outer outer/a
}

@test "a file's number and birth outlast renaming, linking and writing" {
    before=$(supermini stat --json v.img file | jq -c '.[0] | [.inode, .birth]')
    has '.inode > 0 and .birth.seconds > 0' file
    in_shell 'mv file moved' 'ln moved second' 'echo more >> second' 'touch -d @5 second'
    has "[.inode, .birth] == $before" moved second
    supermini stat v.img moved | grep '^ *Birth: 2'
}

@test "chmod -R changes a file once, and frag counts it once, however many names it has" {
    in_shell 'chmod 421 file' 'mkdir d' 'ln file d/a' 'ln file d/b' 'chmod -R u=g,g=o d/a d/b' 'chown -R 12 d'
    has '.mode == 137 and .uid == 12' file d/{a,b}
    reports '.file_count == 1 and .extents == 1 and (.files | length) == 1' supermini frag --json v.img
}

@test "mknod makes FIFOs and devices" {
    supermini mknod v.img fifo p
    supermini mknod -m 620 v.img null c 1 3
    in_shell 'mknod -m go= disk b 0x103 010'
    has '.type == "fifo" and .mode == 420' fifo
    has '.type == "character-device" and .mode == 400 and .major == 1 and .minor == 3' null
    has '.type == "block-device" and .mode == 384 and .major == 259 and .minor == 8' disk
    fails 1 'File exists' supermini mknod v.img file p
    fails 2 'invalid type' supermini mknod v.img new f
    fails 2 'no device numbers' supermini mknod v.img new p 1 3
    fails 2 'a major and a minor' supermini mknod v.img new c 1
    fails 2 'invalid device number' supermini mknod v.img new c 1 4294967296
    fails 2 'invalid device number' supermini mknod v.img new c one 3
    fails 2 'invalid mode' supermini mknod -m 4755 v.img new p
    supermini chmod v.img 777 /
    fails 1 'line 2' in_shell 'su 1234' 'mknod new c 1 3'
    is_clean v.img
}

@test "truncate agrees with coreutils" {
    echo text >file
    for size in 3 +10K -1 '<5000' '<6000' '>100' '>1M' %7000 /4096 -1G 2K; do
        truncate -s "$size" file
        supermini truncate -s "$size" v.img file
        has_file v.img file file || fail "after $size"
    done
    supermini truncate -r file v.img same
    supermini truncate -r file -s +1 v.img longer
    supermini truncate -c -s 1 v.img missing
    reports 'map([.name, .size]) == [["file", 2048], ["longer", 2049], ["same", 2048]]' supermini ls --json v.img
    fails 2 'give --size' supermini truncate v.img file
    fails 2 'multiple of 0' supermini truncate -s /0 v.img file
    fails 2 'must be relative' supermini truncate -r file -s 1 v.img same
    fails 2 lots supermini truncate -s lots v.img file
    fails 1 'Is a directory' supermini truncate -s 0 v.img /
    fails 1 'too large' supermini truncate -s +9223372036854775807 v.img file
}

@test "truncate, dd and >> leave holes" {
    in_shell 'truncate -s 1P file' 'echo end >> file' 'dd if=/dev/zero of=other bs=1K seek=1G count=1 status=none'
    has '.size == pow(2; 50) + 4 and .blocks < 8' file
    has '.size == pow(2; 40) + 1024 and .blocks < 8' other
    prints end in_shell 'dd if=file bs=1M skip=1G status=none'
    is_clean v.img
}

@test "getfattr and setfattr agree with their namesakes" {
    touch file
    for value in plain '"quoted"' 'a \"b\" \\ c' 'one\012two and some more' 0x00ff10 0sAAEC '' 'lone \ slash'; do
        setfattr -n user.a -v "$value" file
        supermini setfattr -n user.a -v "$value" v.img file
        for options in -d -dehex -debase64 --only-values -nuser.a -m^user; do
            cmp <(getfattr "$options" file) <(supermini getfattr "$options" v.img file) || fail "$options of $value"
        done
    done
}

@test "setfattr takes all that getfattr prints, up to 64 KiB" {
    random_file bytes 64K
    supermini setfattr -n user.a -v "0s$(base64 -w0 bytes)" v.img file
    supermini getfattr --only-values v.img file | cmp - bytes
    fails 1 'file' supermini setfattr -n user.a -v "0s$(head -c 65537 /dev/zero | base64 -w0)" v.img file
    supermini setfattr -n user.a -v "0x$(printf %02x {0..255} 0)" v.img file
    for encoding in text hex base64; do
        printed=$(supermini getfattr -n user.a -e "$encoding" v.img file | sed -n 's/^user.a=//p')
        supermini setfattr -n user.b -v "$printed" v.img file
        reports '.[0].value_hex == .[1].value_hex' supermini getfattr --json v.img file
    done
    is_clean v.img
}

@test "names and values stay text, and cannot steer a terminal" {
    supermini setfattr -n $'user.\e[1m' -v $'an escape \e[0m' v.img file
    in_shell 'setfattr -n user.caf'$'\xc3\xa9'' -v * file' 'setfattr -n user.number -v 12 file' \
        'setfattr -n user.zero -v 0x6100 file'
    prints $'# file: file\nuser.\\033[1m="an escape \\033[0m"\nuser.caf\xc3\xa9="*"\nuser.number="12"\nuser.zero=0sYQA=' \
        supermini getfattr -d v.img file
    reports '.[1:] == [{path: "file", name: "user.caf\u00e9", value: "*"}, {path: "file", name: "user.number", value: "12"},
        {path: "file", name: "user.zero", value: "a\ufffd", value_hex: "6100"}]' supermini getfattr --json v.img file
}

@test "getfattr chooses by name, goes through trees, and follows links unless -h" {
    in_shell 'mkdir d' 'ln -s /file d/link' 'setfattr -n user.a d d/link' 'setfattr -h -n trusted.b d/link'
    prints $'# file: d/link\nuser.a' supermini getfattr v.img d/link
    prints '' supermini getfattr -h v.img d/link
    prints $'# file: d\nuser.a\n\n# file: d/link\ntrusted.b' supermini getfattr -R -m - v.img d
    prints $'# file: d/link\ntrusted.b' supermini getfattr -R -m 'b$' v.img d
    supermini setfattr -x user.a v.img file
    reports '. == []' supermini getfattr --json v.img file
    fails 1 'file: no such extended attribute' supermini getfattr -n user.a v.img file
    fails 1 'file: no such extended attribute' supermini setfattr -x user.a v.img file
}

@test "getfattr and setfattr refuse what makes no sense" {
    fails 2 'give either' supermini setfattr v.img file
    fails 2 'give either' supermini setfattr -x user.a -v 1 v.img file
    fails 2 'hexadecimal' supermini setfattr -n user.a -v 0x1 v.img file
    fails 2 'base64' supermini setfattr -n user.a -v '0s!' v.img file
    fails 2 'invalid encoding' supermini getfattr -e octal v.img file
    fails 2 'invalid regular expression' supermini getfattr -m '(' v.img file
    fails 1 "begins with 'user.'" supermini setfattr -n note v.img file
    fails 1 'missing: No such file' supermini getfattr v.img missing
}

@test "after su, ACLs decide and are inherited" {
    mkdir -m 700 project
    echo plan >project/plan
    chmod 600 project/plan
    setfacl -m u:1234:r project/plan
    setfacl -m u:1234:rwx,u:4321:x,d:u:4321:r project
    supermini put v.img project /
    prints plan in_shell 'su 1234' 'cat project/plan'
    fails 1 'Permission denied' in_shell 'su 1234' 'echo more >> project/plan'
    fails 1 'Permission denied' in_shell 'su 4321' 'cat project/plan'
    prints note in_shell 'su 1234' 'umask 077' 'echo note > project/new' 'su 4321' 'cat project/new'
    fails 1 'Permission denied' in_shell 'chmod g= project/new' 'su 4321' 'cat project/new'
}

@test "a version 1 volume points to upgrade, which adds what it lacks" {
    new_volume -f --format-version=1 8M
    supermini put v.img - file <<<text
    reports '.version == 1' supermini info --json v.img
    has 'has("inode") or has("birth") | not' file
    fails 1 "version 1 volume has no hard links; 'supermini upgrade'" supermini ln v.img file second
    fails 1 "no extended attributes; 'supermini upgrade'" supermini setfattr -n user.a v.img file
    fails 1 'no space' supermini truncate -s 1G v.img file
    prints '' supermini getfattr -m - v.img file
    prints '' supermini upgrade v.img
    supermini info v.img | grep -x 'Version: *2'
    in_shell 'ln file second' 'setfattr -n user.a file' 'truncate -s 1G file'
    has '.links == 2 and .size == pow(2; 30)' second
    is_clean v.img
}

@test "mkfs refuses a version that the format does not have" {
    fails 2 'must be 1 or 2' mkfs.supermini --format-version=3 new.img 8M
    fails 2 'must be 1 or 2' mkfs.supermini --format-version=0 new.img 8M
    fails 2 'only an extended' mkfs.supermini --format-version=1 --plain new.img 8M
    fails 2 'only an extended' mkfs.supermini --format-version=2 -t bsfs new.img 8M
    [[ ! -e new.img ]]
}

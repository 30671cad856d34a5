#!/usr/bin/env bats
# Hard links, holes, extended attributes and ACLs in put, get, cp, convert and mkfs -d.
# shellcheck disable=SC2016,SC2154 # quoted text is meant as it is, and bats' run sets variables

load helpers

UUID=01234567-89ab-cdef-0123-456789abcdef

# write_at FILE OFFSET TEXT
write_at() {
    printf %s "$3" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

make_sparse_files() {
    truncate -s 200M tree/{void,ends-in-hole}
    write_at tree/ends-in-hole 0 start
    write_at tree/starts-with-hole 300M end
    for offset in 1 40000 90000 5000000 70000000; do
        write_at tree/pieces "$offset" piece
    done
}

make_links() {
    ln tree/sub/300000 tree/second-name
    ln tree/sub/300000 'tree/sub/deeper still/third-name'
    ln tree/pieces tree/sub/pieces-again
    ln -s hello tree/symlink
    ln -P tree/symlink tree/sub/symlink-again
    mkfifo tree/fifo
    ln tree/fifo tree/sub/fifo-again
}

make_xattrs() {
    setfattr -n user.note -v 'a note' tree/{hello,sub,second-name}
    setfattr -n user.empty tree/sub/0
    setfattr -n user.bytes -v "0x$(head -c 2000 /dev/urandom | xxd -p -c0)" tree/sub/1
    chmod 400 tree/sub/1
    chmod 600 tree/.hidden
    setfacl -m u:1234:rw tree/{.hidden,fifo}
    setfacl -m g:5678:rx -m d:u:1234:rwx tree/{sub,empty}
    ((EUID == 0)) || return 0
    chown 1234:5678 tree/sub/496
    chmod 4755 tree/sub/496
    setcap cap_net_raw+ep tree/sub/496
    setfattr -h -n trusted.mark -v 1 tree/{symlink,fifo,hello}
}

# The files in tree/sub are older than its default ACL, and so have none of their own.
make_full_tree() {
    make_tree
    make_sparse_files
    make_links
    make_xattrs
}

# is_exact_copy SOURCE COPY [OPTION]...: rsync finds nothing to do in either direction.
is_exact_copy() {
    prints '' rsync -aHAXnci --delete "${@:3}" "$1/" "$2/"
    prints '' rsync -aHAXnci --delete "${@:3}" "$2/" "$1/"
}

# comes_back VOLUME PATH: as ./tree, and as sparse.
comes_back() {
    local copy

    copy=$(mktemp -ud copy.XXXXXX)
    supermini get "$1" "$2" "$copy" 2>errors
    equal "$(<errors)" ''
    is_exact_copy tree "$copy" --exclude /lost+found
    holds "$(du -s --block-size=1 "$copy" | cut -f1) < $MIB"
}

mode_of() {
    printf '%o\n' "$(supermini stat --json v.img "$1" | jq '.[0].mode')"
}

# A file that its group may not read, although its mode shows the mask rw there.
make_shared_file() {
    echo secret >shared
    chmod 600 shared
    setfacl -m u:1234:rw shared
}

# refusing CALLS ERRNO COMMAND...: the host fails those system calls.
refusing() {
    strace -o /dev/null -e "inject=$1:error=$2" "${@:3}"
}

@test "put and get keep everything, also over an earlier copy" {
    make_full_tree
    new_volume
    prints '' supermini put v.img tree /
    comes_back v.img tree
    supermini get v.img tree copy
    setfacl -m u:4321:r -m d:u:4321:r copy
    setfacl -b tree/empty
    prints '' supermini put v.img tree /
    prints '' supermini get v.img tree/. copy
    is_exact_copy tree copy
    is_clean v.img
}

@test "mkfs -d keeps everything at every block size" {
    make_full_tree
    for size in 512 1024 2048 4096; do
        prints '' new_volume -f -b "$size" -d tree 8M
        comes_back v.img /
        is_clean v.img
    done
}

@test "cp -a and convert keep everything" {
    make_full_tree
    new_volume
    supermini put v.img tree /
    prints '' supermini cp -a v.img tree twin
    comes_back v.img twin
    reports '.[0].inode != .[1].inode and all(.links == 3)' supermini stat --json v.img {tree,twin}/second-name
    mkfs.supermini -q -b 1024 other.img 8M
    prints '' supermini convert v.img other.img
    comes_back other.img tree
    is_clean v.img
    is_clean other.img
}

@test "get and convert keep everything from ext4" {
    make_full_tree
    rm tree/sub/symlink-again # mke2fs would copy it
    find tree -exec touch -h -d @1000000000 {} +
    mkdir outer
    cp -a tree outer
    mke2fs -q -t ext4 -b 4096 -d outer e.img 16M
    comes_back e.img tree
    new_volume
    prints '' supermini convert e.img v.img
    comes_back v.img tree
    is_clean v.img
}

@test "the system's programs come back exactly" {
    needs_root
    new_volume 8G
    prints '' supermini put v.img /usr/bin /
    prints '' supermini get v.img bin copy
    is_exact_copy /usr/bin copy
    is_clean v.img
}

@test "the same tree gives the same image, whichever of its zeros the host has stored" {
    make_full_tree
    cp -a tree again
    dd if=/dev/zero of=again/pieces bs=64K seek=10 count=3 conv=notrunc status=none
    fallocate -o 1M -l 1M again/void
    export SOURCE_DATE_EPOCH=1700000000
    mkfs.supermini -q -U "$UUID" -d tree one.img 8M
    mkfs.supermini -q -U "$UUID" -d again two.img 8M
    cmp one.img two.img
    has_file one.img pieces tree/pieces
}

@test "names are linked across sources, and never to what has replaced their first copy" {
    mkdir a b c
    echo first >a/name
    echo second >b/name
    ln a/name c/other
    ln a/name c/third
    new_volume
    supermini put v.img a b c /
    reports 'map(.links) == [3, 1, 3]' supermini stat --json v.img a/name b/name c/other
    supermini mkdir v.img put cp
    mkdir got
    prints '' supermini put v.img {a,b,c}/. put
    prints '' supermini cp -a v.img {a,b,c}/. cp
    prints '' supermini get v.img {a,b,c}/. got
    prints $'second\nfirst\nsecond\nfirst' supermini cat v.img {put,cp}/{name,other}
    reports 'map(.links) == [1, 2, 1, 2]' supermini stat --json v.img {put,cp}/{name,other}
    prints $'second\nfirst' cat got/{name,other}
    prints $'1\n2' stat -c %h got/{name,other}
}

@test "replacing one name of a file leaves its other names alone" {
    new_volume
    in_shell 'echo old > one' 'ln one two'
    supermini put v.img - one <<<new
    prints $'new\nold' supermini cat v.img one two
    is_clean v.img
}

@test "cp without --preserve keeps only holes, and makes new files as coreutils does" {
    make_full_tree
    new_volume
    supermini put v.img tree /
    prints '' supermini cp -r v.img tree twin
    reports 'all(.links == 1 and .blocks < 100)' supermini stat --json v.img twin/{second-name,pieces,void}
    prints '' supermini getfattr -R -m - v.img twin
    equal "$(mode_of twin/.hidden)" 600

    umask 077
    mkdir -m 755 source
    install -m 654 /dev/null source/file
    supermini put v.img source /
    supermini cp -r v.img source tree/empty
    supermini get v.img tree/empty/source copy
    cp -r source tree/empty
    diff <(cd copy && getfacl -R .) <(cd tree/empty/source && getfacl -R .)
}

@test "a default ACL at the destination adds nothing to a copy" {
    make_full_tree
    mkdir open
    setfacl -m d:u:4321:rwx open
    new_volume
    supermini put v.img open tree /
    supermini put v.img tree tree/sub/497 open
    supermini cp -a v.img tree open/twin
    comes_back v.img open/tree
    comes_back v.img open/twin
    prints '' supermini getfattr -m - v.img open/497
    supermini get v.img tree tree/sub/497 open
    is_exact_copy tree open/tree
    prints '' getfacl --skip-base open/497
}

@test "a directory that exists keeps its other extended attributes" {
    mkdir old new
    setfattr -n user.own -v 1 old
    setfattr -n user.both -v old old
    setfattr -n user.both -v new new
    new_volume
    supermini put v.img old new /
    supermini put v.img new/. old
    prints $'# file: old\nuser.both="new"\nuser.own="1"' supermini getfattr -d v.img old
    supermini get v.img new/. old
    prints $'# file: old\nuser.both="new"\nuser.own="1"' getfattr -d old
}

@test "a directory with an ACL is no more open than its source if put cannot finish it" {
    mkdir -m 700 private open
    setfacl -m u:1234:rwx private
    setfacl -m d:u:4321:rwx open
    random_file private/large 2M
    new_volume 1M
    supermini put v.img open /
    fails 1 'no space' supermini put v.img private open
    equal "$(mode_of open/private)" 700
    prints '' supermini getfattr -m - v.img open/private
}

@test "a volume that cannot hold them gives one warning, and no wider access" {
    local warning="warning: could not keep 2 hard links (now copies), 1 file's holes (now zeros), 2 extended attributes or ACLs"

    mkdir tree
    (cd tree && make_shared_file)
    echo text >tree/one
    ln tree/one tree/two
    ln tree/one tree/three
    write_at tree/sparse 2M end
    setfattr -n user.note tree/sparse
    mkfs.supermini -q -d tree source.img 8M
    for options in --format-version=1 -tbsfs --plain -tcumulo -tcontig; do
        fails 0 "$warning" new_volume -f "$options" -d tree 16M
        [[ $options != *version* && $options != *bsfs ]] || equal "$(mode_of shared)" 600
        has_file v.img sparse tree/sparse
        has_file v.img three tree/one
        new_volume -f "$options" 16M
        fails 0 "$warning" supermini convert source.img v.img
        [[ $options != *version* && $options != *bsfs ]] || equal "$(mode_of shared)" 600
        has_file v.img sparse tree/sparse
        is_clean v.img
    done
}

@test "the warning points to upgrade, and does not fail a script" {
    make_shared_file
    mkdir -m 700 directory
    setfacl -m u:1234:rwx directory
    new_volume --format-version=1 8M
    fails 0 "could not keep 2 extended attributes or ACLs; 'supermini upgrade'" in_shell 'put shared directory /'
    equal "$(mode_of shared) $(mode_of directory)" '600 700'
    prints '' supermini upgrade v.img
    prints '' supermini put v.img shared /
    equal "$(mode_of shared)" 660
}

@test "a host that refuses links and ACLs gives one warning, and no wider access" {
    needs_ptrace
    make_shared_file
    ln shared again
    new_volume
    supermini put v.img shared again /
    fails 0 'warning: could not keep 1 hard link (now a copy), 2 extended attributes or ACLs' \
        refusing fsetxattr,linkat EOPNOTSUPP supermini get v.img / copy
    prints $'600 1\n600 1' stat -c '%a %h' copy/{shared,again}
    cmp shared copy/again
}

@test "a copy stays private if the host will not take away its inherited ACL" {
    needs_ptrace
    mkdir open
    setfacl -m d:u:4321:rwx open
    new_volume
    in_shell 'echo text > file' 'chmod 660 file'
    fails 1 'open/file*Input/output error' refusing fremovexattr EIO supermini get v.img file open
    prints 600 stat -c %a open/file
}

@test "a file from a plain volume takes over the ACL of the one that it replaces" {
    make_shared_file
    getfacl shared >before
    new_volume --plain 1M
    supermini put v.img - shared <<<new
    prints '' supermini get v.img shared shared
    prints new cat shared
    getfacl shared | diff before -
}

@test "after su, a copy leaves out what the user may not set, and never sees trusted attributes" {
    new_volume
    in_shell 'chmod 777 /' 'umask 022' 'echo text > file' 'ln file again' 'setfattr -n user.note file' \
        'setfattr -n trusted.mark file' 'setfattr -n security.label file' 'chmod 444 file'
    fails 0 'could not keep 1 extended attribute or ACL' \
        in_shell 'su 1234' 'mkdir mine' 'cp -a file again mine'
    prints $'# file: mine/file\nuser.note' supermini getfattr -m - v.img mine/file
    reports '.[0] | .uid == 1234 and .links == 2' supermini stat --json v.img mine/again
}

@test "put asks the host once about an ordinary file's extended attributes" {
    needs_ptrace
    mkdir tree
    echo text | tee tree/{1..20}
    [[ -z $(getfattr -m - tree/1) ]] || skip "the host labels every file"
    new_volume
    strace -o calls -e trace=/xattr,lseek supermini put v.img tree /
    equal "$(grep -c xattr calls)" 21
    lacks calls SEEK_HOLE
}

@test "mkfs -d stores what fakeroot pretends" {
    [[ -z ${SANITIZED-} ]] || skip "the sanitizers must be loaded before fakeroot's library"
    fakeroot sh -ec 'mkdir d; mknod d/null c 1 3; ln d/null d/again; touch d/ping; chown 12:34 d/ping
        setcap cap_net_raw+ep d/ping; mkfs.supermini -q -d d v.img 8M'
    reports '.[0] | .type == "character-device" and .major == 1 and .minor == 3 and .links == 2' \
        supermini stat --json v.img null
    reports '.[0] | .uid == 12 and .gid == 34' supermini stat --json v.img ping
    prints $'# file: ping\nsecurity.capability' supermini getfattr -m - v.img ping
}

# Shared by the tests that read images made by mke2fs.

# Has every kind of file, each form of symbolic link, and a file with more extents than an inode holds.
make_rich_tree() {
    local i

    make_tree
    mkdir tree/many
    (cd tree/many && seq -f 'a name that is rather long %g' 400 | xargs -d '\n' touch)
    random_file tree/inline 100
    ln tree/sub/300000 tree/second-name
    ln -s hello tree/fast-link
    ln -s "$(printf 'x%.0s' {1..80})" tree/middle-link
    ln -s "$(printf 'x%.0s' {1..900})" tree/slow-link
    mkfifo tree/fifo
    for i in {1..12}; do
        echo "piece $i" | dd of=tree/holes bs=128K seek="$i" conv=notrunc status=none
    done
    echo end | dd of=tree/holes bs=1M seek=70 conv=notrunc status=none
    chmod 4750 tree/hello
    find tree -exec touch -h -d '2001-02-03 04:05:06' {} +
}

# ext_volume [MKE2FS OPTION]...: makes e.img from ./tree, of the type in TYPE or else ext4.
ext_volume() {
    rm -f e.img
    mke2fs -qF -t "${TYPE:-ext4}" -N 600 -d tree "$@" e.img 96M >/dev/null 2>mke2fs.err || fail "$(<mke2fs.err)"
}

# tamper REQUEST...: has debugfs change e.img.
tamper() {
    printf '%s\n' "$@" | debugfs -w -f - e.img >debugfs.log 2>&1
}

facts_of() {
    (cd "$1" && find . -mindepth 1 -path ./lost+found -prune -o \
        -type d -printf '%p %m %U %G %T@\n' -o -printf '%p %y %m %U %G %n %s %T@ %l\n' | sort)
}

# is_like_tree DIRECTORY
is_like_tree() {
    diff <(facts_of tree) <(facts_of "$1")
    diff -r --no-dereference -x lost+found -x fifo tree "$1"
}

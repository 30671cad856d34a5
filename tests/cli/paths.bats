#!/usr/bin/env bats
# Paths mean what they do in coreutils: the same is done to the folder ./host and to v.img.

load helpers

ODD=('two words' $'new\nline' $'not \xff\xc3 UTF-8' $'caf\xc3\xa9')

setup() {
    common_setup
    mkdir -p host/{dir/sub,empty}
    echo one >host/file
    echo two >host/dir/inner
    ln -s dir host/to-dir
    ln -s file host/to-file
    ln -s missing host/dangling
    ln -s no/where host/lost
    ln -s loop host/loop
    new_volume -d host 8M
    cd host || return
}

# agree COREUTILS_COMMAND SUPERMINI_COMMAND ARGUMENT...: both succeed and print the same, or both
# fail. supermini goes first, since put reads what cp then changes, and runs in $THERE if that is set.
agree() {
    local ours=0 theirs=0

    env -C "${THERE:-.}" supermini "$2" ../v.img "${@:3}" >../ours 2>../errors || ours=$?
    $1 "${@:3}" >../theirs 2>>../errors || theirs=$?
    [[ $ours == "$theirs" && $(<../ours) == "$(<../theirs)" ]] ||
        fail "$2 ${*:3}: supermini exits $ours, coreutils $theirs" "$(cat ../{errors,ours,theirs})"
}

both() {
    agree "$1" "$@"
}

both_put() {
    agree 'cp -a' put "$@"
}

# Into ../got, which must start as a copy of the host's tree.
both_get() {
    THERE=../got agree 'cp -a' get "$@"
}

trees_agree() {
    supermini get ../v.img /. ../got
    diff -r --no-dereference . ../got
}

@test "mkdir and rmdir take paths as coreutils does" {
    both mkdir dir//a b/ to-dir/c dir/../d ./e//
    run -1 supermini mkdir ../v.img file/ to-dir/ dangling/ . dir/..
    prints 5 grep -c ': File exists$' <<<"$output"
    both mkdir missing/../f
    both mkdir -p g//h/./i/../j/ to-dir/ .
    both mkdir -p dangling/
    both rmdir b/ to-dir//c dir/../d
    both rmdir empty/.
    both rmdir dir/sub/..
    both ln -s empty to-empty
    both rmdir to-empty/ file/
    both rmdir -p g//h/i/
    trees_agree
}

@test "rm takes paths as coreutils does" {
    both rm file/ to-file/ dangling/ empty/
    both rm -r . dir/. dir/sub/..
    both rm -f missing/ missing/below
    both rm to-dir//inner dir/../to-file loop
    both rm -r empty// to-dir
    trees_agree
}

@test "rm -r refuses 'link/', where coreutils would empty the directory and then fail" {
    fails 1 'to-dir/: Not a directory' supermini rm -r ../v.img to-dir/
    trees_agree
}

@test "mv takes paths as coreutils does" {
    both mv file/ to-dir/ dir/. dir/sub/.. empty
    both mv file missing/
    both mv file ./file
    both mv dir to-dir/sub
    both mv empty/ renamed/
    both mv dir//inner .
    both mv inner to-dir/
    both mv dir/sub/ dir/..
    both mv file lost
    both mv to-file loop
    trees_agree
}

@test "cp takes paths as coreutils does" {
    both cp file/ a
    both cp file missing/
    both cp file dangling
    both cp file lost
    both cp file dir/../file
    both cp dir//inner to-file
    both cp to-file to-dir/
    both cp -r dir/ b/
    both cp -r to-dir/ c
    both cp -r to-dir lost
    both cp -r dir/. empty
    both cp -r dir/sub/.. c/sub
    trees_agree
}

@test "touch, ln -s and cat take paths as coreutils does" {
    both touch dir//a dir/ to-dir/ . dir/.. dangling
    both touch file/
    both touch new/
    both ln -s a//b/ c
    both ln -s x new/
    both ln -sf x file/
    both ln -s some/where// to-dir/
    both ln -sfn x lost
    both cat dir//inner ./to-dir/sub/../inner to-file
    both cat file/ to-file/ dir/ . file/. file/../file loop
    trees_agree
}

@test "the root is its own parent" {
    supermini mkdir ../v.img /../a //b
    supermini cp ../v.img ../../file /../a/..//b
    mkdir a b
    cp file b
    prints one supermini cat ../v.img /../file
    fails 1 'cannot be removed' supermini rm -r ../v.img /..
    trees_agree
}

@test "put takes paths as cp does" {
    both_put file/ a
    both_put file missing/
    both_put file dangling
    both_put dir//inner to-dir//sub/
    both_put dir/ b/
    both_put to-dir/ c
    both_put to-dir loop
    both_put dir/. empty
    both_put dir/sub/.. c/sub
    trees_agree
}

@test "get takes paths as cp does" {
    cp -a . ../got
    both_get file/ a
    both_get file missing/
    both_get file dangling
    both_get dir/ b/
    both_get to-dir/ c
    both_get to-dir loop
    both_get dir/. empty
    both_get dir/sub/.. c/sub
    both_get file to-dir//sub/
    both_get dir//inner to-file
    diff -r --no-dereference . ../got
}

@test "names may have spaces, newlines, any bytes and a leading dash" {
    both mkdir -- "${ODD[@]/%/.d}" -d ./-e
    both touch -- "${ODD[@]}" -f ./-g
    both cp -- file -x
    both cat -- -x ./-x "${ODD[@]}"
    both mv -- "${ODD[@]}" -f ./-g -d
    both cp -r -- -d "${ODD[1]}.d"
    both ln -s -- "${ODD[@]}" -y ./-e
    both_put -- -x "${ODD[@]/%/.d}" -e
    both rm -- "${ODD[@]/#/-d/}" ./-d/-f -d/-g
    both rmdir -- "${ODD[2]}.d" -d
    trees_agree
    both_get -- -x "${ODD[1]}.d" "${ODD[3]}.d"
    diff -r --no-dereference . ../got
}

# work_in LOCALE: leaves all that it prints and what it got in a folder of that name.
work_in() {
    local in_locale=(env -C "../$1" LC_ALL="$1" SOURCE_DATE_EPOCH=1000000000 supermini)

    mkdir "../$1"
    cp ../v.img "../$1"
    {
        "${in_locale[@]}" put v.img ../host/. /
        "${in_locale[@]}" ls -lR v.img
        "${in_locale[@]}" tree v.img
        "${in_locale[@]}" get v.img dir "${ODD[2]}.missing" . || echo "status $?"
    } &>"../$1/printed"
}

@test "the locale changes neither the output nor the results" {
    touch "${ODD[@]/#/dir/}" dir/{a,B,_c}
    work_in C
    prints 1 grep -ac '^status 1$' ../C/printed
    diff -r dir ../C/dir
    for locale in C.UTF-8 xx_XX.UTF-8; do
        work_in "$locale"
        diff -r -x v.img ../C "../$locale"
    done
}

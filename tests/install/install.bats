#!/usr/bin/env bats
# Installing, from a clone and as a package. Whatever changes the system does so in a mount
# namespace of its own. The two builds are not optimised, to save time.

load ../cli/helpers

NOBODY=65534

setup() {
    common_setup
    unset MAKEFLAGS MAKELEVEL
    PUBLIC=$(mktemp -d /tmp/supermini-test.XXXXXX)
    chmod 755 "$PUBLIC"
    mkdir "$PUBLIC/home"
    cd "$PUBLIC/home" || return
    make_tree
    library_example >example.c
    cp "$BATS_TEST_DIRNAME/main_job.sh" .
}

teardown() {
    cd "$BATS_TEST_TMPDIR" || return
    rm -rf --one-file-system "$PUBLIC"
    common_teardown
}

# as_stranger SETUP COMMAND...: as an ordinary user from whom the checkout and its build are hidden,
# after root has run the shell code SETUP.
as_stranger() {
    chown -R "$NOBODY" "$PUBLIC/home"
    # shellcheck disable=SC2016 # for the inner shell
    unshare --mount bash -ec "$1"'
        mount -t tmpfs none "$1"
        mount -t tmpfs none "$2"
        exec "${@:3}"' - "$BUILD" "$ROOT" \
        setpriv --reuid "$NOBODY" --regid "$NOBODY" --clear-groups \
        env -i HOME="$PUBLIC/home" PATH=/usr/bin:/bin "${@:2}"
}

# staged [VARIABLE=VALUE]... TARGET: of the build under test, within ./stage.
staged() {
    make -s -C "$ROOT" BUILD="$BUILD" DESTDIR="$PWD/stage" "$@"
}

# refuses_symbols EDIT REASON: the package's build fails once sed has edited its symbols file.
refuses_symbols() {
    local source

    source=$(echo "$PUBLIC"/made/deb/supermini-*/)
    sed "$1" "$ROOT/debian/supermini.symbols" >"$source/debian/supermini.symbols"
    run -2 make -C "$source" -f debian/rules override_dh_makeshlibs
    [[ $output == *"error: some "*"$2"* ]] || fail "$output"
}

@test "a clone installs under a private prefix, works without its build, and uninstalls" {
    needs_root
    [[ -e $ROOT/.git ]] || skip "this is no git checkout"
    git clone --quiet --depth 1 "file://$ROOT" clone
    prefix="$PWD/prefix"
    as_stranger : make -s -C clone -j"$(nproc)" install PREFIX="$prefix" CFLAGS=-O0
    equal "$(git -c safe.directory="$PWD/clone" -C clone status --porcelain)" ''
    rm -r clone/build
    as_stranger : PATH="$prefix/bin:/usr/bin:/bin" PKG_CONFIG_PATH="$prefix/lib/pkgconfig" \
        ./main_job.sh "$prefix/lib/nbdkit-supermini-plugin.so"
    as_stranger : make -s -C clone uninstall PREFIX="$prefix"
    prints '' find "$prefix" ! -type d
}

@test "the package names what it needs, and works where dpkg puts it" {
    needs_root
    command -v dpkg-buildpackage >/dev/null || skip "this is no Debian"
    DEB_BUILD_OPTIONS='noopt nostrip' make -s -C "$ROOT" deb BUILD="$PUBLIC/made" >made.log 2>&1 ||
        fail "$(<made.log)"
    package=$(echo "$PUBLIC"/made/*.deb)
    prints "supermini $(dpkg-deb --field "$package" Version)" supermini --version
    for needed in nbdkit libnbd0 libfuse3-3 libext2fs2; do
        [[ $(dpkg-deb --field "$package" Depends) == *"$needed ("* ]] || fail "$needed is missing"
    done
    dpkg-deb --info "$package" symbols | grep -Fx ' supermini_version@SUPERMINI_0.2 0.2.0'
    refuses_symbols '/supermini_open@/d' 'new symbols appeared'
    refuses_symbols '/supermini_open@/{p;s/open/gone/}' 'disappeared'
    mkdir "$PUBLIC/layers"
    as_stranger "
        mount -t tmpfs none $PUBLIC/layers
        for top in usr etc var; do
            mkdir $PUBLIC/layers/\$top{,.work}
            mount -t overlay -o lowerdir=/\$top,upperdir=$PUBLIC/layers/\$top,workdir=$PUBLIC/layers/\$top.work none /\$top
        done
        dpkg --install --no-triggers --path-include '*' $package
        test -x /sbin/mount.supermini" ./main_job.sh supermini
}

@test "DESTDIR holds all of a system-wide installation, and uninstall leaves no file" {
    staged install
    [[ -f stage$(pkg-config --variable=plugindir nbdkit)/nbdkit-supermini-plugin.so ]]
    prints /usr/local/bin/mount.supermini readlink stage/sbin/mount.supermini
    prints /usr/local/bin/mount.supermini readlink stage/sbin/mount.fuse.supermini
    run -1 grep -rIl "$PWD/stage" stage
    staged uninstall
    prints '' find stage ! -type d
}

@test "a prefix may have spaces" {
    staged install PREFIX='/my tools'
    prints 'my tools' ls stage
    'stage/my tools/bin/mkfs.supermini' v.img 1M
    PKG_CONFIG_LIBDIR='stage/my tools/lib/pkgconfig' pkg-config --cflags supermini | grep -F -- '-I/my\ tools/include'
    staged uninstall PREFIX='/my tools'
    prints '' find stage ! -type d
}

@test "the library has a versioned name, and exports just what its header declares" {
    objdump -p "$BUILD/lib/libsupermini.so" | grep -E 'SONAME +libsupermini\.so\.0$'
    nm --dynamic --defined-only --just-symbols "$BUILD/lib/libsupermini.so" | grep -v '^SUPERMINI_[0-9.]*$' >exported
    run -1 grep -v '@@SUPERMINI_[0-9.]*$' exported
    diff <(cut -d@ -f1 exported | sort) \
        <(sed -En '/^typedef/!s/^[a-z].*[ *](supermini_[a-z_]+)\(.*/\1/p' "$ROOT/fs/supermini.h" | sort)
}

@test "the tarball has every file of the checkout" {
    [[ -e $ROOT/.git ]] || skip "this is no git checkout"
    make -s -C "$ROOT" dist BUILD="$PWD"
    prints .gitignore comm -23 <(git -C "$ROOT" ls-files | sort) <(tar -tf supermini-*.tar.gz | cut -d/ -f2- | sort)
}

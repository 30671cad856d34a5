#!/usr/bin/env bats
# The kernel's NBD driver, and FUSE as Debian sets it up for ordinary users. They run in a guest, so
# that the host needs neither them nor root.

load ../cli/helpers

@test "a volume attached with nbd-client can be filled and read, and an ordinary user can mount it" {
    [[ $(uname -m) == x86_64 ]] || skip "the guest is x86_64, and runs this machine's programs"
    command -v qemu-system-x86_64 || skip "qemu-system-x86_64 is missing"
    if ! "$BATS_TEST_DIRNAME/fetch_kernel.sh" "$BUILD/guest"; then
        [[ -z ${CI-} ]] || fail "cannot download the guest's kernel"
        skip "cannot download the guest's kernel"
    fi

    umask 022 # as in the guest
    make_tree
    "$BATS_TEST_DIRNAME/make_initramfs.sh" "$BUILD" "$BUILD/guest" tree >initramfs
    # The guest hands the image file back on its second serial port. The limit only ends a hang.
    timeout 300 qemu-system-x86_64 -accel tcg -nic none -m 512 -nodefaults -display none \
        -kernel "$BUILD/guest/vmlinuz" -initrd initramfs -append 'console=ttyS0 quiet panic=-1' \
        -no-reboot -serial stdio -serial file:v.img.gz </dev/null | tee console.log
    grep -q '^guest: passed' console.log

    gunzip v.img.gz
    is_clean v.img
    reports '.label == "guest"' supermini info --json v.img
    reports 'all(.uid == 1000 and .gid == 1000)' supermini ls -aR --json v.img /home/copy
    supermini chown -R v.img "$(stat -c %u:%g tree)" /home/copy
    has_tree v.img /tree tree
    has_tree v.img /home/copy tree
}

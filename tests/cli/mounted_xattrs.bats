#!/usr/bin/env bats
# Extended attributes, ACLs, capabilities and set-id bits in a mount.

load mounts
load ext

@test "extended attributes of up to 64 KiB last" {
    mount_new
    random_file value 64K
    mkdir "$M/folder"
    touch "$M/file"
    setfattr -n user.large -v "0s$(base64 -w0 value)" "$M/file"
    setfattr -n user.empty "$M/file"
    setfattr -n user.gone -v 1 "$M/file"
    setfattr -x user.gone "$M/file"
    setfattr -n user.small -v text "$M/folder" "$M"
    mount_again
    getfattr --only-values -n user.large "$M/file" | cmp - value
    prints $'# file: file\nuser.empty\nuser.large' env -C "$M" getfattr file
    prints texttext env -C "$M" getfattr --only-values -n user.small folder .
    fails 1 'No such attribute' setfattr -x user.gone "$M/file"
}

@test "only root sees trusted attributes" {
    mount_for_all
    as "$ALICE" touch file
    as "$ALICE" setfattr -n user.hers file
    setfattr -n security.label "$M/file"
    setfattr -n trusted.secret "$M/file"
    prints $'# file: file\nsecurity.label\nuser.hers' as "$ALICE" getfattr -m - file
    prints $'# file: file\nsecurity.label\ntrusted.secret\nuser.hers' as 0 getfattr -m - file
    fails 1 'Permission denied' as "$BOB" setfattr -n user.his file
}

@test "an ACL is enforced, and follows the mode" {
    mount_for_all
    as "$ALICE" sh -ec "echo secret >file; chmod 600 file; setfacl -m u:$BOB:rw file"
    prints 660 stat -c %a "$M/file"
    prints secret as "$BOB" cat file
    EXTRA_GROUP=$ALICE fails 1 'Permission denied' as 61003 cat file
    as "$ALICE" chmod g-w file
    fails 1 'Permission denied' as "$BOB" truncate -s 0 file
    as "$ALICE" setfacl -b file
    fails 1 'Permission denied' as "$BOB" cat file
    prints 600 stat -c %a "$M/file"
    unmount_and_check
}

@test "a default ACL is inherited, and takes the place of the umask" {
    mount_for_all
    as "$ALICE" sh -ec "mkdir team; setfacl -dm u:$BOB:rwx,o::- team; umask 077
        mkdir team/folder alone; mkfifo team/fifo fifo; touch team/folder/file file"
    prints $'770\n660\n660\n700\n600\n600' as "$ALICE" stat -c %a team/{folder,fifo,folder/file} alone fifo file
    as "$BOB" truncate -s 1 team/folder/file
    unmount_and_check
}

@test "the attributes and ACLs of an ext volume are read and enforced" {
    needs_root
    mkdir tree
    echo secret >tree/file
    chmod 600 tree/file
    setfacl -m "u:$BOB:r" tree/file
    setfattr -n user.note -v text tree/file
    ext_volume
    supermini mount -o allow_other e.img "$M"
    prints text as "$BOB" getfattr --only-values -n user.note file
    prints secret as "$BOB" cat file
    EXTRA_GROUP=0 fails 1 'Permission denied' as "$ALICE" cat file
}

CHANGES=('echo >>file' 'truncate -s 1 file' ': >file' 'fallocate -l 1M file' 'fallocate -p -l 2 file'
    'fallocate -z -l 2 file')

# mode_after MODE UID COMMAND: of a file of the group 777.
mode_after() {
    install -m "$1" -g 777 <(echo contents) "$M/file"
    as "$2" sh -c "$3"
    stat -c %a "$M/file"
}

@test "a change by anybody but root clears set-id bits, as Linux does" {
    local change

    mount_for_all
    for change in "${CHANGES[@]}"; do
        prints 777 mode_after 6777 "$BOB" "$change"
        prints 666 mode_after 6666 "$BOB" "$change"
        prints 666 mode_after 2666 "$BOB" "$change"
        EXTRA_GROUP=777 prints 2666 mode_after 6666 "$BOB" "$change"
        prints 6777 mode_after 6777 0 "$change"
    done
    prints 2666 mode_after 2666 "$BOB" 'touch file'
    prints 777 mode_after 6777 0 'chown 0 file'
}

@test "an ACL from outside the file's group clears its set-group-ID bit" {
    mount_for_all
    install -m 2755 -o "$ALICE" -g 777 /dev/null "$M/file"
    EXTRA_GROUP=777 as "$ALICE" setfacl -m "u:$BOB:r" file
    prints 2755 stat -c %a "$M/file"
    as "$ALICE" setfacl -m "u:$BOB:rx" file
    prints 755 stat -c %a "$M/file"
}

@test "any change of a file's contents or owner clears its capabilities" {
    local change

    mount_for_all
    for change in "${CHANGES[@]}" 'chown 0 file'; do
        echo contents >"$M/file"
        setcap cap_net_raw=p "$M/file"
        chmod 755 "$M/file"
        prints 'file cap_net_raw=p' as 0 getcap file
        as 0 sh -c "$change"
        prints '' getcap "$M/file"
    done
}

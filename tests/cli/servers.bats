#!/usr/bin/env bats
# The engine against different servers, transports and limits.

load helpers

# works_on VOLUME: formats it, and goes through the kinds of request there are. The small blocks
# make most of them unaligned for a server with a large minimum. On version 1 a hole becomes a zero
# request.
works_on() {
    make_tree
    echo start >tree/holes
    truncate -s 3M tree/holes
    mkfs.supermini --format-version=1 -b 512 "$1"
    supermini put "$1" tree /first
    supermini upgrade "$1"
    supermini cp -r "$1" /first /second
    supermini mv "$1" /second /tree
    supermini rm -r "$1" /first
    has_tree "$1" /tree tree
    is_clean "$1"
}

# trims VOLUME: after works_on.
trims() {
    reports '.trimmed > 0' supermini trim --json "$1"
    has_tree "$1" /tree tree
    is_clean "$1"
}

# Not zeros, so that a zero request that is left out shows.
used_image() {
    head -c 16M /dev/zero | tr '\0' '\252' >v.img
}

# serve_tcp ARGUMENT...: nbdkit on a free loopback port. Sets ADDRESS.
serve_tcp() {
    start_server "${NBDKIT[@]}" --ipaddr 127.0.0.1 --port 0 "$@"
    ADDRESS=$(ss --no-header --listening --tcp --numeric --processes |
        awk -v process="pid=$SERVER," 'index($0, process) { print $4 }')
    [[ $ADDRESS == 127.0.0.1:* ]]
}

# serve_limited PARAMETER...: requests that break the blocksize-policy PARAMETERs fail.
serve_limited() {
    used_image
    serve --filter=blocksize-policy "$PLUGIN" v.img raw=true blocksize-error-policy=error "$@"
}

# make_authority DIRECTORY
make_authority() {
    mkdir "$1"
    certtool --generate-privkey --key-type=ecdsa --outfile "$1/ca-key.pem"
    certtool --generate-self-signed --load-privkey "$1/ca-key.pem" --outfile "$1/ca-cert.pem" \
        --template <(printf '%s\n' "cn = $1" ca cert_signing_key)
}

# certify DIRECTORY ROLE: a key and a certificate for a server or client on the loopback address.
certify() {
    certtool --generate-privkey --key-type=ecdsa --outfile "$1/$2-key.pem"
    certtool --generate-certificate --load-privkey "$1/$2-key.pem" --outfile "$1/$2-cert.pem" \
        --load-ca-certificate "$1/ca-cert.pem" --load-ca-privkey "$1/ca-key.pem" \
        --template <(printf '%s\n' "cn = $2" "ip_address = ${CERTIFIED:-127.0.0.1}" "tls_www_$2" signing_key)
}

# few_requests COMMAND...: run on v.img served at URI, it takes under one request per 20 files.
few_requests() {
    serve_logged "$PLUGIN" v.img
    "$@"
    stop_server
    count=$(sed -n 's/.*Disconnect transactions=//p' requests.log)
    holds "$count < 3000 / 20"
}

@test "our plugin, over a Unix socket" {
    used_image
    serve "$PLUGIN" v.img raw=true
    works_on "$URI"
    trims "$URI"
    stop_server
    has_tree v.img /tree tree
}

@test "our plugin, over TCP" {
    used_image
    serve_tcp "$PLUGIN" v.img raw=true
    works_on "nbd://$ADDRESS"
}

@test "nbdkit's file plugin" {
    used_image
    serve file v.img
    works_on "$URI"
    trims "$URI"
}

@test "qemu-nbd on a qcow2 image, with an export name" {
    qemu-img create -f qcow2 v.qcow2 16M
    start_server qemu-nbd --format=qcow2 --persistent --discard=unmap --export-name=disk \
        --socket="$PWD/$SOCKET" --pid-file="$PWD/server.pid" v.qcow2
    works_on "nbd+unix:///disk?socket=$SOCKET"
    trims "nbd+unix:///disk?socket=$SOCKET"
    fails 1 'cannot connect' supermini ls "nbd+unix:///other?socket=$SOCKET"
    stop_server
    qemu-img check v.qcow2
    qemu-img convert -O raw v.qcow2 v.img
    has_tree v.img /tree tree
}

@test "TLS with a pre-shared key" {
    used_image
    psktool --username user --pskfile right.psk
    psktool --username user --pskfile wrong.psk
    serve --tls=require --tls-psk=right.psk "$PLUGIN" v.img raw=true
    works_on "nbds+unix://user@/?socket=$SOCKET&tls-psk-file=right.psk"
    fails 1 'cannot connect' supermini ls "nbds+unix://user@/?socket=$SOCKET&tls-psk-file=wrong.psk"
    fails 1 'cannot connect*TLS' supermini ls "$URI"
    stop_server
    serve_tcp --tls=require --tls-psk=right.psk "$PLUGIN" v.img
    prints tree supermini ls "nbds://user@$ADDRESS/?tls-psk-file=right.psk"
    fails 1 'cannot connect' supermini ls "nbds://user@$ADDRESS/?tls-psk-file=wrong.psk"
}

@test "TLS with certificates" {
    used_image
    make_authority ours
    certify ours server
    certify ours client
    serve_tcp --tls=require --tls-certificates=ours --tls-verify-peer "$PLUGIN" v.img raw=true
    works_on "nbds://$ADDRESS/?tls-certificates=ours"

    # The server would accept this client, but the client does not trust the server.
    make_authority other
    cp ours/client-*.pem other
    fails 1 'cannot connect*certificate' supermini ls "nbds://$ADDRESS/?tls-certificates=other"

    # The other way round, and with no certificate at all.
    certify other client
    cp ours/ca-cert.pem other
    fails 1 'cannot connect' supermini ls "nbds://$ADDRESS/?tls-certificates=other"
    rm other/client-*.pem
    fails 1 'cannot connect' supermini ls "nbds://$ADDRESS/?tls-certificates=other"
}

@test "over TCP, a certificate for another host is refused" {
    new_volume
    make_authority ours
    CERTIFIED=127.0.0.2 certify ours server
    serve_tcp --tls=require --tls-certificates=ours "$PLUGIN" v.img
    fails 1 'cannot connect*certificate' supermini ls "nbds://$ADDRESS/?tls-certificates=ours"
}

@test "nbds does not fall back to clear text" {
    new_volume
    psktool --username user --pskfile keys.psk
    serve --tls=off "$PLUGIN" v.img
    fails 1 'cannot connect*TLS' \
        supermini ls "nbds+unix://user@/?socket=$SOCKET&tls-psk-file=keys.psk"
}

@test "no program waits for ever to connect to a server that is silent" {
    new_volume
    serve_tcp "$PLUGIN" v.img
    kill -STOP "$SERVER"
    clients=()
    for command in mkfs.supermini fsck.supermini 'supermini '{ls,parts,resize,shell}; do
        $command --timeout 1 "nbd://$ADDRESS" </dev/null 2>>errors &
        clients+=($!)
    done
    for pid in "${clients[@]}"; do
        wait "$pid" && fail "a client has succeeded"
    done
    stop_server KILL
    prints 6 grep -c 'cannot connect: the server does not answer' errors
}

@test "a server that falls silent during put gives a timeout, and a sound volume" {
    filled_volume 64M
    psktool --username user --pskfile keys.psk
    serve_tcp --tls=require --tls-psk=keys.psk "$PLUGIN" v.img
    start_client supermini put --timeout 1 "nbds://user@$ADDRESS/?tls-psk-file=keys.psk" - /tree/hello
    feed_plenty
    kill -STOP "$SERVER"
    finish_client 1
    is_one_line "$(<client.out)" 'the server does not answer'
    stop_server KILL
    has_tree v.img /tree tree
    is_clean v.img
}

@test "a server with much to flush gets more time" {
    new_volume --format-version=1 1G # where holes become zero requests
    truncate -s 900M zeros
    serve --filter=delay "$PLUGIN" v.img delay-zero=1500ms
    supermini put --timeout 1 "$URI" zeros /
}

@test "a server whose minimum request is 64 KiB" {
    serve_limited blocksize-minimum=64K blocksize-preferred=64K blocksize-maximum=1M
    works_on "$URI"
    trims "$URI"
}

@test "a server whose maximum request is 4 KiB" {
    serve_limited blocksize-minimum=512 blocksize-preferred=4K blocksize-maximum=4K
    works_on "$URI"
    trims "$URI"
}

@test "a server without zero, trim, flush, block status or structured replies" {
    used_image
    serve_scripted --no-sr --filter=nozero
    reports '.exports[0] | .can_zero or .can_trim or .can_flush | not' nbdinfo --json "$URI"
    works_on "$URI"
    unchanged v.img fails 1 'trim' supermini trim "$URI"
}

@test "what a command has done survives the loss of the server's cache" {
    make_tree
    new_volume
    serve --filter=cache "$PLUGIN" v.img cache=writeback cache-min-block-size=4K
    supermini put "$URI" tree /
    stop_server KILL
    has_tree v.img /tree tree
    is_clean v.img
}

@test "thousands of small files take few requests" {
    for directory in many/{1..10}; do
        mkdir -p "$directory"
        seq 30000 | split --lines=100 - "$directory/"
    done
    new_volume 64M
    few_requests supermini put "$URI" many /
    few_requests supermini get "$URI" /many copy
    diff -r many copy
    few_requests fsck.supermini "$URI"
    few_requests supermini rm -r "$URI" /many
}

@test "engine and server together take under 128 MiB for a larger file" {
    [[ -z ${SANITIZED-} ]] || skip "sanitizers take memory of their own"
    serve "$PLUGIN" v.img size=1T
    head -c 192M <(yes) >large
    command time -f %M -o put.peak supermini put "$URI" large /
    command time -f %M -o cat.peak supermini cat "$URI" /large | cmp - large
    server_peak=$(awk '/^VmHWM/ { print $2 }' "/proc/$SERVER/status")
    rm large v.img
    holds "$(<put.peak) + $server_peak < 128 * $KIB"
    holds "$(<cat.peak) + $server_peak < 128 * $KIB"
}

@test "the private server of a path is gone when the command returns" {
    new_volume
    start_client supermini put v.img - /file
    wait_until pgrep --parent "$CLIENT" >child.pid
    finish_client 0
    [[ ! -e /proc/$(<child.pid) ]]
}

@test "the private server lets go of the image when the command is killed" {
    filled_volume 64M
    start_client supermini put v.img - /tree/hello
    feed_plenty
    kill -s KILL "$CLIENT"
    finish_client 137
    wait_until flock --nonblock v.img true
    has_tree v.img /tree tree
}

@test "a path may look like an option, a parameter or a URI" {
    for path in -v.img raw=true nbd:v.img 'with space'; do
        mkfs.supermini -- "$path" 1M
        supermini touch -- "$path" /file
        prints file supermini ls "./$path"
    done
}

@test "without nbdkit, a path gives one line that names it" {
    new_volume
    fails 1 'cannot run nbdkit' env PATH="$BUILD/bin" supermini ls v.img
}

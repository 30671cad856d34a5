#!/usr/bin/env bats
# supermini shell, fed from a script and on a terminal.

load helpers

# on_terminal EXPECT-SCRIPT: `see TEXT` waits for that text, and `type TEXT` first for a prompt
# and for the editor to take the terminal.
on_terminal() {
    # shellcheck disable=SC2016 # for expect
    HOME=$PWD TERM=xterm expect -c '
        set timeout 60
        proc see {text} { expect -ex $text {} timeout { exit 9 } eof { exit 8 } }
        proc type {text} {
            see "> "
            while {![string match *-icanon* [exec stty -a -F $::spawn_out(slave,name)]]} { after 10 }
            send -- $text
        }
        spawn supermini shell v.img' -c "$1" -c 'expect eof {} timeout { exit 7 }; exit [lindex [wait] 3]'
}

@test "paths start at the working directory, which follows a move" {
    new_volume
    prints $'/a/b\nf\n/c/b\n/c\nb\n/' in_shell 'mkdir -p a/b' 'cd a/b' pwd 'touch f' list \
        'mv /a /c' pwd 'cd ..' pwd ls cd pwd
    fails 1 'line 2: b/f: Not a directory' in_shell 'cd c' 'cd b/f'
}

@test "nothing can be done in a removed directory but to leave it" {
    new_volume
    fails 1 'line 4: f: No such file' in_shell 'mkdir -p a/b' 'cd a/b' 'rmdir /a/b' 'touch f' 'cd ..' pwd
    equal "$output" /a
    prints /a in_shell 'mkdir -p a/b/c a/d' 'cd a/b/c' 'rm -r /a/b ../../d' 'cd ../..' pwd ls
    is_clean v.img
}

@test "the shell has every command of the command line" {
    local command

    new_volume
    for command in $(supermini --help | sed -En 's/^  ([a-z]+) .*/\1/p' | grep -Evx 'shell|mount|resize|convert'); do
        in_shell "$command --help" | grep "^Usage: $command "
    done
    in_shell help | grep -E '^  fill '
    fails 1 "leave it to run 'mount'" in_shell 'mount dir'
    fails 1 "leave it to run 'resize'" in_shell 'resize 1G'
    fails 2 "is a command of 'supermini shell'" supermini cd v.img a
}

@test "quotes and backslashes work as in sh" {
    cat >lines <<'END'
echo a   b "c   d" 'e "f"' g\ h "i\"j" 'k\l' m""n '' #o
echo a#b "#c" \#d '*' "a\b" \> ">"
echo -n no newline
END
    new_volume
    bash lines >expected
    supermini shell v.img <lines | cmp - expected
    fails 1 'quote " is not closed' in_shell 'echo "a' 'mkdir text' '"'
    fails 1 'only standard output' in_shell 'mkdir a 2>log'
    prints '' supermini ls v.img
    prints $'a\n2' in_shell 'echo a 1>f' 'echo "2">>f' 'ls >/dev/null' 'cat f'
    fails 1 "has no '|'" in_shell 'ls | wc'
    fails 1 "'>' needs a file" in_shell 'echo a >'
}

@test "wildcards look at the volume or the host, and never become options" {
    new_volume
    mkdir -p host/out
    touch host/{a.c,b.c,.hidden.c,-}
    prints $'a.c b.c\n*.h\nd/x\nd/' in_shell 'lcd host' 'put *.c /' 'put ? /' 'echo *.c' 'echo *.h' \
        'mkdir d' 'touch d/x' 'echo */?' 'echo */' 'get [b-z].c ou*'
    prints b.c ls host/out
    fails 1 'd: Is a directory' in_shell 'touch -- -r --purge' 'rm *'
    prints d supermini ls v.img
    reports 'length == 5' supermini recovery --json v.img
    HOME=$PWD/host in_shell 'put ~/a.c again'
}

@test "output goes to files with > and >>" {
    new_volume 1M
    prints $'one\ntwo\nthree\none\ntwo' in_shell 'echo a longer line > f' 'echo one >f' 'echo two >> f' \
        'echo three > "g h"' 'cat f g* f >all' 'cat all'
    fails 1 'missing' in_shell 'cat missing > f'
    fails 1 'no space' in_shell 'dd if=/dev/zero bs=1M count=2 status=none > f'
    prints $'one\ntwo' supermini cat v.img f
}

@test "a failed command replaces no contents, and a wildcard does not match its output" {
    new_volume
    in_shell 'echo old >f' 'fill 1 1M big' >/dev/null
    serve "$PLUGIN" v.img
    fails 1 'File too large' prlimit --fsize=100000 supermini shell "$URI" <<<'cat big1 >f'
    prints old supermini cat "$URI" f
    prints 'big1 f' supermini shell "$URI" <<<$'echo * >list\ncat list'
}

@test "a wildcard does not pass over a damaged directory" {
    new_volume --plain 1M
    in_shell 'mkdir d' 'touch d/f'
    poke $(($(first_block d) * 4096)) ffffffffffffff7fffffffffffffff7f
    fails 1 damaged in_shell 'rm -f d/*'
}

@test "dd copies blocks" {
    new_volume
    fails 0 'Copied 2097152 bytes (2 MiB) in * s' in_shell 'dd if=/dev/zero of=zeros bs=1M count=2'
    has_file v.img zeros <(head -c 2M /dev/zero)
    prints 01cdef6789 in_shell 'echo -n 0123456789 >a' 'echo -n abcdefgh >b' \
        'dd if=b of=a bs=2 skip=1 seek=1 count=2 conv=notrunc status=none' 'cat a'
    in_shell 'dd if=/dev/urandom of=a bs=3 count=5' 'dd if=a of=b'
    has_file v.img b <(supermini cat v.img a)
    fails 1 'the output is the input' in_shell 'dd if=a of=a'
    fails 1 'the output is the input' in_shell 'su 0' 'dd if=a of=a'
    fails 1 "unknown operand 'size=1'" in_shell 'dd if=a size=1'
    reports '.[0].size == 15' supermini stat --json v.img a
}

@test "fill and rm --all report their times" {
    new_volume
    in_shell 'mkdir d d/stays' 'fill 10 3K d/x bs=1000' | grep -E '^Wrote 10 files \(30 KiB\) in [0-9.]+ s'
    has_file v.img d/x07 <(head -c 3K /dev/zero | tr '\0' '\7')
    reports '.files == 2 and .bytes == 200' in_shell 'fill --json 2 100 pattern=random'
    run -1 has_file v.img file1 <(supermini cat v.img file2)
    in_shell 'cd d' 'rm --all' | grep -E '^Removed 10 files \(30 KiB\) in [0-9.]+ s$'
    prints stays supermini ls v.img d
    fails 1 "unknown pattern 'odd'" in_shell 'fill 1 1 pattern=odd'
    fails 1 'no space' in_shell 'fill 3 5M big pattern=zero'
    fails 1 'no space' in_shell 'fill 1 100M big'
    prints $'big1\nd\nfile1\nfile2' supermini ls v.img
    in_shell 'fill 3 1K d/stays/x' 'fill 1 1K d/y'
    reports '.files == 4 and .bytes == 4096' in_shell 'rm --all -r --json d'
}

@test "su and umask decide who owns what is made" {
    new_volume
    prints $'uid=61001 gid=7777 umask=0027\n0077' in_shell 'chmod 777 /' 'su 61001 7777' 'umask 027' whoami \
        'mkdir d' 'umask go-rwx' umask 'echo >f'
    reports 'map([.uid, .gid, .mode]) == [[61001, 7777, 488], [61001, 7777, 384]]' \
        supermini ls --json v.img
}

@test "after su every command checks permissions" {
    local line

    new_volume
    touch host
    in_shell 'su 0' 'mkdir closed open sticky' 'echo x >closed/f' 'echo x >secret' 'echo x >public' \
        'touch sticky/f open/f' 'chmod 700 closed' 'chmod 600 secret' 'chmod 777 open' 'chmod 1777 sticky' \
        'ln -s closed/f link' 'cp public open/mine' 'chown 61001 open/mine'
    supermini tree -a --json v.img >before
    for line in 'ls closed' 'tree' 'stat closed/f' 'cd closed' 'cat secret' 'cat link' 'get secret out' \
        'cp secret open' 'cp open/mine public' 'put host /' 'put host public' 'mkdir d' 'rmdir open' \
        'rm public' 'rm --all' 'mv public open' 'mv open/mine /' 'touch new' 'touch public' 'ln -s a b' \
        'echo a >public' 'echo a >>new' 'dd if=secret' 'dd if=/dev/null of=public' 'fill 1 1' 'frag'; do
        run -1 in_shell 'su 61001' "$line"
        [[ $output == *'Permission denied'* ]] || fail "$line: $output"
    done
    for line in 'rm sticky/f' 'mv open/f sticky/f' 'chmod 777 public' 'chown 0 open/mine' \
        'chgrp 5 open/mine' 'touch -d @0 open/f'; do
        fails 1 'not permitted' in_shell 'su 61001' "$line"
    done
    fails 1 'only root' in_shell 'su 61001' trim
    fails 1 'only root' in_shell 'su 61001' 'tune --retain 0'
    supermini tree -a --json v.img | cmp - before
    run ! test -e out
}

@test "after su a user can still do what Unix allows" {
    new_volume
    mkdir -p host/locked
    touch host/locked/f
    chmod 555 host/locked
    prints '' in_shell 'su 0' 'mkdir home' 'chown 61001 home' 'echo old >shared' 'chmod 666 shared' 'su 61001' \
        'cd home' 'put host .' 'cp -r host copy' 'echo new >f' 'cp -a f /shared' 'touch /shared' 'chmod 0 f' 'rm f' \
        'umask 277' 'mkdir -p x/y/z' 'chmod 0 x/y x' 'mkdir -p x' 'chmod -R u+rwx x' 'rm -r x'
    chmod 755 host/locked
    reports 'map([.uid, .mode]) == [[61001, 365], [0, 438]]' supermini stat --json v.img home/copy/locked shared
    prints new supermini cat v.img shared
}

@test "after su only one's own deleted files can be seen, restored and purged" {
    new_volume
    in_shell 'su 0' 'mkdir -p home/sub' 'touch roots home/sub/f' 'chown -R 61001 home' 'chmod 555 home/sub' \
        'rm -r roots home/sub'
    reports 'map(.name) == ["f", "sub"]' in_shell 'su 61001' 'recovery --json'
    fails 1 'no deleted file' in_shell 'su 61001' 'restore 1 home'
    fails 1 'no deleted file' in_shell 'su 61001' 'purge 1'
    fails 1 'Permission denied' in_shell 'su 61001' 'restore sub /'
    prints $'f\nPurged 0 deleted files' in_shell 'su 61001' 'cd home' 'restore ./sub' 'ls sub' 'purge --all'
}

@test "restore hands no files to a user who has taken their directory's name" {
    new_volume
    in_shell 'su 0' 'mkdir -p pub/d' 'chmod 1777 pub' 'chmod 700 pub/d' 'touch pub/d/secret' 'rm -r pub/d' \
        'su 61001' 'mkdir pub/d'
    fails 1 "another user's" in_shell 'su 0' 'restore /pub/d'
    prints '' supermini ls v.img pub/d
    in_shell 'su 0' 'rmdir pub/d' 'mkdir pub/d'
    fails 1 'Permission denied' in_shell 'su 61001' 'restore /pub/d'
    reports 'length == 3' supermini recovery --json v.img
}

@test "after lcd the shell still knows its image, and finds its server again" {
    new_volume
    mkdir sub
    echo other >sub/v.img
    fails 1 '../v.img: is the volume itself' in_shell 'lcd sub' 'put v.img /' 'put ../v.img again'
    serve "$PLUGIN" v.img
    start_client supermini shell "$URI"
    printf '%s\n' 'lcd sub' 'echo moved' >&"$FEED"
    wait_until grep -q moved client.out
    stop_server KILL
    serve "$PLUGIN" v.img
    printf '%s\n' 'mkdir later' exit >&"$FEED"
    finish_client 0
    prints $'later\nv.img' supermini ls "$URI"
}

@test "a script shows no prompt, goes on after a failure, and then exits 1" {
    new_volume
    fails 1 "line 2: unknown command 'nonsense'" in_shell 'echo a' nonsense 'echo b'
    equal "$output" $'a\nb'
    fails 1 'missing operand' in_shell cat 'exit 0'
    run -7 in_shell 'mkdir d' 'exit 7' 'mkdir e'
    prints d supermini ls v.img
    fails 1 'standard input is the script' in_shell 'put - f'
}

@test "a script runs the same however it was saved" {
    local name

    new_volume
    printf '%s\n' 'echo "é b" > f' 'cat f' pwd >clean
    printf '\xef\xbb\xbf# first\r\n\r\n  echo "é b" > f # note\r\n\t\r\ncat f\r\npwd' >windows
    tr '\n' '\r' <clean >old_mac
    iconv -f UTF-8 -t UTF-16LE <windows >little
    iconv -f UTF-8 -t UTF-16BE <windows >big
    for name in clean windows old_mac little big; do
        prints $'é b\n/' supermini shell v.img <"$name"
    done
    fails 1 'zero byte' supermini shell v.img < <(iconv -f UTF-8 -t UTF-16LE clean)
    fails 1 'limit of 1 MiB' supermini shell v.img < <(yes | tr -d '\n')
}

snapshot_lists() {
    cp v.img snapshot.img
    [[ $(supermini ls snapshot.img) == "$1" ]]
}

@test "a shell that waits has committed, and a signal ends a script soundly" {
    new_volume
    start_client supermini shell v.img
    echo 'mkdir first' >&"$FEED"
    wait_until snapshot_lists first
    printf '%s\n' 'echo started' 'dd if=/dev/zero of=/dev/null' 'mkdir never' >&"$FEED"
    wait_until grep -q started client.out
    kill -TERM "$CLIENT"
    finish_client 143
    prints first supermini ls v.img
}

@test "a shell that only reads changes no byte, and -r refuses changes" {
    filled_volume
    unchanged v.img in_shell 'cd tree' 'ls -l' 'cat hello' df
    fails 1 'read-only' supermini shell -r v.img <<<'mkdir d'
}

@test "on a terminal, Tab completes commands and paths" {
    filled_volume
    on_terminal '
        type "whoa\t\r"; see "umask="
        type "cd tr\tsub/d\t\r"; see "supermini:/tree/sub/deeper still"
        type "cat \"ex\t\r"; see "\n16\r"
        type "ls /tree/sub/40\t\t"; see "4080"; see "4081"
        type "\025put tree/hel\tcopy\r"
        type "dd if=//tree/hel\tof=caf\303\251\r"; see "Copied 6"
        type "mkdir \303\251\r"
        type "cd ?\r"
        type "exit\r"'
    prints hello supermini cat v.img 'tree/sub/deeper still/café'
    prints hello supermini cat v.img 'tree/sub/deeper still/copy'
}

@test "on a terminal, the history lasts and Ctrl-C stops only the command" {
    new_volume 1G
    on_terminal '
        type "fill 100000000 1\r"; see " files"; send "\003"; see "interrupted"
        type "half a line"; see "line"; send "\003"
        type "echo remem\"\"bered\r"; see "remembered"
        type "\004"'
    is_clean v.img
    prints $'\1' supermini cat v.img file000000001
    on_terminal 'type "\020\r"; see "remembered"; type "exit\r"'
}

#!/usr/bin/env bats
# The volumes that the format's authors made.

load helpers

# extracts NAME: NAME.img holds the files that NAME.sha256 lists. Leaves them in NAME/.
extracts() {
    rm -rf "$1"
    supermini get "$1.img" / "$1"
    (cd "$1" && sha256sum --check --strict "../$1.sha256")
}

@test "the sample trees extract to the listed files and no others" {
    for name in tree-512 tree-4096; do
        copy_sample "$name".{img,sha256}
        unchanged "$name.img" extracts "$name"
        equal "$(find "$name" -type f | wc -l)" "$(wc -l <"$name.sha256")"
        is_clean "$name.img"
    done
}

@test "the sample trees take further writes and keep their files" {
    mkdir more
    for number in {1..20}; do
        random_file "more/a name that takes several slots, number $number" $((number * 100))
    done
    for name in tree-512 tree-4096; do
        copy_sample "$name".{img,sha256}
        supermini put "$name.img" more/. /docs
        supermini mv "$name.img" /docs /moved
        supermini mv "$name.img" /moved /docs
        extracts "$name"
        for file in more/*; do
            cmp "$file" "$name/docs/${file#more/}"
        done
        is_clean "$name.img"
    done
}

@test "removing everything from a sample tree frees every block" {
    for name in tree-512 tree-4096; do
        copy_sample "$name.img"
        supermini rm -r "$name.img" /docs /empty /exactly15chars_ /hello.txt
        reports '.used_blocks == 2' supermini df --json "$name.img"
        is_clean "$name.img"
    done
}

@test "the empty samples can be filled to their last block, and stay plain" {
    for name in empty-512 empty-4096 smallest two-bitmap-blocks; do
        copy_sample "$name.img"
        prints '' supermini ls -a "$name.img"
        random_file data "$(supermini df --json "$name.img" | jq '.available - 16')"
        supermini put "$name.img" data /
        has_file "$name.img" /data data
        reports '.free_blocks == 0' supermini df --json "$name.img"
        reports '.variant == "plain"' supermini info --json "$name.img"
        is_clean "$name.img"
    done
}

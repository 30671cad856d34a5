#!/bin/bash
# Usage: main_job.sh PLUGIN
# What a user does with an installed supermini. It needs example.c and tree/ in its directory.
set -euo pipefail

((EUID != 0))
mkfs.supermini volume.img 16M
nbdkit -U - "$1" volume.img --run "supermini put \"\$uri\" tree /"
supermini rm -r volume.img /tree
supermini restore volume.img /tree
supermini get volume.img /tree copy
diff -r tree copy
fsck.supermini volume.img

for page in supermini{,-bench} {mkfs,fsck,mount}.supermini nbdkit-supermini-plugin supermini.5; do
    man --where "$page"
done

read -ra flags < <(pkg-config --cflags --libs supermini)
cc -Wall -Werror example.c "${flags[@]}"
LD_LIBRARY_PATH=$(pkg-config --variable=libdir supermini) ./a.out
[[ $(supermini cat volume.img greeting) == hello ]]
[[ $(supermini --version) == "supermini $(pkg-config --modversion supermini)" ]]

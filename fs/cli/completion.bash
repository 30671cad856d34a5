# Completion of supermini's programs, for bash-completion.
# shellcheck shell=bash

# Fails if the word is to be a file of the host.
_supermini_ask() {
    local found

    found=$("$1" complete -- "${COMP_LINE:0:COMP_POINT}" 2>/dev/null) || return
    [[ -z $found ]] || mapfile -t COMPREPLY <<<"$found"
    # bash would take these for an expansion, and leave them bare.
    if [[ $found == *[\$\`]* ]]; then
        mapfile -t COMPREPLY < <(printf '%q\n' "${COMPREPLY[@]}")
    else
        compopt -o filenames
    fi
}

_supermini() {
    # shellcheck disable=SC2034 # bash-completion sets them all
    local cur prev words cword program=${1/#\~/$HOME}

    _init_completion -n : || return
    if [[ $cur == -* ]]; then
        local help=(--help)

        [[ ${1##*/} != supermini ]] || ((cword == 1)) || help=("${words[1]}" --help)
        mapfile -t COMPREPLY < <(compgen -W "$("$program" "${help[@]}" 2>/dev/null |
            sed -En 's/^ +(-., )*(--[a-z-]+=?).*/\2/p')" -- "$cur")
    elif [[ ${1##*/} != supermini ]] || ! _supermini_ask "$program"; then
        _filedir
    fi
    __ltrim_colon_completions "$cur"
    [[ ${COMPREPLY[0]-} != *[=/] ]] || compopt -o nospace
}

complete -F _supermini supermini supermini-bench {mkfs,fsck,mount}.supermini

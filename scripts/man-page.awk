# Rearranges a page of docs/, a paragraph at a time, into the Markdown of a man page.

BEGIN {
    RS = ""
    ORS = "\n\n"
}

# "NAME(SECTION)" of another page, or "" for any other target.
function reference(target,    path, title, parts) {
    sub(/#.*/, "", target)
    if (target !~ /^[a-z]+\.md$/)
        return ""
    path = FILENAME
    sub(/[^\/]*$/, target, path)
    if (path == FILENAME)
        return ""
    if ((getline title <path) <= 0) {
        print FILENAME ": there is no " target >"/dev/stderr"
        exit 1
    }
    close(path)
    split(title, parts, /[ :]/)
    return parts[2]
}

function without_links(text,    done, link, middle, label, page) {
    while (match(text, /\[[^][]*\]\([^()]*\)/)) {
        done = done substr(text, 1, RSTART - 1)
        link = substr(text, RSTART + 1, RLENGTH - 2)
        text = substr(text, RSTART + RLENGTH)
        middle = index(link, "](")
        label = substr(link, 1, middle - 1)
        page = reference(substr(link, middle + 2))
        if (label ~ /\.md$/ || label == page)
            done = done page
        else
            done = done label (page ? " (see " page ")" : "")
    }
    return done text
}

function cells_of(row, cells) {
    gsub(/^\| ?| ?\|$/, "", row)
    return split(row, cells, / ?\| ?/)
}

# A terminal is too narrow for most tables. Only those of offsets stay.
function print_table(text,    rows, count, heads, columns, cells, i, j, body) {
    count = split(text, rows, "\n")
    columns = cells_of(rows[1], heads)
    if (heads[1] == "Offset") {
        print text
        return
    }
    for (i = 3; i <= count; i++) {
        cells_of(rows[i], cells)
        body = ""
        for (j = 2; j <= columns; j++)
            if (cells[j] != "")
                body = body (body ? "  \n  " : "") (columns > 2 ? "*" heads[j] ":* " : "") cells[j]
        print cells[1] (body ? "\n: " body : "")
    }
}

NR == 1 {
    split($2, name, /[()]/)
    sub(/^[^:]*: /, "")
    print "title: " toupper(name[1]) "\nsection: " name[2]
    print "# NAME\n\n" name[1] " \\- " $0
    has_synopsis = name[2] ~ /[18]/
    print has_synopsis ? "# SYNOPSIS" : "# DESCRIPTION"
    next
}

NR == 3 && has_synopsis { print "# DESCRIPTION" }

/^```/ { in_code = 1 }
in_code || /^    / {
    print
    in_code = in_code && $0 !~ /```$/
    next
}

/^## / { $0 = toupper($0) }
/^##/ { sub(/^#/, "") }

/^\|/ {
    print_table(without_links($0))
    next
}

{ print without_links($0) }

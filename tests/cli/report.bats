#!/usr/bin/env bats
# supermini-bench report and compare, on figures that are made up.
# shellcheck disable=SC2016 # the dollars and backquotes are jq's, or are to stay text

load helpers
load bench

# made_up DIRECTORY [FILTER]: the fixture, changed by the jq FILTER, as DIRECTORY/results.json.
made_up() {
    mkdir -p "$1"
    jq "def scale(f): .seconds |= map(. * f) | (.median, .min, .max) *= f;
        def competitor(name): .workloads[0].competitors[] | select(.name == name);
        ${2:-.}" "$BATS_TEST_DIRNAME/fixtures/made-up-run.json" >"$1/results.json"
}

report_without_gnuplot() {
    PATH=$BUILD/bin supermini-bench report "$1"
}

needs_gnuplot() {
    command -v gnuplot || skip "needs gnuplot"
}

# has_row FILE CELL...: a table's row has these cells, one after the other.
has_row() {
    tr -s ' ' <"$1" | grep -F -- "$(printf '| %s ' "${@:2}")|"
}

# verdicts FILTER: what compare says of the figures that FILTER changes.
verdicts() {
    made_up new "$1"
    supermini-bench compare --json old new/results.json |
        jq -r '.figures[] | select(.old != .new) | "\(.system) \(.measure): \(.verdict)"'
}

@test "the page judges each target by the data" {
    made_up run
    unchanged run/results.json report_without_gnuplot run
    has_row run/README.md 'large-file, write' 0.5 1.25 0.9 'aim met'
    has_row run/README.md 'large-file, read' 3 1.25 0.9 missed
    has_row run/README.md 'large-file, write' 2 2 1.25 met
    has_row run/README.md 'bulk-files, write' - 1.25 0.9 'not measured'
    has_row run/README.md 'bulk-files, settled write' 1.05 1.1 1 met
    has_row run/README.md 'metadata, create' 1 2 1.2 'aim met'
    has_row run/README.md 'metadata, all four' 2.5 2 1.2 missed
    has_row run/README.md '1 TiB' 1/2000 1/100 1/1000 'aim met'
    has_row run/README.md 'aged at 85%, whole' 0.15 0.2 0.1 met
    has_row run/README.md 'bulk copy' '30 MiB' '128 MiB' - met
    has_row run/README.md '1,000,000 entries' '500 MiB' '414.1 MiB' - missed
}

@test "a target is not met by rounding, by other placements or by having no large files" {
    made_up run 'competitor("supermini").write.median = 2.5002 |
                 .allocator[0].same_placements = false |
                 .ageing[0].systems[1].samples[1].extents_per_large_file = 0'
    report_without_gnuplot run
    has_row run/README.md 1.2501 1.25 0.9 missed
    has_row run/README.md '1 TiB, placements differ' 1/2000 1/100 1/1000 missed
    has_row run/README.md 'aged at 85%, whole' - 0.2 0.1 'not measured'
}

@test "no target is scored across two machines" {
    made_up run '.elsewhere = {"metadata-1000000": {cores: "64"}}'
    report_without_gnuplot run
    has_row run/README.md 'metadata, create' - 2 1.2 'not measured'
    made_up run '.elsewhere = {"metadata-1000000": {cores: "64"}, "metadata-10000": {cores: "64"}}'
    report_without_gnuplot run
    has_row run/README.md 'metadata, create' 1 2 1.2 'aim met'
    equal "$(grep -c 'resumed on another machine' run/README.md)" 1
}

@test "the page says whether the thesis's slowdown appears" {
    made_up run '.thesis = [{name: "bulk-files", competitors:
        ({ext4: 1, "scan-purging": 1, "scan-until-full": 2, "index-until-full": 2.002, "index-half": 1.6} |
         to_entries | map([.value + range(10) / 100] as $times |
             {name: .key, write: $times, settled: {seconds: $times, median: .value}}))}]'
    report_without_gnuplot run
    has_row run/README.md scan-purging scan-until-full '2.00x, slower'
    has_row run/README.md scan-until-full index-until-full '1.00x, within the noise'
    has_row run/README.md scan-until-full index-half '0.80x, faster'
    has_row run/README.md scan-until-full scan-half -
    has_row run/README.md 'bulk-files, retaining' 1.6 1.5 - missed
}

@test "without gnuplot the tables and the CSV are still written" {
    made_up run
    report_without_gnuplot run
    equal "$(echo run/*)" 'run/README.md run/results.csv run/results.json'
    grep -F 'gnuplot is not installed' run/README.md
    lacks run/README.md '!\['
    has_row run/README.md supermini '0.50x: 1.00 (0.98-1.02)' '3.00x: 3.00 (2.94-3.06)'
    has_row run/README.md zfs 'skipped: no such kernel'
    has_row run/README.md '3.00 to 1.00' '90.00% to 90.00%' '5 to 5' '1.00 to 0.50'
    grep -E '^    supermini +write +pretend to put$' run/README.md
    grep -Fx $'workloads,large-file,supermini,write,,1,0.98,1.02,s,0.5,\r' run/results.csv
    grep -Fx $'workloads,large-file,zfs,,,,,,,,no such kernel\r' run/results.csv
    grep -F 'ageing,whole-85,ext4,extents_per_large_file,1073741824,10,,,extents' run/results.csv
}

@test "a file is durable before it replaces its predecessor, and its name after" {
    needs_ptrace
    made_up run
    strace -o calls -y -e 'trace=fsync,/^rename' -E PATH="$BUILD/bin" supermini-bench report run
    equal "$(sed -En 's/^fsync.*[./](new|run)>.*/\1/p; s/^(rename).*/\1/p' calls | xargs)" \
        'new rename run new rename run'
}

@test "charts come out the same each time, and only our own stale ones are removed" {
    needs_gnuplot
    made_up run
    prints '' supermini-bench report run
    equal "$(sed -En 's/^!\[.*\((.*)\.svg\)$/\1/p' run/README.md | xargs)" \
        'headline timings entries retention ageing-whole free-runs allocator'
    grep -F '>3.00<' run/headline.svg
    cp run/allocator.svg first.svg
    echo mine | tee run/ageing-appends.svg run/other.svg
    made_up run '{allocator}'
    supermini-bench report run
    cmp first.svg run/allocator.svg
    equal "$(echo run/*.svg)" 'run/ageing-appends.svg run/allocator.svg run/other.svg'
}

@test "a long key stays within its chart" {
    needs_gnuplot
    made_up run '.ageing[0].systems |= [range(12) as $i | .[1] | .name = "system-\($i)"]'
    supermini-bench report run
    grep -B1 '>system-' run/ageing-whole.svg | sed -En 's/.*translate\(([0-9]+).*/\1/p' | sort -n >places
    holds "$(wc -l <places) == 12 && $(tail -1 places) < 800"
}

@test "a gnuplot that fails is reported, after the rest is written" {
    shadow gnuplot 'echo out of ink >&2; exit 1'
    made_up run
    fails 1 'headline.svg*out of ink' supermini-bench report run
    grep -F 'it could not be drawn' run/README.md
    equal "$(echo run/*)" 'run/README.md run/results.csv run/results.json'
}

@test "text in the results stays text" {
    needs_gnuplot
    made_up old
    made_up run '"=`touch ran`\"@x_{y}<b>|\u001b[m\n# z" as $text | {workloads: .workloads[:1]} |
                 (.profile, .machine.cores, .workloads[0].name) = $text |
                 competitor("mount") |= ((.name, .write.command) = $text)'
    supermini-bench report run
    supermini-bench compare old run >printed 2>&1
    [[ ! -e ran ]]
    grep -F '| =\`touch ran\`"\@x\_{y}\<b\>\|\\033\[m\\n\# z ' run/README.md
    grep -F ',"'\''=`touch ran`""@x_{y}<b>|\033[m\n# z",' run/results.csv
    grep -F '=?touch ran???x_?y??b' run/timings.svg
    cat printed run/{README.md,results.csv,*.svg} >all
    lacks all $'\e|^# z'
}

@test "what is not a run is refused" {
    mkdir run
    made_up old
    fails 1 'run/results.json: No such file' supermini-bench report run
    head -c 500 old/results.json >run/results.json
    fails 1 'run/results.json: invalid JSON in line' supermini-bench compare old run
    echo '[]' >run/results.json
    fails 1 'not the results of a benchmark' supermini-bench compare run old
    echo '{"ageing": 1}' >run/results.json
    fails 1 '"ageing" is not an array' supermini-bench report run
    equal "$(ls run)" results.json
    fails 2 'compare --help' supermini-bench compare old
    fails 2 'report --help' supermini-bench report
    supermini-bench compare --help | grep -F 'OLD NEW'
}

@test "odd values are left out" {
    local filter

    made_up old
    for filter in '(.. | numbers) = 0' '(.. | numbers) *= -1e300' '(.. | scalars) = null' \
        '(.[] | arrays | .[][]) = [7, {}]'; do
        made_up run "$filter"
        supermini-bench report run
        lacks run/README.md '\b(nan|inf)\b'
        supermini-bench compare old run >printed 2>&1
        lacks printed '\b(nan|inf)\b'
    done
}

@test "compare tells a change from noise and from a disk's drift" {
    made_up old
    prints 'supermini write: worse' verdicts 'competitor("supermini").write |= scale(1.2)'
    prints 'mount read: better' verdicts 'competitor("mount").read |= scale(0.8)'
    prints 'mount read: within noise' verdicts 'competitor("mount").read |= scale(1.03)'
    prints 'mount read: within noise' verdicts 'competitor("mount").read.seconds = [3, 3, 6, 6, 6]'
    prints 'ext4 write: worse' verdicts '(.workloads[0].competitors[].write | objects) |= scale(2)'
    prints 'supermini stat: cannot tell' \
        verdicts '.workloads[1].competitors[0].stat.seconds = [7, 8, 9]'
}

@test "compare's rank test is exact" {
    made_up old 'competitor("ext4").read.seconds = [1, 2, 3, 4, 6]'
    made_up new 'competitor("ext4").read.seconds = [5, 7, 8, 9, 10]'
    reports '.figures[] | select(.system == "ext4" and .measure == "read") |
             (.p * 252 | round) == 4 and .verdict == "within noise"' \
        supermini-bench compare --json old new
}

@test "compare covers ageing, the allocator and memory" {
    local worn='.ageing[0].systems[].samples[1].layout_score = 0.8'
    local slow='.allocator[0].policies[0] += {nanoseconds: 200, max: 210, min: 190}'

    made_up old
    prints $'ext4 aged_layout_score: cannot tell\nfirst-fit aged_layout_score: worse' \
        verdicts "$worn"
    prints $'ext4 aged_layout_score: cannot tell\nfirst-fit aged_layout_score: cannot tell' \
        verdicts "$worn | .seed = 2"
    prints 'first-fit allocation: worse' verdicts "$slow"
    prints 'first-fit allocation: within noise' verdicts "$slow + {min: 100}"
    prints 'first-fit allocation: cannot tell' verdicts "$slow | .rounds = 2"
    prints $'supermini engine_peak_bytes: better\nsupermini server_peak_bytes: within noise' \
        verdicts '.footprint |= (.engine_peak_bytes /= 2 | .server_peak_bytes += 4096)'
}

@test "compare warns of other conditions, and lists what only one run has" {
    made_up old 'del(.allocator, .seed, .workloads[0]["phases", "reference"])'
    made_up new '.machine.processor = "other" | .profile = "quick" | del(.retention) |
                 .footprint.engine_peak_bytes *= 2'
    supermini-bench compare old new >printed 2>warnings
    equal "$(grep -Ec "warning: the (machine's processor|profile|seed) differs" warnings)" 3
    has_row printed supermini write 0.50x 0.50x +0.0% 1.00 'within noise'
    has_row printed 'copy, supermini' engine_peak_bytes '20 MiB' '40 MiB' +100.0% - worse
    grep -A3 'only in the old run' printed | grep -F 'retention, bulk-files, retaining: settled'
    grep -A2 'only in the new run' printed | grep -F 'allocator, 1 TiB, first-fit: allocation'
}

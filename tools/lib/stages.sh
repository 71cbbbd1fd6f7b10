# shellcheck shell=bash
# Runs the stages of tools/test --all and --long. It goes on after a failure, so that one run shows them all.

begin_stages() {
    logs=$(mktemp --directory)
    trap 'rm -r "$logs"' EXIT
    export PLUGBRIDGE_NO_SKIPS=1
}

# stage COMMAND...: runs it, prints its output in one piece, and adds its verdict to the summary.
stage() {
    local began=$SECONDS verdict=ok output name="$*"
    output=$(mktemp --tmpdir="$logs")
    ("$@") >"$output" 2>&1 || verdict=FAILED
    {
        flock 9
        printf '\n==== %s\n' "${name#lowly }"
        cat "$output"
        printf '%-6s %5d s  %s\n' "$verdict" $((SECONDS - began)) "${name#lowly }" >&9
    } 9>>"$logs/summary"
}

# in_background COMMAND...: a stage whose process id is then in $!.
in_background() {
    stage "$@" &
}

lowly() {
    nice -n 19 "$@"
}

end_stages() {
    wait
    printf '\n%d s in all\n' "$SECONDS"
    awk '{ print; count[$1]++ }
        END { printf "%d passed, %d failed\n", count["ok"], count["FAILED"]; exit (count["FAILED"] > 0) }' \
        "$logs/summary"
}

# Sourced by the scripts that CI runs. `step NAME COMMAND...` runs a command, and the times of all steps are printed
# when the script ends.

# Incremental compilation only costs time and disk in a build that is made once.
export CARGO_INCREMENTAL=${CARGO_INCREMENTAL:-0}
step_times=()

step() {
    local name=$1 began=$SECONDS
    shift
    echo "== $name" >&2
    "$@"
    step_times+=("$(printf '%5d s  %s' $((SECONDS - began)) "$name")")
}

print_step_times() {
    printf '%s\n' "${step_times[@]}" "$(printf '%5d s  in all' "$SECONDS")" >&2
}
trap print_step_times EXIT

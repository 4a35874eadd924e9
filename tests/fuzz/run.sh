#!/bin/sh
# Usage: run.sh PROGRAM FOLDER [LIBFUZZER-FLAG...]
# Runs one target on its corpus in FOLDER, and prints a line of counts or what it found.
set -eu
program=$1
name=$(basename "$program")
corpus=$2/$name
shift 2

mkdir -p "$corpus"
FUZZ_SEEDS=$corpus "$program"
export UBSAN_OPTIONS="${UBSAN_OPTIONS:-print_stacktrace=1}"
if ! "$program" -max_len=4096 -timeout=60 -close_fd_mask=2 -print_funcs=0 \
    -artifact_prefix="$corpus-" "$@" "$corpus" > "$corpus.log" 2>&1; then
    grep -v '^#[0-9]' "$corpus.log" | tail -n 80
    echo "fuzz: $name FAILED; give $program the file above to see it again"
    exit 1
fi
awk -v name="$name" '$2 == "DONE" {
    printf "fuzz: %-12s %9d runs, %5d edges, nothing found\n", name, substr($1, 2), $4
}' "$corpus.log"

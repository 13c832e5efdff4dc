#!/usr/bin/env bash
# Runs the verified oracle and step checker against the command, on the corpus and on random cases.
# usage: tie.sh BFEQ [RANDOM_CASES [SEED]]
set -euo pipefail
bfeq=${1:?usage: tie.sh BFEQ [RANDOM_CASES [SEED]]}
random=${2:-100}
seed=${3:-0}
verified=$(dirname "$0")/build/verified
work=$(mktemp -d)
trap 'echo "the cases and traces are kept in $work" >&2' EXIT
shopt -s globstar failglob

"$bfeq" check --random "$random" --seed "$seed" --export "$work/cases"
"$verified" certify "$work"/cases/**/*.json

# The claims are off, so that only the model judges a run.
trace() { "$bfeq" trace --format json --no-claims "$@"; }
mkdir "$work/traces"
for case in "$work"/cases/**/*.case; do
  name=${case#"$work/cases/"}
  name=${name%.case}
  out=$work/traces/${name//\//-}
  trace "$case" --schedule first-in > "$out.first-in.json"
  trace "$case" --seed $((seed++)) > "$out.seeded.json"
done
"$verified" replay "$work"/traces/*.json

"$verified" tamper "$work"/cases/paper/*.json "$work"/traces/paper-*.first-in.json

# A real fault: the algorithm as printed repeats a derivation.
trace "$work/cases/paper/two-rules-become-one.case" --as-printed merged-rules > "$work/printed.json"
if "$verified" replay "$work/printed.json" > "$work/printed.txt"; then
  echo "the run that repeats a derivation is accepted" >&2
  exit 1
fi
grep -q "lines 50 and 58 are not the model's" "$work/printed.txt"
echo "the run that repeats a derivation is rejected"

trap - EXIT
rm -r "$work"

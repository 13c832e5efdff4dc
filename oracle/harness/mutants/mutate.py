"""Mutation testing of the core of `optimised`. It needs Linux and cargo-gamma 0.4.0.

    python3 oracle/harness/mutants/mutate.py [--resume] [--no-build] [--effort N] [--only TEXT]

It fails if a mutant survives that survivors.toml does not explain, or if that file explains one
that does not survive. --effort multiplies the seeds that a survivor is tried on. --resume keeps what
earlier runs found, which is right as long as only tests were added.
"""

import argparse
import functools
import hashlib
import json
import os
import sys
import tomllib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import build
from build import HERE, WORK, Mutant
from judge import Judge, judges


@functools.cache
def digest(binary: str) -> str:
    return hashlib.sha256(Path(binary).read_bytes()).hexdigest()[:16]


class Record:
    """The verdicts so far. A mutant has passed a judge only as long as its binary is the same."""

    def __init__(self, path: Path, resume: bool) -> None:
        self.killers: dict[str, str] = {}
        self.passed: set[tuple[str, str, str]] = set()
        self.file = path.open("a+" if resume else "w+", buffering=1)
        self.file.seek(0)
        for line in self.file:
            self.note(*json.loads(line))

    def note(self, mutant: str, judge: str, binary: str, passes: bool) -> None:
        if passes:
            self.passed.add((mutant, judge, binary))
        else:
            self.killers[mutant] = judge

    def judge(self, mutant: Mutant, judge: Judge) -> None:
        trial = (mutant.name, judge.name, digest(judge.command[0]))
        if mutant.name not in self.killers and trial not in self.passed:
            passes = judge.passes(mutant.ordinal)
            self.note(*trial, passes)
            self.file.write(json.dumps([*trial, passes]) + "\n")


def report(mutants: list[Mutant], killers: dict[str, str], is_whole: bool) -> bool:
    """Prints the counts, and returns whether the survivors are those that are explained."""
    counts = Counter[str]()
    survivors = {mutant.name: mutant for mutant in mutants if mutant.name not in killers}
    counts["killed"] = len(mutants) - len(survivors)
    stale = []
    for group in tomllib.loads((HERE / "survivors.toml").read_text())["group"]:
        for name in group["mutants"]:
            if survivors.pop(name, None):
                counts[group["kind"]] += 1
            elif is_whole:
                stale.append(name)
    for name, mutant in survivors.items():
        print(f"not explained, line {mutant.line}: {name}")
    for name in stale:
        print(f"explained, but no survivor: {name}")
    print(f"{len(mutants)} mutants:", ", ".join(f"{n} {kind}" for kind, n in counts.items()))
    return not survivors and not stale


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--resume", action="store_true")
    parser.add_argument("--no-build", action="store_true")
    parser.add_argument("--effort", type=int, default=1)
    parser.add_argument("--only", default="")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    args = parser.parse_args()
    (WORK / "finds").mkdir(parents=True, exist_ok=True)
    if not args.no_build:
        build.instrument()
    mutants = [mutant for mutant in build.mutants() if args.only in mutant.name]
    if not mutants:
        sys.exit("There is no such mutant")
    record = Record(WORK / "record.jsonl", args.resume)
    with ThreadPoolExecutor(args.jobs) as pool:
        for judge in judges(build.binaries(), WORK / "finds", args.effort):
            if not judge.passes(None):
                sys.exit(f"{judge.name} fails with no mutant")
            list(pool.map(record.judge, mutants, [judge] * len(mutants)))
            left = sum(mutant.name not in record.killers for mutant in mutants)
            print(f"{left} survive {judge.name}", file=sys.stderr)
    sys.exit(0 if report(mutants, record.killers, is_whole=not args.only) else 1)


if __name__ == "__main__":
    main()

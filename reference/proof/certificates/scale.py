"""Measures the time to write and to check certificates, and prints a Markdown table.

usage: scale.py BFEQ DATA_FOLDER [WORKLOAD]...
"""

import gzip
import os
import random
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from running import CHECKER, CHECKS, RULES, Failed, Reason, after_deletions

Arguments = tuple[str | Path, ...]
Inputs = Iterator[tuple[str, Arguments]]


def written(work: Path, triples: list[bytes], program: str) -> Arguments:
    facts, rules = work / "facts.nt", work / "rules.dlog"
    facts.write_bytes(b"".join(triples))
    rules.write_text(program, "utf-8")
    return facts, "--rules", rules


def public(data: Path, _: Path) -> Inputs:
    """The data sets of check_all.py, and one under OWL 2 RL."""
    yield from ((name, after_deletions(data, name)) for name in CHECKS)
    uobm = data / "benchmarks/uobm"
    yield "uobm-1", (uobm / "univ-bench-dl.nt", uobm / "uobm-1.nt.gz", "--owl-rl")


def dbpedia(data: Path, work: Path) -> Inputs:
    """Random samples of the DBpedia data sets, with the rules of DBpedia's ontology."""
    lines = []
    for folder in ["dbpedia-links", "dbp15k", "srprs"]:
        for path in sorted(data.glob(f"equality/{folder}/*.gz")):
            lines += gzip.decompress(path.read_bytes()).splitlines(keepends=True)
    random.Random(0).shuffle(lines)
    rules = (data / RULES / "DBpedia_L.dlog").read_text("utf-8")
    for share in [32, 16, 8, 4]:
        yield "dbpedia", written(work, lines[: len(lines) // share], rules)


def one_class(_: Path, work: Path) -> Inputs:
    """n records with the same key, so that J has n² equalities."""
    rule = "[?x, owl:sameAs, ?y] :- [?x, <urn:key>, ?k], [?y, <urn:key>, ?k] ."
    for n in [62_500, 250_000, 1_000_000]:
        triples = [b"<urn:%d> <urn:key> <urn:k> .\n" % i for i in range(n)]
        yield "one-class", written(work, triples, rule)


def chain(_: Path, work: Path) -> Inputs:
    """A derivation that is n steps deep."""
    rules = "<urn:On>[<urn:0>] . <urn:On>[?y] :- <urn:On>[?x], [?x, <urn:next>, ?y] ."
    for n in [62_500, 250_000, 1_000_000]:
        triples = [b"<urn:%d> <urn:next> <urn:%d> .\n" % (i, i + 1) for i in range(n)]
        yield "chain", written(work, triples, rules)


WORKLOADS = {"public": public, "dbpedia": dbpedia, "one-class": one_class, "chain": chain}


def measure(command: list[str | Path]) -> tuple[float, float, str]:
    """Processor time in seconds, peak memory in GiB, and standard error."""
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        said = process.stderr.read() if process.stderr else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise Failed(f"{command}: {said}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2**20, said


def main() -> None:
    if len(sys.argv) < 3 or not set(sys.argv[3:]) <= set(WORKLOADS):
        sys.exit(f"{__doc__}workloads: {', '.join(WORKLOADS)}")
    bfeq, data, *names = sys.argv[1:]
    print("| workload | explicit | stored | lines | writing | checking | for each line | memory |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    # A program's peak memory counts that of the process that starts it, so a small one does.
    starter = ProcessPoolExecutor(1, get_context("spawn"))
    with tempfile.TemporaryDirectory() as folder, starter:
        file = Path(folder) / "certificate"
        for workload in names or WORKLOADS:
            for name, arguments in WORKLOADS[workload](Path(data), Path(folder)):
                writing, _, _ = measure(Reason(bfeq, arguments).command(file))
                checking, memory, said = starter.submit(measure, [CHECKER, file]).result()
                explicit, stored = map(int, re.findall(r"(\d+) (?:explicit|stored)", said))
                with file.open("rb") as certificate:
                    lines = sum(1 for _ in certificate)
                print(
                    f"| {name} | {explicit:,} | {stored:,} | {lines:,} | {writing:.1f} s",
                    f"| {checking:.1f} s | {1e6 * checking / lines:.1f} µs | {memory:.1f} GiB |",
                    flush=True,
                )


if __name__ == "__main__":
    main()

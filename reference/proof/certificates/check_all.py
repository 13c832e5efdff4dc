"""Tests that the verified checker accepts bfeq's certificates, and rejects forgeries of them.

usage: check_all.py BFEQ [--random N] [--seed N] [--data FOLDER]
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import forging
from forging import Certificate, Forgery
from running import ACCEPTED, MALFORMED, REJECTED, Failed, Reason, after_deletions, expect

SAME_AS = "<http://www.w3.org/2002/07/owl#sameAs>"
REQUIRED = {"missing fact", "surplus fact", "missed merge", "wrong merge"}


def rule_file(path: Path, facts: list[list[str]], rules: list[Any]) -> Path:
    """Unlike RDF, a rule file allows any term in any position."""

    def atom(terms: list[str]) -> str:
        return f"[{', '.join(terms)}]"

    lines = [atom(fact) for fact in facts]
    lines += (f"{atom(rule['head'])} :- {', '.join(map(atom, rule['body']))}" for rule in rules)
    path.write_text("".join(f"{line} .\n" for line in lines), encoding="utf-8")
    return path


def merge_forgeries(reason: Reason, it: Certificate, work: Path) -> Iterator[Forgery]:
    """Runs bfeq again without a fact that causes a merge."""
    for cause in forging.causes_of_merges(it):
        names = it.names(cause)
        if not any(name.startswith("_:") for name in names):
            deletion = rule_file(work / "cause.dlog", [names], [])
            less = Certificate.parse(reason.then("--delete-rules", deletion).certificate())
            if less.terms == it.terms and less.members != it.members:
                yield from forging.wrong_and_missed_merge(less, it)
                return


def reject(forgeries: list[Forgery], exactly: bool) -> Counter[str]:
    for _, forged, words in forgeries:
        expect(forged.text(), REJECTED, words if exactly else "rejected: ")
    return Counter(kind for kind, _, _ in forgeries)


def check_case(bfeq: str, path: Path) -> Counter[str]:
    """Each state must be accepted and be the oracle's. The one with most merges is forged."""
    # The blank nodes of a rule file are new at each reading. These IRIs sort as they do.
    case = json.loads(re.sub(r'"_:([^"]+)"', r'"<urn:z:\1>"', path.read_text(encoding="utf-8")))
    work = path.with_suffix(".work")
    work.mkdir()
    reason = Reason(bfeq, ("--rules", rule_file(work / "rules.dlog", [], case["rules"])))
    tally: Counter[str] = Counter()
    states = []
    for n, step in enumerate(case["steps"]):
        update = rule_file(work / f"{n}.dlog", step.get("facts", []), step.get("rules", []))
        reason = reason.then("--add-rules" if "add" in step["op"] else "--delete-rules", update)
        text, answer = reason.certificate(), step["expect"]
        stored = expect(text, ACCEPTED, "accepted", "--list", "stored").split("\n")[:-1]
        it = Certificate.parse(text)
        members = dict(map(it.names, it.members.items()))
        if members != answer["representatives"]:
            raise Failed(f"after step {n}, π is not the oracle's")
        if sorted(stored) != sorted(f"{' '.join(fact)} ." for fact in answer["stored"]):
            raise Failed(f"after step {n}, I is not the oracle's")
        tally.update(accepted=1)
        tally["accepted, with a term equal to owl:sameAs"] += SAME_AS in members.values()
        states.append((reason, it))
    if states:
        reason, it = max(states, key=lambda state: (len(state[1].members), len(state[1].steps)))
        tally += reject([*forging.missing_fact(it), *forging.surplus_fact(it)], exactly=True)
        # In so dense a case, one fact more has many consequences, and any may be found first.
        tally += reject([*merge_forgeries(reason, it, work)], exactly=False)
    return tally


def check_real(reason: Reason, work: Path, counts: str, link: list[str] | None) -> Counter[str]:
    """`link` is an equality to add, for data that has no merge to tamper with."""
    work.mkdir()
    text = reason.certificate()
    expect(text, ACCEPTED, counts)
    it = Certificate.parse(text)
    forgeries = [*forging.missing_fact(it), *forging.surplus_fact(it)]
    if link:
        more = reason.then("--add-rules", rule_file(work / "link.dlog", [link], []))
        forgeries += forging.wrong_and_missed_merge(it, Certificate.parse(more.certificate()))
    else:
        forgeries += merge_forgeries(reason, it, work)
    tally = reject(forgeries, exactly=True)
    if untried := REQUIRED - set(tally):
        raise Failed(f"could not forge: {untried}")
    return tally + Counter(accepted=1)


def check_owl(reason: Reason) -> Counter[str]:
    expect(reason.then("--owl-rl").certificate(), ACCEPTED, "accepted")
    return Counter(accepted=1)


def check_edits() -> Counter[str]:
    """The example of the manual, with one change for each message that forging does not reach."""
    manual = (Path(__file__).resolve().parents[3] / "docs/certificates.md").read_text("utf-8")
    text = manual.split("```text\n")[1].split("```")[0]
    ann, bob, phone = "<urn:ann>", "<urn:bob>", "<urn:phone>"
    for part, listed in {
        "explicit": f'{ann} {phone} "142" .\n{bob} {phone} "142" .\n',
        "members": f"{bob} {SAME_AS} {ann} .\n",
        "rules": f"[?v0, {SAME_AS}, ?v2] :- [?v0, {phone}, ?v1], [?v2, {phone}, ?v1] .\n",
    }.items():
        if expect(text, ACCEPTED, "accepted", "--list", part) != listed:
            raise Failed(f"--list {part} is wrong")
    edits = [
        ("certificate 1", "certificate 2", MALFORMED, "-:1: malformed: the file does not start"),
        ("\nend\n", "\n", MALFORMED, 'stops before the line "end"'),
        ("\nend\n", "\nend\nstored 1 1 1\n", MALFORMED, 'more after the line "end"'),
        ("#sameAs", "#differentFrom", MALFORMED, "-:2: malformed: term 0 must be"),
        (bob, ann, MALFORMED, f"-:4: malformed: {ann} has a number already"),
        ("explicit 1", "explicit 2", MALFORMED, "the next fact is number 1, not 2"),
        ("\nend\n", "\nexplicit 9 1 1 1\nend\n", MALFORMED, "explicit facts come before"),
        ("member 2 1", "member 2 1\nmember 2 0", MALFORMED, "has a representative already"),
        ("member 2 1", "member 2 0x1", MALFORMED, '"0x1" is not a number'),
        ("member 2 1", "member 2 5", MALFORMED, "no earlier line has term 5"),
        ("member 2 1", "member 2", MALFORMED, "is not a line of a certificate"),
        ("?1 , ?2", "?1 ?2", MALFORMED, "a body is atoms of three terms"),
        ("by 0", "by 1", MALFORMED, "no earlier line has rule 1"),
        ("reflexive 2 1 from 0", "reflexive 2 1 from 2", MALFORMED, "no earlier line has fact 2"),
        ("0 ?2 :-", "0 ?3 :-", REJECTED, "-:8: rejected: a variable of the head"),
        ("member 2 1", "member 1 2", REJECTED, f"-:11: rejected: {ann} has a lower number"),
        ("reflexive 2 1", "reflexive 2 2", REJECTED, f"wrong step: {bob} is not in this fact"),
        ("\nend\n", "\nmerge 0\nend\n", REJECTED, "wrong step: this fact is not an equality"),
        ("stored 1 3 4\n", "", REJECTED, f'-:9: rejected: missing fact: {ann} {phone} "142"'),
        ("stored 3 0 3\n", "", REJECTED, f"missing fact: {phone} {SAME_AS} {phone} follows"),
        ("member 2 1", "stored 1 0 2\nstored 2 3 4", REJECTED, "are stored as equal"),
    ]
    for old, new, status, words in edits:
        expect(text.replace(old, new), status, words)
    return Counter({"edit": len(edits)})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bfeq")
    parser.add_argument("--random", default="100", help="cases beside those of the corpus")
    parser.add_argument("--seed", default="0")
    parser.add_argument("--data", type=Path, help="the public data sets; without it, small cases")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(os.cpu_count()) as pool:
        work, jobs = Path(folder), []

        def real(name: str, counts: str, link: list[str] | None) -> None:
            reason = Reason(args.bfeq, after_deletions(args.data, name))
            jobs.append((name, name, pool.submit(check_real, reason, work / name, counts, link)))

        if args.data:
            # The counts are clingo's, as in tests/e2e/real_data.rs.
            professor = "<http://www.Department0.University0.edu/FullProfessor{}>"
            link = [professor.format(0), SAME_AS, professor.format(1)]
            real("srprs", " 255979 stored", None)
            real("lubm", " 164278 stored", link)
            real("iswc", " 144858 stored", None)
            for name in ["family/*.*", "wine/*.nt"]:
                reason = Reason(args.bfeq, tuple(sorted(args.data.glob(f"ontologies/{name}"))))
                jobs.append(("OWL 2 RL", name, pool.submit(check_owl, reason)))
        export = ["check", "--random", args.random, "--seed", args.seed, "--export", work / "cases"]
        subprocess.run([args.bfeq, *export], check=True, capture_output=True)
        for path in sorted(work.glob("cases/**/*.json")):
            name = str(path.relative_to(work))
            jobs.append(("small cases", name, pool.submit(check_case, args.bfeq, path)))
        jobs.append(("the manual's example", "edits", pool.submit(check_edits)))

        tallies: dict[str, Counter[str]] = {}
        failures = []
        for group, name, job in jobs:
            try:
                tallies.setdefault(group, Counter()).update(job.result())
            except Failed as failure:
                failures.append(f"{name}: {failure}")
    for group, tally in tallies.items():
        print(f"{group}: {'; '.join(f'{n} × {what}' for what, n in sorted(tally.items()))}")
    wanted = REQUIRED | {"accepted, with a term equal to owl:sameAs"}
    failures += (f"no small case has: {kind}" for kind in wanted - set(tallies["small cases"]))
    sys.exit("\n".join(failures) or None)


if __name__ == "__main__":
    main()

"""Building the tests once, with every mutant in them. A variable switches one on."""

import json
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[2]
WORK = ROOT / "target" / "mutants"
BINARIES = ["campaign", "bfeq_optimised", "engine", "engines"]


@dataclass(frozen=True)
class Mutant:
    name: str
    line: int
    ordinal: int


def copy_sources(copy: Path) -> None:
    """cargo-gamma refuses a link to a folder, so it is given a copy without links."""
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    shutil.rmtree(copy, ignore_errors=True)
    for name in subprocess.check_output(command, cwd=ROOT, text=True).split("\0")[:-1]:
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, copy / name)
        elif (ROOT / name).exists():
            shutil.copy2(ROOT / name, copy / name)


def instrument() -> None:
    copy_sources(WORK / "source")
    command = ["cargo", "gamma", "run", f"--config={HERE / 'gamma.toml'}"]
    command += [f"--cache-dir={WORK / 'cache'}", "--progress=never"]
    print(f"Building. The log is {WORK / 'build.log'}", file=sys.stderr)
    with (WORK / "build.log").open("w") as log:
        subprocess.run(command, cwd=WORK / "source", stdout=log, stderr=log, check=True)


def describe(mutant: dict[str, Any]) -> str:
    """A name that stays the same when lines move."""
    old, new = (" ".join(mutant[key].split()) for key in ["original", "replacement"])
    old = "its body" if mutant["mutator"].startswith("fn_value") else old
    old, new = (text if len(text) <= 70 else f"{text[:40]}…{text[-25:]}" for text in [old, new])
    file = mutant["file"].removeprefix("optimised/src/")
    return f"{file} {mutant['item_path'].split('::')[-1]}: {old} → {new or 'nothing'}"


def mutants() -> list[Mutant]:
    """Those that compile. Several that would have one name are numbered."""
    plan = json.loads((WORK / "cache" / "testing-session.json").read_text())["plan"]
    found, seen = [], Counter[str]()
    for mutant in plan["mutants"]:
        if mutant["outcome"] == "Pending":
            name = describe(mutant)
            seen[name] += 1
            name += f" ({seen[name]})" if seen[name] > 1 else ""
            found.append(Mutant(name, mutant["line"], mutant["ordinal"]))
    return found


def binaries() -> dict[str, Path]:
    built = [path for path in (WORK / "cache").glob("**/mutants/deps/*-*") if not path.suffix]
    newest = {
        path.name.rsplit("-", 1)[0]: path
        for path in sorted(built, key=lambda it: it.stat().st_mtime)
    }
    return {name: newest[name] for name in BINARIES}

"""Running bfeq and the certificate checker."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

CHECKER = Path(__file__).resolve().parents[1] / "build/check-certificate"
RULES = "rules/rdfox-papers/current-syntax"

# The files and the rules of the data sets that have deletions in checks/.
CHECKS = {
    "lubm": ("benchmarks/lubm/*.gz", f"{RULES}/LUBM_L.dlog"),
    "iswc": ("equality/iswc/*.gz", "checks/foaf-keys.dlog"),
    "srprs": ("equality/srprs/*.gz", f"{RULES}/DBpedia_L.dlog"),
}

ACCEPTED, REJECTED, MALFORMED = 0, 1, 2


class Failed(Exception):
    """A program did not do what it should."""


@dataclass(frozen=True)
class Reason:
    """A call of `bfeq reason`."""

    bfeq: str
    arguments: tuple[str | Path, ...]

    def then(self, *more: str | Path) -> "Reason":
        return Reason(self.bfeq, self.arguments + more)

    def command(self, certificate: str | Path) -> list[str | Path]:
        flags = ["--quiet", "--view", "none", "--strategy", "incremental", "--certificate"]
        return [self.bfeq, "reason", *self.arguments, *flags, certificate]

    def certificate(self) -> str:
        run = subprocess.run(self.command("-"), capture_output=True, check=False)
        if run.returncode != 0:
            raise Failed(f"{run.args}: {run.stderr.decode()}")
        return run.stdout.decode()


def after_deletions(data: Path, name: str) -> tuple[str | Path, ...]:
    """The arguments that load one of CHECKS, and delete from it."""
    files, rules = CHECKS[name]
    deletions = data / f"checks/{name}-delete.nt"
    return (*sorted(data.glob(files)), "--rules", data / rules, "--delete", deletions)


def expect(certificate: str, status: int, words: str, *flags: str) -> str:
    """Fails unless the checker ends with `status` and says `words`. Gives its standard output."""
    command: list[str | Path] = [CHECKER, *flags, "-"]
    run = subprocess.run(command, input=certificate.encode(), capture_output=True, check=False)
    said = run.stderr.decode()
    if run.returncode != status or words not in said:
        raise Failed(f"expected status {status} and {words!r}, got {run.returncode}: {said}")
    return run.stdout.decode()

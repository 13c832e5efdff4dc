"""Trying one mutant on the tests and on the first seeds of the campaigns."""

import os
import re
import resource
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

# A mutant that needs more memory than this, or more processor time for a test binary, is killed.
BYTES = 4 << 30
SECONDS = 15
SEEDS = {"modules": 800, "small": 1000, "limits": 200, "derivations": 400}
# Most mutants fail on one of the very first seeds, so every kind gets those before the rest.
FIRST_SEEDS = 40


@dataclass(frozen=True)
class Judge:
    name: str
    command: list[str]
    is_campaign: bool

    def passes(self, ordinal: int | None) -> bool:
        """Whether it finds nothing wrong with this mutant, or with the code as it is."""
        environment = os.environ | ({} if ordinal is None else {"GAMMA_ACTIVE": str(ordinal)})
        with subprocess.Popen(
            self.command,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            errors="replace",
        ) as process:
            resource.prlimit(process.pid, resource.RLIMIT_AS, (BYTES, BYTES))
            if not self.is_campaign:
                resource.prlimit(process.pid, resource.RLIMIT_CPU, (SECONDS, SECONDS))
            assert process.stdout
            if any(re.match(r"\S+ \d+ failed|test .* FAILED", line) for line in process.stdout):
                process.kill()
                return False
        return process.returncode == 0


def judges(binaries: dict[str, Path], finds: Path, effort: int) -> Iterator[Judge]:
    """The quick ones come first. Shrunk failing cases are saved in `finds`."""

    def campaign(kind: str, start: int, end: int) -> Judge:
        patience = 1 if end <= SEEDS[kind] else 60
        flags = [f"--seeds={start}..{end}", f"--patience={patience}", f"--directory={finds}"]
        command = [str(binaries["campaign"]), kind, "--worker", *flags]
        return Judge(f"{kind} {start}..{end}", command, is_campaign=True)

    def tests(name: str, *filters: str) -> Judge:
        return Judge(name, [str(binaries[name]), "--test-threads=1", *filters], is_campaign=False)

    yield from (campaign(kind, 0, FIRST_SEEDS) for kind in SEEDS)
    yield tests("bfeq_optimised")
    yield tests("engines", "rare::")
    # These two take most of the time, and are about modules.
    yield tests("engine", "--skip=ranks::", "--skip=a_key_whose_sides_differ")
    yield from (campaign(kind, FIRST_SEEDS, end) for kind, end in SEEDS.items())
    if effort > 1:
        yield from (campaign(kind, end, effort * end) for kind, end in SEEDS.items())

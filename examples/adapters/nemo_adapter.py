"""Nemo as an engine for `bfeq check`: equality as axioms, recomputed for every request."""

import json
import sys
from collections.abc import Sequence

from nmo_python import NemoEngine, load_string

# The number 0 stands for owl:sameAs.
AXIOMS = """
t(?x, ?p, ?o) :- t(?s, ?p, ?o), t(?s, 0, ?x) .
t(?s, ?x, ?o) :- t(?s, ?p, ?o), t(?p, 0, ?x) .
t(?s, ?p, ?x) :- t(?s, ?p, ?o), t(?o, 0, ?x) .
t(?s, 0, ?s), t(?p, 0, ?p), t(?o, 0, ?o) :- t(?s, ?p, ?o) .
@output t .
"""


class Program:
    """The text of a program. Terms become numbers, since Nemo would read literals by value."""

    def __init__(self) -> None:
        self.numbers = {"<http://www.w3.org/2002/07/owl#sameAs>": 0}
        self.rules = AXIOMS
        self.facts: set[str] = set()

    def term(self, text: str) -> str:
        return text if text[0] == "?" else str(self.numbers.setdefault(text, len(self.numbers)))

    def atoms(self, *atoms: Sequence[str]) -> str:
        return ", ".join(f"t({', '.join(map(self.term, atom))})" for atom in atoms)

    def materialise(self) -> list[list[str]]:
        engine = NemoEngine(load_string(self.rules + "".join(sorted(self.facts))))
        engine.reason()
        terms = list(self.numbers)
        return [[terms[number] for number in row] for row in engine.result("t")]


def main() -> None:
    program = Program()
    for request in map(json.loads, sys.stdin):
        if request["op"] == "load":
            program = Program()
        for rule in request.get("rules", []):
            program.rules += f"{program.atoms(rule['head'])} :- {program.atoms(*rule['body'])} .\n"
        change = program.facts.discard if request["op"] == "delete" else program.facts.add
        for fact in request["facts"]:
            change(f"{program.atoms(fact)} .\n")
        print(json.dumps({"facts": program.materialise()}), flush=True)


if __name__ == "__main__":
    main()

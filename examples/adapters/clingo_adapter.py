"""clingo as an engine for `bfeq check`: equality as axioms, recomputed for every request."""

import json
import sys
from collections.abc import Sequence

import clingo

# The number 0 stands for owl:sameAs.
AXIOMS = """
t(X,P,O) :- t(S,P,O), t(S,0,X).
t(S,X,O) :- t(S,P,O), t(P,0,X).
t(S,P,X) :- t(S,P,O), t(O,0,X).
t(X,0,X) :- t(S,P,O), X = (S;P;O).
"""
numbers = {"<http://www.w3.org/2002/07/owl#sameAs>": 0}  # As numbers, terms need no escaping.


def atom(terms: Sequence[str]) -> str:
    names = (f"V{t[1:]}" if t[0] == "?" else numbers.setdefault(t, len(numbers)) for t in terms)
    return "t({},{},{})".format(*names)


def materialise(program: set[str]) -> list[list[str]]:
    control = clingo.Control(["--warn=none"])
    control.add("base", [], AXIOMS + "\n".join(sorted(program)))
    control.ground([("base", [])])
    terms = list(numbers)
    with control.solve(yield_=True) as models:
        model = next(iter(models)).symbols(atoms=True)
        return [[terms[term.number] for term in fact.arguments] for fact in model]


def main() -> None:
    program: set[str] = set()
    for request in map(json.loads, sys.stdin):
        given = {f"{atom(fact)}." for fact in request.get("facts", [])}
        for rule in request.get("rules", []):
            given.add(f"{atom(rule['head'])} :- {', '.join(map(atom, rule['body']))}.")
        if request["op"] == "load":
            program = given
        elif request["op"] in ("add", "add_rules"):
            program |= given
        else:
            program -= given
        reply = {"facts": materialise(program), "ops": ["add_rules", "delete_rules"]}
        print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    main()

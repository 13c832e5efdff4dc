"""owlrl as an engine for `bfeq check --profile owl-rl`, recomputed for every request."""

import json
import sys

from owlrl import DeductiveClosure, OWLRL_Semantics
from rdflib import Graph, URIRef


def main() -> None:
    explicit = Graph()
    for request in map(json.loads, sys.stdin):
        if request["op"] == "load":
            explicit = Graph()  # Its rules are a part of those that owlrl has built in.
        change = explicit.remove if request["op"] == "delete" else explicit.add
        for s, p, o in request["facts"]:
            change((URIRef(s[1:-1]), URIRef(p[1:-1]), URIRef(o[1:-1])))
        closure = explicit + Graph()
        DeductiveClosure(OWLRL_Semantics).expand(closure)
        facts = [[term.n3() for term in triple] for triple in closure]
        print(json.dumps({"facts": facts}), flush=True)


if __name__ == "__main__":
    main()

"""reasonable as an engine for `bfeq check --profile owl-rl`.

Changes go through its `update_graph`. With --recompute, each request gets a new reasoner instead.
"""

import json
import sys

from rdflib import URIRef
from reasonable import PyReasoner


def main() -> None:
    reasoner = PyReasoner()
    base: set[tuple[URIRef, ...]] = set()
    for request in map(json.loads, sys.stdin):
        op = request["op"]
        triples = {tuple(URIRef(term[1:-1]) for term in fact) for fact in request["facts"]}
        base = triples if op == "load" else base | triples if op == "add" else base - triples
        if op == "load" or "--recompute" in sys.argv:
            reasoner = PyReasoner()
            reasoner.from_graph(sorted(base))
        else:
            reasoner.update_graph(sorted(base))
        facts = [[term.n3() for term in triple] for triple in reasoner.reason()]
        print(json.dumps({"facts": facts}), flush=True)


if __name__ == "__main__":
    main()

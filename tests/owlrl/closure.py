"""Prints owlrl's OWL 2 RL closure of some RDF files, as sorted N-Triples.

Usage: closure.py FILE...   (Turtle or N-Triples, plain or gzipped)

Left out are triples with blank nodes, those that are not valid RDF, `x owl:sameAs x`, and
the declarations of four datatypes that owlrl knows and OWL 2 RL does not have.
"""

import gzip
import sys
from pathlib import Path

import owlrl
import rdflib
from rdflib import OWL, RDF, RDFS, XSD

OTHER_DATATYPES = [RDF.HTML, RDF.langString, XSD.date, XSD.time]


def read(path: Path) -> bytes:
    """The contents of a file, unpacked."""
    data = path.read_bytes()
    return gzip.decompress(data) if path.suffix == ".gz" else data


def main() -> None:
    """Reads the files named on the command line and prints their closure."""
    rdflib.NORMALIZE_LITERALS = False
    graph = rdflib.Graph()
    for name in sys.argv[1:]:
        graph.parse(data=read(Path(name)), format="turtle")
    owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)
    for datatype in OTHER_DATATYPES:
        graph.remove((datatype, RDF.type, RDFS.Datatype))
    named = rdflib.Graph()
    for subject, predicate, value in graph:
        if (
            isinstance(subject, rdflib.URIRef)
            and isinstance(predicate, rdflib.URIRef)
            and not isinstance(value, rdflib.BNode)
            and (predicate, value) != (OWL.sameAs, subject)
        ):
            named.add((subject, predicate, value))
    lines = named.serialize(format="nt", encoding="utf-8").split(b"\n")
    sys.stdout.buffer.writelines(line + b"\n" for line in sorted(lines) if line)


if __name__ == "__main__":
    main()

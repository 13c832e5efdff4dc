"""Answers queries with Oxigraph.

Reads a JSON file of [{"triples": [...], "queries": [...]}], and prints a JSON list
with the answers to all the queries, each in TSV.
"""

import json
import sys
from pathlib import Path

from pyoxigraph import QueryResultsFormat, RdfFormat, Store

answers = []
for question in json.loads(Path(sys.argv[1]).read_text(encoding="utf-8")):
    store = Store()
    lines = "".join(f"{triple} .\n" for triple in question["triples"])
    store.load(lines, format=RdfFormat.N_TRIPLES)
    for query in question["queries"]:
        tsv = store.query(query).serialize(format=QueryResultsFormat.TSV)
        answers.append(tsv.decode())
json.dump(answers, sys.stdout)

"""Nemo: runs program.rls in the current directory, and exports the relations that are named.

Prints the readings that the benchmark expects of a peer.
"""

import json
import sys
import time

import nmo_python


def main(relations: list[str]) -> None:
    engine = nmo_python.NemoEngine(nmo_python.load_file("program.rls"))
    print(json.dumps({"step": "ready"}), flush=True)
    start = time.perf_counter()
    engine.reason()
    seconds = time.perf_counter() - start
    # Nemo reads a file when a rule first needs it. No other system is timed on reading.
    execution = engine.timing().subnode("Reasoning").subnode("Execution")
    seconds -= execution.subnode("Load Table").system_time.total_seconds()
    print(json.dumps({"step": "materialise", "seconds": seconds}), flush=True)
    output = nmo_python.NemoOutputManager("results", overwrite=True)
    for relation in relations:
        engine.write_result(relation, output)


if __name__ == "__main__":
    main(sys.argv[1:])

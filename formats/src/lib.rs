//! RDF files, rule files, OWL 2 RL and case files for bfeq.

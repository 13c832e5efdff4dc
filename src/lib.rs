//! Datalog over RDF with `owl:sameAs`.

# Checks the Coq proofs, and ties the Rust to them. See docs/proof.md.
debian coq libcoq-stdpp ocaml-findlib libyojson-ocaml-dev make
make -C reference/proof --no-print-directory --silent -j2
cargo build --locked --quiet --bin bfeq
reference/proof/tie.sh "${CARGO_TARGET_DIR:-target}/debug/bfeq"

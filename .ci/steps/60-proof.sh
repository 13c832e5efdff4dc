# Checks the Coq proofs, and ties the Rust to them. See docs/proof.md.
debian coq libcoq-stdpp ocaml-findlib libyojson-ocaml-dev make
make -C reference/proof --no-print-directory --silent -j2
# The tests build the command, so after their step this compiles nothing.
cargo test --locked --quiet --no-run
reference/proof/tie.sh "${CARGO_TARGET_DIR:-target}/debug/bfeq"

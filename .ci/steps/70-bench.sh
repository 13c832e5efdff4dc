# The benchmark is linted and tested, but not run. Its lock file follows the dependencies of the
# main workspace, so it is not --locked.
cd benches
cargo fmt --check --package bfeq-bench --package bfeq-exchange --package bfeq-library \
  --package bfeq-measure --package bfeq-peers --package bfeq-workloads
cargo clippy --workspace --all-targets -- -D warnings
cargo test --package bfeq-bench --package bfeq-exchange --package bfeq-workloads

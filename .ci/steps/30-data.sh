# The ignored tests: they read the public data sets, or drive programs that are not Rust.
cargo test --tests -- --ignored

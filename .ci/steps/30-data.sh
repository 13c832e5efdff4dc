# The ignored tests: they read the public data sets, or drive programs that are not Rust.
debian chromium
cargo test --tests -- --ignored

//! What all subcommands share.

use crate::support::bfeq;

#[test]
fn prints_its_version() {
    let run = bfeq(&["--version"]).success();
    assert_eq!(
        run.stdout.trim(),
        concat!("bfeq ", env!("CARGO_PKG_VERSION"))
    );
}

#[test]
fn bad_usage_exits_with_2() {
    bfeq(&[]).fails(2, "Usage");
    bfeq(&["--no-such-flag"]).fails(2, "--no-such-flag");
}

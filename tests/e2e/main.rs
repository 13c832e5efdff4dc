//! End-to-end tests of the command and the library, in one binary because each links slowly.

mod support;
mod usage;

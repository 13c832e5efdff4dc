//! End-to-end tests of the command and the library, in one binary because each links slowly.

mod explain;
mod library;
mod real_data;
mod reason;
mod support;
mod trace;
mod usage;

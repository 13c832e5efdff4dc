//! Runs one peer on one input, on one thread, and prints its readings.

mod with_ascent;
mod with_differential;
mod with_egglog;
mod with_reasonable;

use bfeq_exchange::Problem;
use std::error::Error;
use std::path::Path;

/// The allocator that egglog's command and differential-dataflow's examples choose.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const USAGE: &str = "usage: bfeq-peers ascent|egglog|differential-dataflow PROBLEM.json
       bfeq-peers reasonable INPUT.n3 OUTPUT.nt";

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let load = |path| Problem::load(Path::new(path));
    match arguments[..] {
        ["ascent", path] => with_ascent::run(&load(path)?),
        ["differential-dataflow", path] => with_differential::run(load(path)?),
        ["egglog", path] => with_egglog::run(&load(path)?)?,
        ["reasonable", input, output] => with_reasonable::run(input, output)?,
        _ => {
            eprintln!("{USAGE}");
            std::process::exit(2);
        }
    }
    Ok(())
}

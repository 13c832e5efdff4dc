//! Runs the benchmark, and writes the tables and plots of docs/performance.md.
//!
//! This program measures nothing itself. It starts one process for each measurement, watches it,
//! and saves what it prints.

mod machine;
mod peers;
mod report;
mod results;
mod sections;
mod session;
mod watch;

use bfeq_workloads::{Dataset, parse_size};
use clap::{Parser, Subcommand};
use results::Results;
use sections::Section;
use session::{Places, Session};
use std::path::PathBuf;
use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Measures bfeq and its peers, and writes docs/performance.md.
#[derive(Parser)]
#[command(args_conflicts_with_subcommands = true)]
struct Args {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    plan: Plan,
}

#[derive(clap::Args)]
struct Plan {
    /// The sections to run [default: all]. The saved results of the others are kept
    sections: Vec<Section>,
    /// Run only these workloads
    #[arg(long, value_delimiter = ',')]
    only: Vec<Dataset>,
    /// Run only these systems, such as `bfeq`, `egglog` or `auto`
    #[arg(long, value_delimiter = ',')]
    systems: Vec<String>,
    /// Skip the measurements that have a saved result
    #[arg(long)]
    resume: bool,
    /// Use the programs that measure as they were last built
    #[arg(long)]
    no_build: bool,
    /// Multiply the generated sizes by this. Results and document then go to benches/target/trial
    #[arg(long, default_value_t = 1.0)]
    scale: f64,
    /// Stop a peer after this many seconds in one step. The other time limits follow from it
    #[arg(long, default_value_t = 30.0)]
    limit: f64,
    /// Start no more repeats of a step that has taken this many seconds, or a part of that in
    /// `updates` and `axioms`
    #[arg(long, default_value_t = 2.0)]
    budget: f64,
    /// Stop a process that has more than this many GiB resident
    #[arg(long, default_value_t = 16.0)]
    memory: f64,
}

#[derive(Subcommand)]
enum Command {
    /// Writes the document from the saved results, and measures nothing
    Report {
        /// Use the results of runs with --scale
        #[arg(long)]
        trial: bool,
    },
    /// Writes a generated workload as DIRECTORY/WORKLOAD.nt and DIRECTORY/WORKLOAD.dlog
    Write {
        workload: Dataset,
        #[arg(value_parser = parse_size)]
        size: usize,
        directory: PathBuf,
    },
}

fn run(args: Args) -> Result<()> {
    match args.command {
        Some(Command::Report { trial }) => {
            let places = Places::new(trial)?;
            report::write(&Results::load(&places.results)?, &places)
        }
        Some(Command::Write {
            workload,
            size,
            directory,
        }) => match workload {
            Dataset::Generated(_) => sections::files(workload, size, &directory).map(drop),
            Dataset::Public(_) => Err("only a generated workload can be written".into()),
        },
        None => Session::new(args.plan)?.run(),
    }
}

fn main() -> ExitCode {
    match run(Args::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

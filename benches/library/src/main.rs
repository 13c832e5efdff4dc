//! Times the library as its users call it, and prints each reading as a line of JSON.

mod churn;
mod load;

use clap::Parser;
use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
enum Args {
    /// Loads and materialises files
    Load(load::Args),
    /// Makes updates of one fact that keep bringing new terms and deleting old ones
    Churn {
        /// How many
        updates: u64,
    },
}

fn main() -> ExitCode {
    let result = match Args::parse() {
        Args::Load(args) => load::run(&args),
        Args::Churn { updates } => churn::run(updates),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

//! `bfeq explain`: show why a fact holds.

use super::Failure;
use super::inputs::Inputs;
use super::output::Output;
use bfeq::ExplanationFormat;
use clap::ValueEnum;
use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::time::Instant;

#[derive(clap::Args)]
#[command(after_help = "Exit status: 0 the fact holds; 1 it does not; 2 bad usage or input.")]
pub struct Args {
    /// Three terms in Turtle syntax, which may use the prefixes of the files
    #[arg(long, value_name = "'S P O'", allow_hyphen_values = true)]
    fact: String,
    #[command(flatten)]
    inputs: Inputs,
    /// [default: from the name of -o; else tree]
    #[arg(long, value_enum, ignore_case = true, help_heading = "Output")]
    format: Option<Format>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    #[value(alias = "text")]
    Tree,
    #[value(alias = "gv")]
    Dot,
    Json,
}

pub fn run(args: Args) -> Result<(), Failure> {
    // Only the prefixes have to wait for the files.
    if let Err(error) = bfeq_formats::parse_fact(&args.fact, &bfeq_formats::Prefixes::default())
        && !error.message().ends_with("is not declared")
    {
        return Err(error.into());
    }
    let output = Output::new(args.output.as_deref())?;
    let by_name = || Format::from_str(output.path()?.extension()?.to_str()?, true).ok();
    let format = match args.format.or_else(by_name) {
        None | Some(Format::Tree) => ExplanationFormat::Tree,
        Some(Format::Dot) => ExplanationFormat::Dot,
        Some(Format::Json) => ExplanationFormat::Json,
    };

    let reasoner = ManuallyDrop::new(args.inputs.load()?);
    let started = Instant::now();
    let explanation = reasoner.explain(reasoner.parse_fact(&args.fact)?)?;
    if explanation.holds() {
        args.inputs
            .summarise(format_args!("explained in {:.2?}", started.elapsed()));
    }
    output
        .write(|out| Ok(explanation.write(format, out)?))?
        .keep()?;
    match explanation.holds() {
        true => Ok(()),
        false => Err(Failure::Check),
    }
}

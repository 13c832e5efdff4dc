//! reasonable: OWL 2 RL over datafrog.

use bfeq_exchange::{Reading, Step, timed};
use reasonable::reasoner::Reasoner;
use std::error::Error;
use std::fs::File;
use std::io::{BufWriter, Write};

/// reasonable reads a file as N-Triples when its name ends in `.n3`.
pub(crate) fn run(input: &str, output: &str) -> Result<(), Box<dyn Error>> {
    let mut reasoner = Reasoner::new();
    reasoner.load_file(input)?;
    Reading::default().print();
    let ((), seconds) = timed(|| reasoner.reason());
    Reading::new(Step::Materialise, seconds).print();
    let mut out = BufWriter::new(File::create(output)?);
    for triple in reasoner.view_output() {
        writeln!(out, "{triple} .")?;
    }
    Ok(out.flush()?)
}

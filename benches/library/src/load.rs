//! Loading and materialising files.

use crate::Result;
use bfeq::oxrdf::{NamedNodeRef, TermRef};
use bfeq::{Options, Reasoner, Source, View};
use bfeq_exchange::{Fingerprint, Reading, Step, timed};
use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Write};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// RDF files
    data: Vec<PathBuf>,
    /// A rule file
    #[arg(long)]
    rules: Option<PathBuf>,
    /// Apply the OWL 2 RL rules
    #[arg(long)]
    owl_rl: bool,
    /// Several numbers of threads take turns
    #[arg(long, value_delimiter = ',', default_value = "1")]
    threads: Vec<usize>,
    /// Give the last turn to one thread that has another beside it, doing the same on its own
    #[arg(long)]
    control: bool,
    /// Load and materialise this often
    #[arg(long, default_value_t = 1)]
    repeats: u32,
    /// Hash the bytes of the view `compact`, which determines the others
    #[arg(long)]
    hash: bool,
    /// Write the view `all` to this file
    #[arg(long)]
    output: Option<PathBuf>,
    /// Explain equalities
    #[arg(long)]
    explain: bool,
}

/// Hashes what is written, and counts its lines.
#[derive(Default)]
struct Digest {
    hasher: DefaultHasher,
    lines: u64,
}

impl Write for Digest {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.hasher.write(bytes);
        self.lines += bytes.iter().filter(|byte| **byte == b'\n').count() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn materialise(args: &Args, threads: usize, record: impl Fn(Reading)) -> Result<Reasoner> {
    let mut options = Options::default();
    options.threads = threads;
    options.owl_rl = args.owl_rl;
    let mut reasoner = Reasoner::with_options(options);
    let mut batch = reasoner.batch();
    let (loaded, seconds) = timed(|| {
        (args.rules.iter()).try_for_each(|path| batch.add_rules(Source::file(path)))?;
        (args.data.iter()).try_for_each(|path| batch.add_rdf(Source::file(path)))
    });
    loaded?;
    record(Reading::new(Step::Load, seconds));
    let (report, seconds) = timed(|| batch.commit());
    report?;
    let reading = Reading {
        explicit: reasoner.counts().explicit,
        stored: reasoner.counts().stored,
        ..Reading::new(Step::Materialise, seconds)
    };
    record(reading);
    Ok(reasoner)
}

pub(crate) fn run(args: &Args) -> Result<()> {
    Reading::default().print();
    for repeat in 1..=args.repeats {
        for (system, &threads) in args.threads.iter().enumerate() {
            let reasoner = materialise(args, threads, |it| it.of(system).print())?;
            if repeat == args.repeats {
                examine(args, &reasoner, system)?;
            }
        }
        if args.control {
            std::thread::scope(|scope| {
                // What fails there fails here too.
                scope.spawn(|| materialise(args, 1, drop).is_ok());
                materialise(args, 1, |it| it.of(args.threads.len()).print())
            })?;
        }
    }
    Ok(())
}

fn examine(args: &Args, reasoner: &Reasoner, system: usize) -> Result<()> {
    if args.hash {
        let mut digest = Digest::default();
        reasoner.write(View::Compact, &mut digest)?;
        let (facts, hash) = (digest.lines, digest.hasher.finish());
        Reading::result(Step::Result(0), Fingerprint { facts, hash })
            .of(system)
            .print();
    }
    if let Some(path) = &args.output {
        reasoner.write(View::All, File::create(path)?)?;
    }
    if args.explain {
        explain(reasoner)?;
    }
    Ok(())
}

/// Explains, as text, why the first and last members of a class are equal: for a hundred classes
/// taken at even steps, and then for the largest.
fn explain(reasoner: &Reasoner) -> Result<()> {
    let stride = (reasoner.counts().classes as usize).div_ceil(100).max(1);
    let mut classes: Vec<_> = reasoner.classes().step_by(stride).collect();
    classes.extend(reasoner.classes().max_by_key(Vec::len));
    let same_as = NamedNodeRef::new("http://www.w3.org/2002/07/owl#sameAs")?;
    for class in classes {
        let fact = [class[0], same_as.into(), class[class.len() - 1]].map(TermRef::into_owned);
        let (text, seconds) = timed(|| {
            let explanation = reasoner.explain(fact);
            explanation.map(|it| it.holds().then(|| it.to_string()))
        });
        text?.ok_or("an equality has no explanation")?;
        Reading::new(Step::Explain, seconds).print();
    }
    Ok(())
}

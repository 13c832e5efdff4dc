//! `bfeq trace`: the run of the reference engine on a case, line by line.

mod json;

use super::Failure;
use bfeq_formats::{CaseFile, Input};
use bfeq_model::{Case, Step, Update};
use bfeq_reference::trace::{Detail, Item, Names, Trace};
use bfeq_reference::{Erratum, Options, Reference, Schedule};
use clap::ValueEnum;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

/// Show how the paper's algorithm runs on a case, line by line
#[derive(clap::Args)]
pub struct Args {
    /// The case file, or - for standard input
    case: PathBuf,

    /// What to write to standard output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    /// In text, show every line that runs, and all sets after each change
    #[arg(long)]
    full: bool,

    /// The order of `next` and of every "for each"
    #[arg(long, value_enum, default_value_t = Order::FirstIn)]
    schedule: Order,

    /// Make those choices at random, from this seed
    #[arg(long, value_name = "N", conflicts_with = "schedule")]
    seed: Option<u64>,

    /// Follow the paper where it is wrong, to see a claim fail; may be repeated
    #[arg(long, value_enum, value_name = "ERRATUM")]
    as_printed: Vec<Printed>,

    /// Do not assert the paper's claims, which is faster
    #[arg(long)]
    no_claims: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// For reading
    Text,
    /// For other programs
    Json,
    /// One self-contained page that steps through the run
    Html,
}

#[derive(Clone, Copy, ValueEnum)]
enum Order {
    FirstIn,
    LastIn,
}

#[derive(Clone, Copy, ValueEnum)]
enum Printed {
    MergedRules,
    OriginalRules,
    VocabularyOfK,
    DoubtfulAreChecked,
    TrivialReplacements,
}

/// One update of the case, and what the engine did with it.
struct Traced {
    /// The heading of the case's section: `rules`, `add`, `delete`, `add-rules` or `delete-rules`.
    kind: &'static str,
    input: Vec<Item>,
    trace: Trace,
}

impl Args {
    fn options(&self) -> Options {
        let mut options = Options::default();
        options.claims = !self.no_claims;
        options.schedule = match (self.seed, self.schedule) {
            (Some(seed), _) => Schedule::Seeded(seed),
            (None, Order::FirstIn) => Schedule::FirstIn,
            (None, Order::LastIn) => Schedule::LastIn,
        };
        let errata = self.as_printed.iter().map(|printed| match printed {
            Printed::MergedRules => Erratum::MergedRules,
            Printed::OriginalRules => Erratum::OriginalRules,
            Printed::VocabularyOfK => Erratum::VocabularyOfK,
            Printed::DoubtfulAreChecked => Erratum::DoubtfulAreChecked,
            Printed::TrivialReplacements => Erratum::TrivialReplacements,
        });
        options.as_printed = errata.collect();
        options
    }
}

pub fn run(args: Args) -> Result<(), Failure> {
    let file = CaseFile::load(Input::path(&args.case))?;
    let names = Names::new(&file.case.terms);
    let updates = trace(&file.case, args.options())?;

    let mut out = BufWriter::new(io::stdout().lock());
    let document = || json::document(&args.case, &file, &names, &updates).to_string();
    match args.format {
        Format::Text => write_text(&updates, &names, args.full, &mut out)?,
        Format::Json => writeln!(out, "{}", document())?,
        Format::Html => write_page(&document(), &mut out)?,
    }
    out.flush()?;

    match updates.last().and_then(|it| it.trace.violation.as_ref()) {
        Some(violation) => {
            note!("{}", violation.describe(&names));
            Err(Failure::Check)
        }
        None => Ok(()),
    }
}

/// Runs the updates of the case, up to the first that violates a claim.
fn trace(case: &Case, options: Options) -> Result<Vec<Traced>, Failure> {
    let program = (!case.rules.is_empty()).then(|| ("rules", case.program()));
    let steps = case.steps.iter().filter_map(|step| {
        let kind = match step {
            Step::Add(_) => "add",
            Step::Delete(_) => "delete",
            Step::AddRules(_) => "add-rules",
            Step::DeleteRules(_) => "delete-rules",
            _ => return None,
        };
        Some((kind, step.update()?))
    });

    let mut engine = Reference::new(options);
    let mut updates = Vec::new();
    for (kind, update) in program.into_iter().chain(steps) {
        let trace = engine.apply_traced(&update)?;
        let violated = trace.violation.is_some();
        let input = items(update);
        updates.push(Traced { kind, input, trace });
        if violated {
            break;
        }
    }
    Ok(updates)
}

fn items(update: Update) -> Vec<Item> {
    let facts = update.delete.into_iter().chain(update.add).map(Item::Fact);
    let rules = update.delete_rules.into_iter().chain(update.add_rules);
    facts.chain(rules.map(Item::Rule)).collect()
}

fn write_text(
    updates: &[Traced],
    names: &Names,
    full: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let detail = if full {
        Detail::Everything
    } else {
        Detail::Changes
    };
    for update in updates {
        writeln!(out, "== {}", update.kind)?;
        for item in &update.input {
            writeln!(out, "   {}", names.item(item))?;
        }
        // The first rules meet no facts, so there is nothing to see.
        if update.kind != "rules" {
            writeln!(out)?;
            update.trace.write_text(names, detail, out)?;
        }
        writeln!(out)?;
    }
    Ok(())
}

fn write_page(document: &str, out: &mut dyn Write) -> io::Result<()> {
    // In JSON a `<` can only be inside a string. Without any, no term can end the script element.
    let data = document.replace('<', "\\u003c");
    let (markup, style) = (include_str!("page.html"), include_str!("page.css"));
    let script = concat!(include_str!("notes.js"), include_str!("page.js"));
    writeln!(out, "{markup}<style>\n{style}</style>")?;
    writeln!(
        out,
        r#"<script type="application/json" id="trace">{data}</script>"#
    )?;
    writeln!(out, "<script>\n{script}</script>\n</body>\n</html>")
}

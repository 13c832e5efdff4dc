//! A trace as text.

use super::{Action, Item, Names, Step, Trace, Variable, pseudocode};
use std::collections::BTreeSet;
use std::io::{self, Write};

/// How much of a trace to write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detail {
    /// The lines that change a variable, with their changes, and the calls that lead to them. All
    /// sets are written after each round of the main loop and at the end.
    Changes,
    /// Every line, and all sets after each line that changes one.
    Everything,
}

type Contents = BTreeSet<(Variable, Item)>;

impl Trace {
    /// Writes the trace for a person to read.
    pub fn write_text(&self, names: &Names, detail: Detail, out: &mut dyn Write) -> io::Result<()> {
        let everything = detail == Detail::Everything;
        let mut contents = self.start.clone();
        let mut in_main_loop = false;
        for step in &self.steps {
            if step.line == 5 && std::mem::replace(&mut in_main_loop, true) && !everything {
                write_sets(&contents, |variable| variable >= Variable::D, names, out)?;
            }
            for entry in &step.removed {
                contents.remove(entry);
            }
            contents.extend(step.added.iter().cloned());

            let changes = !(step.added.is_empty() && step.removed.is_empty());
            let outline = matches!(step.line, 5 | 6 | 17 | 27 | 30 | 34 | 63)
                || matches!((step.line, step.action), (45 | 50 | 58, Action::Call));
            if everything || changes || outline {
                write_step(step, names, out)?;
            }
            if everything && changes {
                write_sets(&contents, |_| true, names, out)?;
            }
        }
        match &self.violation {
            Some(violation) => writeln!(out, "{}", violation.describe(names))?,
            None => writeln!(out, "done, with {} derivations", self.derivations)?,
        }
        write_sets(&self.end, |_| true, names, out)
    }
}

fn write_step(step: &Step, names: &Names, out: &mut dyn Write) -> io::Result<()> {
    let indent = "  ".repeat(step.depth);
    let subject = step.subject.as_ref().map(|subject| names.subject(subject));
    let outcome = match step.action {
        Action::Do | Action::Call => None,
        Action::Test(holds) => Some(holds.to_string()),
        Action::Each(count) => Some(format!("{count} to go through")),
        Action::Next(F) => Some(F.map_or("ε".to_owned(), |F| names.fact(F))),
    };
    write!(
        out,
        "{:>2}  {indent}{}",
        step.line,
        pseudocode::text(step.line)
    )?;
    for note in subject.iter().chain(&outcome) {
        write!(out, "  [{note}]")?;
    }
    writeln!(out)?;
    for &variable in Variable::ALL {
        for (sign, entries) in [("−=", &step.removed), ("+=", &step.added)] {
            if let Some(items) = items(entries, variable, names) {
                writeln!(
                    out,
                    "    {indent}    {} {sign} {{{items}}}",
                    variable.symbol()
                )?;
            }
        }
    }
    Ok(())
}

fn write_sets(
    contents: &Contents,
    wanted: fn(Variable) -> bool,
    names: &Names,
    out: &mut dyn Write,
) -> io::Result<()> {
    for &variable in Variable::ALL.iter().filter(|&&variable| wanted(variable)) {
        let value = match (items(contents, variable, names), variable) {
            (Some(items), _) => format!("{{{items}}}"),
            (None, Variable::Pi | Variable::Gamma) => "identity".to_owned(),
            (None, _) => "∅".to_owned(),
        };
        writeln!(out, "  | {} = {value}", variable.symbol())?;
    }
    Ok(())
}

/// The entries that belong to one variable, if there are any.
fn items<'a>(
    entries: impl IntoIterator<Item = &'a (Variable, Item)>,
    variable: Variable,
    names: &Names,
) -> Option<String> {
    let own = entries.into_iter().filter(|entry| entry.0 == variable);
    let texts: Vec<_> = own.map(|(_, item)| names.item(item)).collect();
    (!texts.is_empty()).then(|| texts.join(", "))
}

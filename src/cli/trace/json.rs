//! The JSON form of a trace. docs/trace.md describes it, and the page reads it.

use super::Traced;
use bfeq_formats::CaseFile;
use bfeq_model::{Atom, Const, Fact, Rule, Term};
use bfeq_reference::trace::{Action, Item, Names, PSEUDOCODE, Step, Subject, Variable};
use serde_json::{Map, Value, json};
use std::path::Path;

/// Goes up when a key is removed or changes its meaning, not when one is added.
const VERSION: u32 = 1;

pub fn document(path: &Path, file: &CaseFile, names: &Names, updates: &[Traced]) -> Value {
    let constants = (0..).take(file.case.terms.len()).map(Const);
    let pseudocode = PSEUDOCODE.iter().map(|procedure| {
        let lines = procedure.lines.iter();
        let lines = lines.map(|line| json!({"number": line.number, "text": line.text}));
        json!({"title": procedure.title, "lines": Value::from_iter(lines)})
    });
    json!({
        "format": "bfeq-trace",
        "version": VERSION,
        "case": path.file_stem().unwrap_or_default().to_string_lossy(),
        "description": file.description,
        "terms": file.case.terms,
        "names": Value::from_iter(constants.map(|c| names.constant(c))),
        "pseudocode": Value::from_iter(pseudocode),
        "updates": Value::from_iter(updates.iter().map(|it| update(it, names))),
    })
}

fn update(Traced { kind, input, trace }: &Traced, names: &Names) -> Value {
    let violation = trace.violation.as_ref().map(|violation| {
        json!({
            "claim": violation.claim,
            "line": violation.line,
            "witness": subject(&violation.witness),
            "message": violation.describe(names),
        })
    });
    json!({
        "kind": kind,
        "input": Value::from_iter(input.iter().map(item)),
        "start": variables(&trace.start, Variable::ALL),
        "steps": Value::from_iter(trace.steps.iter().map(step)),
        "end": variables(&trace.end, Variable::ALL),
        "derivations": trace.derivations,
        "violation": violation,
    })
}

fn step(step: &Step) -> Value {
    let mut object = step.subject.as_ref().map_or_else(|| json!({}), subject);
    object["line"] = step.line.into();
    object["depth"] = step.depth.into();
    object["action"] = Value::from(match step.action {
        Action::Test(holds) => {
            object["holds"] = holds.into();
            "test"
        }
        Action::Each(count) => {
            object["count"] = count.into();
            "each"
        }
        Action::Next(next) => {
            object["fact"] = next.map(fact).into();
            "next"
        }
        Action::Call => "call",
        _ => "do",
    });
    for (key, entries) in [("removed", &step.removed), ("added", &step.added)] {
        if !entries.is_empty() {
            object[key] = variables(entries, &[]);
        }
    }
    object
}

/// The entries by variable. Those of `always` are there even if they are empty.
fn variables<'a>(
    entries: impl IntoIterator<Item = &'a (Variable, Item)>,
    always: &[Variable],
) -> Value {
    let mut object = Map::from_iter(always.iter().map(|it| (it.key().to_owned(), json!([]))));
    for (variable, entry) in entries {
        if let Value::Array(items) = object.entry(variable.key()).or_insert(json!([])) {
            items.push(item(entry));
        }
    }
    object.into()
}

fn subject(subject: &Subject) -> Value {
    match subject {
        Subject::Constant(c) => json!({"constant": c.0}),
        Subject::Fact(it) => json!({"fact": fact(*it)}),
        Subject::Rule(it) => json!({"rule": rule(it)}),
        Subject::Instance(it, values) => {
            let substitution = Value::from_iter(values.iter().map(|c| c.0));
            json!({"rule": rule(it), "substitution": substitution})
        }
        _ => json!({}),
    }
}

fn item(item: &Item) -> Value {
    match item {
        Item::Fact(it) => fact(*it),
        Item::Rule(it) => rule(it),
        Item::Maps(from, to) => json!([from.0, to.0]),
        _ => Value::Null,
    }
}

fn fact(fact: Fact) -> Value {
    json!(fact.map(|c| c.0))
}

fn rule(rule: &Rule) -> Value {
    let atom = |atom: &Atom| {
        Value::from_iter(atom.map(|term| match term {
            Term::Const(c) => json!(c.0),
            Term::Var(x) => json!(format!("?{}", x.0)),
        }))
    };
    json!({"head": atom(rule.head()), "body": Value::from_iter(rule.body().iter().map(atom))})
}

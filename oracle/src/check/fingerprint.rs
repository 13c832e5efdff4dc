//! A hash of a case that does not depend on names or on the order within a step.

use bfeq_model::{Atom, Case, Const, Rule, Step, Term};
use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};

/// Colour refinement: a term's next colour is its own, and those of the statements in which it
/// occurs with the positions that it has there. Only `owl:sameAs` starts with a colour of its own.
pub(super) fn fingerprint(case: &Case) -> u64 {
    let statements = statements(case);
    let mut colours = vec![0; case.terms.len()];
    colours[Const::SAME_AS.index()] = 1;
    let mut whole = 0;
    for _ in 0..ROUNDS {
        let mut seen = vec![Vec::new(); colours.len()];
        let mut all = Vec::new();
        for (place, atoms) in &statements {
            let atom_colours = colour_atoms(atoms, &colours);
            let statement = hash((place, unordered(atom_colours.clone())));
            for (atom, colour) in atoms.iter().zip(atom_colours) {
                for (position, term) in atom.iter().enumerate() {
                    if let Term::Const(constant) = term {
                        seen[constant.index()].push(hash((statement, colour, position)));
                    }
                }
            }
            all.push(statement);
        }
        for (colour, seen) in colours.iter_mut().zip(seen) {
            *colour = hash((*colour, unordered(seen)));
        }
        whole = unordered(all);
    }
    whole
}

const ROUNDS: usize = 6;

/// Each fact and rule as its atoms, head first, with the number of its step and whether that adds.
fn statements(case: &Case) -> BTreeSet<((usize, bool), Vec<Atom>)> {
    let atoms = |rule: &Rule| [&[*rule.head()], rule.body()].concat();
    let program = Step::AddRules(case.rules.clone());
    let steps = [&program].into_iter().chain(&case.steps);
    let mut statements = BTreeSet::new();
    for (number, update) in steps.filter_map(Step::update).enumerate() {
        let added = (true, update.add, update.add_rules);
        for (adds, facts, rules) in [added, (false, update.delete, update.delete_rules)] {
            let facts = facts.iter().map(|fact| vec![fact.map(Term::Const)]);
            let all = facts.chain(rules.iter().map(atoms));
            statements.extend(all.map(|atoms| ((number, adds), atoms)));
        }
    }
    statements
}

/// The same refinement within a rule, where a variable has the colours of its occurrences.
fn colour_atoms(atoms: &[Atom], constants: &[u64]) -> Vec<u64> {
    let mut colours: Vec<u64> = (0..atoms.len()).map(|i| u64::from(i == 0)).collect();
    for _ in 0..ROUNDS {
        let colour = |term: Term| match term {
            Term::Const(constant) => constants[constant.index()],
            Term::Var(_) => {
                let places = atoms.as_flattened().iter().enumerate();
                let own = places.filter(|(_, other)| **other == term);
                unordered(own.map(|(i, _)| hash((colours[i / 3], i % 3))).collect())
            }
        };
        let next = |(atom, old): (&Atom, &u64)| hash((old, atom.map(colour)));
        colours = atoms.iter().zip(&colours).map(next).collect();
    }
    colours
}

fn unordered(mut hashes: Vec<u64>) -> u64 {
    hashes.sort_unstable();
    hash(hashes)
}

pub(super) fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

//! Chains of rules with one body atom, joins that need one witness, and facts that no rule reads,
//! over individuals, classes and properties that are merged and split.

use super::{Generator, Theme};

/// Small ontologies and their data.
pub const ONTOLOGIES: Theme = Theme {
    program,
    rule,
    fact,
};

/// Each with its weight. `C`, `D` and `E` stand for classes, `P` and `Q` for properties, and `N` for
/// an individual.
const RULES: [(usize, &str); 14] = [
    (8, "[?x, :is, C] :- [?x, :is, D] ."),
    (4, "[?x, :is, C] :- [?x, P, ?y] ."),
    (4, "[?y, :is, C] :- [?x, P, ?y] ."),
    (3, "[?x, P, ?y] :- [?x, Q, ?y] ."),
    (2, "[?y, P, ?x] :- [?x, Q, ?y] ."),
    (2, "[?x, P, N] :- [?x, :is, C] ."),
    (2, "[?x, :is, C] :- [?x, P, N] ."),
    (1, "[?x, P, ?x] :- [?x, :is, C] ."),
    (
        2,
        "[?x, :is, C] :- [?x, :is, D], [?x, P, ?y], [?y, :is, E] .",
    ),
    (1, "[?x, :is, C] :- [?y, :is, D], [?x, P, ?y] ."),
    (1, "[?x, P, ?z] :- [?x, Q, ?y], [?y, Q, ?z], [?z, P, ?w] ."),
    (1, "[?x, owl:sameAs, N] :- [?x, :is, C] ."),
    (1, "[?x, owl:sameAs, ?y] :- [?x, P, ?z], [?y, P, ?z] ."),
    (1, "[?x, :is, C] :- [?x, owl:sameAs, N] ."),
];

fn class(generator: &mut Generator<'_, '_>) -> String {
    format!(":c{}", generator.below(5))
}

/// Rules have only the first three.
fn property(generator: &mut Generator<'_, '_>, count: usize) -> String {
    format!(":p{}", generator.below(count))
}

/// Half of the individuals in facts are among the first three, so that facts meet.
fn individual(generator: &mut Generator<'_, '_>) -> String {
    match generator.below(2) {
        0 => format!(":n{}", generator.below(3)),
        _ => generator.node(),
    }
}

fn new_rule(generator: &mut Generator<'_, '_>) -> String {
    let forms: Vec<&str> = RULES
        .iter()
        .flat_map(|&(weight, form)| vec![form; weight])
        .collect();
    let mut rule = forms[generator.below(forms.len())].to_owned();
    for letter in ['C', 'D', 'E', 'P', 'Q', 'N'] {
        let term = match letter {
            'P' | 'Q' => property(generator, 3),
            'N' => individual(generator),
            _ => class(generator),
        };
        rule = rule.replace(&format!(" {letter}"), &format!(" {term}"));
    }
    rule
}

fn program(generator: &mut Generator<'_, '_>) -> Vec<String> {
    (0..2 + generator.below(8))
        .map(|_| new_rule(generator))
        .collect()
}

fn rule(generator: &mut Generator<'_, '_>, program: &[String]) -> String {
    let known = program.get(generator.below(2 * program.len()));
    known.cloned().unwrap_or_else(|| new_rule(generator))
}

fn fact(generator: &mut Generator<'_, '_>) -> String {
    let [subject, predicate, object] = match generator.below(32) {
        0..=6 => [individual(generator), ":is".into(), class(generator)],
        7..=20 => [
            individual(generator),
            property(generator, 5),
            individual(generator),
        ],
        21..=26 => [
            individual(generator),
            "owl:sameAs".into(),
            individual(generator),
        ],
        27..=29 => [class(generator), "owl:sameAs".into(), class(generator)],
        _ => [
            property(generator, 5),
            "owl:sameAs".into(),
            property(generator, 5),
        ],
    };
    format!("{subject} {predicate} {object} .")
}

//! Many facts of one key at once, keys whose values are classes, and cliques that nothing but
//! domains and ranges reads.

use super::{Generator, Theme};

/// Records with keys, and cliques.
pub const RECORDS: Theme = Theme {
    program,
    rule,
    fact,
};

/// Groups of rules, each with the chance in sixteen that a program starts with it.
const GROUPS: [(u8, &str); 20] = [
    (
        9,
        "[?x, owl:sameAs, ?y] :- [?x, :key, ?z], [?y, :key, ?z] .",
    ),
    (
        9,
        "[?y, owl:sameAs, ?x] :- [?z, :one, ?x], [?z, :one, ?y] .",
    ),
    (
        2,
        "[?x, owl:sameAs, ?y] :- [?z, :key, ?x], [?z, :key, ?y] .",
    ),
    (
        1,
        "[?x, owl:sameAs, ?y] :- [?x, :near, ?z], [?y, :near, ?z] .",
    ),
    (2, "[?x, :other, ?y] :- [?z, :key, ?x], [?z, :key, ?y] ."),
    (
        2,
        "[?x, owl:sameAs, ?y] :- [?x, :key, ?z], [?y, :other, ?z] .",
    ),
    (2, "[?x, :key, ?y] :- [?x, :other, ?y] ."),
    (2, "[?x, :one, :n0] :- [?x, :is, :A] ."),
    (
        11,
        "[?x, :near, ?z] :- [?x, :near, ?y], [?y, :near, ?z] .\n[?y, :near, ?x] :- [?x, :near, ?y] .",
    ),
    (2, "[?x, :near, ?z] :- [?y, :near, ?z], [?x, :near, ?y] ."),
    (7, "[?x, :is, :A] :- [?x, :near, ?y] ."),
    (5, "[?y, :is, :B] :- [?x, :near, ?y] ."),
    (1, "[?x, :is, :B] :- [?x, :near, :n1] ."),
    (1, "[?x, :other, ?y] :- [?x, :near, ?y] ."),
    (1, "[?x, :is, :B] :- [?x, :near, ?y], [?y, :other, ?z] ."),
    (3, "[?x, :near, ?y] :- [?x, :other, ?y] ."),
    (1, "[?x, :near, :n2] :- [?x, :is, :B] ."),
    (1, "[?x, ?q, ?y] :- [?p, :is, ?q], [?x, :other, ?y] ."),
    (1, "[?x, :other, ?y] :- [?p, :is, :A], [?x, ?p, ?y] ."),
    (2, "[?x, owl:sameAs, ?y] :- [?x, :other, ?y] ."),
];

const PREDICATES: [&str; 5] = [":key", ":one", ":near", ":other", "owl:sameAs"];

fn program(generator: &mut Generator<'_, '_>) -> Vec<String> {
    let groups = GROUPS
        .iter()
        .filter(|(chance, _)| generator.below(16) < usize::from(*chance));
    groups.map(|(_, rules)| (*rules).to_owned()).collect()
}

fn rule(generator: &mut Generator<'_, '_>, _: &[String]) -> String {
    let rules = GROUPS[generator.below(GROUPS.len())].1;
    rules
        .lines()
        .nth(generator.below(2))
        .unwrap_or(rules)
        .to_owned()
}

/// Now and then a predicate, so that predicates are merged too.
fn term(generator: &mut Generator<'_, '_>, wild: bool) -> String {
    match wild {
        true => PREDICATES[generator.below(PREDICATES.len())].to_owned(),
        false => generator.node(),
    }
}

fn fact(generator: &mut Generator<'_, '_>) -> String {
    let (predicate, wild) = match generator.below(32) {
        0..=7 => (":key", [false; 2]),
        8..=12 => (":one", [false; 2]),
        13..=22 => (":near", [false; 2]),
        23..=25 => (":other", [false; 2]),
        26..=29 => ("owl:sameAs", [false; 2]),
        30 => match generator.below(3) {
            0 => return format!("{} :is :A .", term(generator, true)),
            _ => (":is", [true; 2]),
        },
        _ => (
            [":key", ":one", "owl:sameAs"][generator.below(3)],
            [generator.below(2) == 1, true],
        ),
    };
    let [subject, object] = wild.map(|wild| term(generator, wild));
    format!("{subject} {predicate} {object} .")
}

//! Random cases for the modules of `optimised`.
//!
//! The general generator seldom makes what they are for: many facts of one key at once, keys whose
//! values are classes, and cliques that nothing but domains and ranges reads.

use arbitrary::Unstructured;
use bfeq_formats::CaseFile;
use bfeq_model::Case;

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

struct Generator<'a, 'b> {
    bytes: &'a mut Unstructured<'b>,
    nodes: usize,
}

impl Generator<'_, '_> {
    fn below(&mut self, bound: usize) -> usize {
        self.bytes.choose_index(bound).unwrap_or(0)
    }

    /// Now and then a predicate, so that predicates are merged too.
    fn term(&mut self, wild: bool) -> String {
        match wild {
            true => PREDICATES[self.below(PREDICATES.len())].to_owned(),
            false => format!(":n{}", self.below(self.nodes)),
        }
    }

    fn fact(&mut self) -> String {
        let (predicate, wild) = match self.below(32) {
            0..=7 => (":key", [false; 2]),
            8..=12 => (":one", [false; 2]),
            13..=22 => (":near", [false; 2]),
            23..=25 => (":other", [false; 2]),
            26..=29 => ("owl:sameAs", [false; 2]),
            30 => match self.below(3) {
                0 => return format!("{} :is :A .", self.term(true)),
                _ => (":is", [true; 2]),
            },
            _ => (
                [":key", ":one", "owl:sameAs"][self.below(3)],
                [self.below(2) == 1, true],
            ),
        };
        let [subject, object] = wild.map(|wild| self.term(wild));
        format!("{subject} {predicate} {object} .")
    }
}

/// The case that these bytes stand for. Any bytes will do, even none.
pub fn case(bytes: &mut Unstructured<'_>) -> Case {
    let mut generator = Generator { bytes, nodes: 4 };
    generator.nodes += generator.below(9);
    let mut lines = vec!["rules".to_owned()];
    let groups = GROUPS
        .iter()
        .filter(|(chance, _)| generator.below(16) < usize::from(*chance));
    lines.extend(groups.map(|(_, rules)| (*rules).to_owned()));

    let mut facts: Vec<String> = Vec::new();
    for step in 0..2 + generator.below(6) {
        match if step == 0 { 0 } else { generator.below(10) } {
            0 | 1 => {
                let start = facts.len();
                let count = 1 + generator.below(if step == 0 { 16 } else { 9 });
                facts.extend((0..count).map(|_| generator.fact()));
                lines.push("add".to_owned());
                lines.extend_from_slice(&facts[start..]);
            }
            kind @ (2 | 3) => {
                let rules = GROUPS[generator.below(GROUPS.len())].1;
                let rule = rules.lines().nth(generator.below(2)).unwrap_or(rules);
                lines.push(["add-rules", "delete-rules"][kind - 2].to_owned());
                lines.push(rule.to_owned());
            }
            _ => {
                lines.push("delete".to_owned());
                for _ in 0..facts.len().min(1 + generator.below(3)) {
                    lines.push(facts.swap_remove(generator.below(facts.len())));
                }
            }
        }
    }
    let text = format!("bfeq-case 1\n{}\n", lines.join("\n"));
    CaseFile::parse("modules", &text)
        .expect("the text is a case")
        .case
}

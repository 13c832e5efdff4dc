//! The intermediate sets of the last update of each case, pinned as `bfeq trace` writes them.

use super::{case, cases, last_trace, scheduled};
use crate::trace::{Action, Detail, Item, Names, Variable};
use crate::{Erratum, Options, Schedule};
use bfeq_model::{Case, Const, Rule, Term, Var};
use std::collections::BTreeSet;

fn pin(name: &str, case: &Case, options: Options, detail: Detail) {
    let mut text = Vec::new();
    let trace = last_trace(case, options);
    trace
        .write_text(&Names::new(&case.terms), detail, &mut text)
        .unwrap();
    insta::with_settings!({prepend_module_to_snapshot => false, omit_expression => true}, {
        insta::assert_snapshot!(name, String::from_utf8(text).unwrap());
    });
}

#[test]
fn intermediate_sets() {
    for (name, case) in cases() {
        pin(
            &name.replace('/', "-"),
            &case,
            Options::default(),
            Detail::Changes,
        );
    }
}

#[test]
fn other_schedules_and_forms() {
    let split = case("trace/split-moves-a-fact");
    pin(
        "schedule-last-in",
        &split,
        scheduled(Schedule::LastIn),
        Detail::Changes,
    );
    pin(
        "schedule-seeded",
        &split,
        scheduled(Schedule::Seeded(7)),
        Detail::Changes,
    );
    let small = case("trace/lesser-constant-wins-a-merge");
    pin("every-line", &small, Options::default(), Detail::Everything);

    let as_printed = vec![Erratum::VocabularyOfK];
    let options = Options {
        as_printed,
        ..Options::default()
    };
    pin(
        "violation-ends-the-run",
        &case("paper/only-fact-deleted"),
        options,
        Detail::Changes,
    );
}

#[test]
fn the_snapshots_reach_every_line_and_both_outcomes_of_every_condition() {
    let cases = cases();
    assert!(cases.len() >= 15);
    let steps = cases
        .iter()
        .flat_map(|(_, case)| last_trace(case, Options::default()).steps);
    let (mut reached, mut outcomes) = (BTreeSet::new(), BTreeSet::new());
    for step in steps {
        match step.action {
            // A loop over nothing has not reached what it is there to do.
            Action::Each(0) | Action::Next(None) => continue,
            Action::Test(holds) => drop(outcomes.insert((step.line, holds))),
            _ => {}
        }
        reached.insert(step.line);
    }
    assert_eq!(reached, (1..=64).collect());

    let one_sided = outcomes
        .iter()
        .filter(|(line, holds)| !outcomes.contains(&(*line, !holds)));
    assert_eq!(
        Vec::from_iter(one_sided),
        [&(46, true)],
        "line 46 is a bare `else`"
    );
}

#[test]
fn names_are_short_only_where_that_is_unambiguous() {
    let terms = [
        ("<http://www.w3.org/2002/07/owl#sameAs>", "≈"),
        ("<http://a.example/one-1.x>", "one-1.x"),
        ("<urn:two>", "two"),
        ("<http://a.example/twice>", "<http://a.example/twice>"),
        ("<http://b.example#twice>", "<http://b.example#twice>"),
        ("<http://a.example/>", "<http://a.example/>"),
        ("<http://a.example/?x>", "<http://a.example/?x>"),
        ("_:b", "_:b"),
        ("\"1\"^^<urn:int>", "\"1\"^^<urn:int>"),
    ];
    let names = Names::new(&terms.map(|(term, _)| term.to_owned()));
    for (c, (_, name)) in (0..).zip(terms) {
        assert_eq!(names.constant(Const(c)), name);
    }
    assert_eq!(names.constant(Const(9)), "#9");

    let atom = |x: [u32; 3]| x.map(|x| Term::Var(Var(x)));
    let rule = Rule::new(atom([0, 0, 4]), vec![atom([0, 1, 2]), atom([2, 3, 4])]).unwrap();
    let text = "⟨?x, ?x, ?x4⟩ ← ⟨?x, ?y, ?z⟩ ∧ ⟨?z, ?w, ?x4⟩";
    assert_eq!(names.item(&Item::Rule(rule)), text);
}

#[test]
fn the_keys_of_the_variables_are_fixed() {
    let keys = Vec::from_iter(Variable::ALL.iter().map(|it| it.key())).join(" ");
    assert_eq!(
        keys,
        "E program pi I D O C P P_hat Y V S gamma gamma_program"
    );
}

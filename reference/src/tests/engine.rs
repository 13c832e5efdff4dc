//! The engine as its users see it.

use super::{SCHEDULES, case, cases, constant, scheduled, updates};
use crate::claims::definitions::expand;
use crate::schedule::Scheduler;
use crate::{Erratum, Options, Reference, Schedule};
use bfeq_model::{Case, Const, Engine, EngineError, Fact, Observable, Phase, Rewriting};
use bfeq_model::{Rule, Term, Update, Var};
use std::collections::BTreeSet;

fn rewriting(case: &Case, pairs: &[(&str, &str)], facts: &[&str]) -> Rewriting {
    let c = |name| constant(case, name);
    let fact = |text: &str| -> Fact {
        let terms = Vec::from_iter(text.split(' ').map(|name| constant(case, name)));
        terms.try_into().unwrap()
    };
    Rewriting {
        representatives: pairs.iter().map(|(from, to)| (c(from), c(to))).collect(),
        facts: facts.iter().map(|text| fact(text)).collect(),
    }
}

#[test]
fn the_example_of_section_3_1_comes_out_as_printed() {
    let case = case("paper/section-3-1");
    let I = ["a R b", "a ≈ a", "R ≈ R", "b ≈ b", "≈ ≈ ≈"];
    let before = rewriting(&case, &[("c", "a"), ("d", "b")], &I);
    let after = rewriting(&case, &[], &[&I[..], &["c R d", "c ≈ c", "d ≈ d"]].concat());
    assert_eq!(
        expand(before.facts.clone(), &before.representatives).len(),
        14
    );

    let [rules, add, delete] = updates(&case).try_into().unwrap();
    for schedule in SCHEDULES {
        let mut engine = Reference::new(scheduled(schedule));
        engine.apply(&rules).unwrap();
        engine.apply(&add).unwrap();
        assert_eq!(engine.rewriting(), before);
        engine.apply(&delete).unwrap();
        assert_eq!(engine.rewriting(), after);
    }
}

#[test]
fn no_case_violates_a_claim_under_any_schedule() {
    for (name, case) in cases() {
        for schedule in SCHEDULES {
            let mut engine = Reference::new(scheduled(schedule));
            for update in updates(&case) {
                assert_eq!(engine.apply(&update), Ok(()), "{name}, {schedule:?}");
            }
        }
    }
}

#[test]
fn a_violation_is_an_error_and_leaves_the_state_as_it_was() {
    let as_printed = vec![Erratum::VocabularyOfK];
    let mut engine = Reference::new(Options {
        as_printed,
        ..Options::default()
    });
    let [_, add, delete] = updates(&case("paper/only-fact-deleted"))
        .try_into()
        .unwrap();
    engine.apply(&add).unwrap();
    let before = engine.rewriting();

    let message = "Claim 1(2) is violated at line 23: \"P \\ P̂ = γ(L)\" fails for #1 ≈ #1";
    let failure = EngineError::Failed(message.to_owned());
    assert_eq!(engine.apply(&delete), Err(failure.clone()));
    // The same again shows that E is as it was, too.
    assert_eq!(engine.apply_observed(&delete, &mut |_| {}), Err(failure));
    assert_eq!(engine.rewriting(), before);
}

#[test]
fn pairs_are_reported_with_their_phases_and_d_is_counted_as_in_section_4() {
    let case = case("trace/one-fact-matches-two-atoms");
    let [a, b] = ["a", "b"].map(|name| constant(&case, name));
    let mut engine = Reference::default();
    let observe = |update: &Update| {
        let mut pairs = Vec::new();
        let count = engine.apply_observed(update, &mut |it| {
            assert_eq!(it.rule, case.rules[0]);
            pairs.push((it.phase, it.substitution));
        });
        (count.unwrap(), pairs)
    };
    let [rules, add, delete] = updates(&case)
        .iter()
        .map(observe)
        .collect::<Vec<_>>()
        .try_into()
        .unwrap();
    assert_eq!(rules, (0, vec![]));
    // Line 47 runs twice for each of the four facts with R or T, twice for each of a, b, R and T
    // being equal to itself, and once for ≈. Line 50 runs twice.
    assert_eq!(
        add,
        (
            8 + 8 + 1 + 2,
            vec![(Phase::Add, vec![a; 3]), (Phase::Add, vec![b; 3])]
        )
    );
    assert_eq!(
        delete.1,
        [(Phase::Doubt, vec![a; 3]), (Phase::Prove, vec![b; 3])]
    );

    // Deleting the only fact ⟨a, R, b⟩ runs line 12 as often as adding it ran line 47. Each of the
    // four facts c ≈ c finds only itself in line 27, because the others that mention c are in S.
    let mut engine = Reference::default();
    let counts = updates(&super::case("paper/only-fact-deleted")).into_iter();
    let counts = counts.map(|update| engine.apply_observed(&update, &mut |_| {}).unwrap());
    assert_eq!(Vec::from_iter(counts), [0, 3 + 2 + 2 + 2 + 1, 10 + 4]);
}

#[test]
fn only_a_real_change_of_the_rules_starts_afresh() {
    let case = case("trace/cycle-cannot-prove-itself");
    let [rules, add, mut delete] = updates(&case).try_into().unwrap();
    let mut engine = Reference::default();
    engine.apply(&rules).unwrap();
    engine.apply(&add).unwrap();
    let first_line = |update: &Update| {
        let trace = engine.clone().apply_traced(update).unwrap();
        trace.steps.first().map(|step| step.line)
    };
    assert_eq!(first_line(&rules), None);
    delete.delete_rules.clone_from(&case.rules);
    assert_eq!(first_line(&delete), Some(60));
    delete.add_rules.clone_from(&case.rules);
    assert_eq!(first_line(&delete), Some(1));
}

#[test]
fn a_deep_proof_does_not_need_the_callers_stack() {
    const DEPTH: u32 = 120;
    let [x, y] = [0, 1].map(|x| Term::Var(Var(x)));
    let [next, reached] = [1, 2].map(Const);
    let mark = |x| [x, Term::Const(reached), x];
    let rule = Rule::new(mark(y), vec![mark(x), [x, Term::Const(next), y]]).unwrap();
    let marked = |i: u32| [Const(3 + i), reached, Const(3 + i)];
    let edges = (0..DEPTH).map(|i| [Const(3 + i), next, Const(4 + i)]);

    let mut engine = Reference::new(Options {
        claims: false,
        ..Options::default()
    });
    let add = edges.chain([marked(0), marked(DEPTH)]).collect();
    engine
        .apply(&Update {
            add,
            add_rules: vec![rule],
            ..Update::default()
        })
        .unwrap();
    let before = engine.rewriting();

    // Checking the last fact goes back along the whole chain, which would not fit into 32 KiB.
    let delete = Update {
        delete: vec![marked(DEPTH)],
        ..Update::default()
    };
    let small = std::thread::Builder::new().stack_size(32 << 10);
    let worker = small.spawn(move || engine.apply(&delete).map(|()| engine.rewriting()));
    assert_eq!(worker.unwrap().join().unwrap(), Ok(before));
}

#[test]
fn seeds_give_every_order() {
    let order = |schedule| Scheduler(schedule).order(vec![1, 2, 3]);
    assert_eq!(order(Schedule::FirstIn), [1, 2, 3]);
    assert_eq!(order(Schedule::LastIn), [3, 2, 1]);
    let orders = BTreeSet::from_iter((0..100).map(Schedule::Seeded).map(order));
    assert_eq!(orders.len(), 6);
}

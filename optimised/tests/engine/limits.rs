//! Updates that are stopped: by `max_facts`, or by the flag that cancels them.

use super::*;
use bfeq_model::Engine;
use std::sync::atomic::AtomicBool;

fn start() -> Update {
    Update {
        add: vec![[node(0), Q, VALUE]],
        ..Update::default()
    }
}

/// An engine in which `start` derives 5,000 facts, and the number of facts that it has handled.
fn long_walk() -> (Optimised, Arc<AtomicU64>) {
    let progress = Arc::new(AtomicU64::new(0));
    let mut options = Options::default();
    options.progress = Some(Arc::clone(&progress));
    let (engine, _) = materialise_with(options, vec![step(VALUE, VALUE)], path(5000, P));
    (engine, progress)
}

/// The rules that are named when adding these facts passes `most`.
fn refused(engine: &mut Optimised, most: u64, add: Vec<Fact>) -> Vec<(Rule, u64)> {
    engine.set_max_facts(Some(most));
    let result = engine.update(&Update {
        add,
        ..Update::default()
    });
    let Err(EngineError::TooManyFacts { limit, busiest }) = result else {
        panic!("{result:?}");
    };
    assert_eq!(limit, most);
    busiest
}

#[test]
fn an_update_stops_in_the_round_that_passes_the_limit() {
    let (mut engine, progress) = long_walk();
    let before = engine.rewriting();
    engine.set_max_facts(Some(before.facts.len() as u64 + 100));
    let result = engine.update(&start());
    assert!(matches!(result, Err(EngineError::TooManyFacts { .. })));
    assert_eq!(progress.load(Ordering::Relaxed), 101);
    assert!(engine.rewriting() == before);
}

#[test]
fn an_update_that_reaches_the_limit_exactly_is_applied() {
    let (mut engine, _) = long_walk();
    // The class of each node, and `c ≈ c` for Q and VALUE.
    let size = engine.rewriting().facts.len() as u64 + 5000 + 2;
    engine.set_max_facts(Some(size));
    engine.update(&start()).unwrap();
    assert_eq!(count(&engine, Q), 5000);
}

#[test]
fn a_cancelled_update_stops_in_its_first_round_and_changes_nothing() {
    let (mut engine, progress) = long_walk();
    let before = engine.rewriting();
    let flag = Arc::new(AtomicBool::new(true));
    engine.set_cancel(Some(Arc::clone(&flag)));
    assert!(matches!(
        engine.update(&start()),
        Err(EngineError::Cancelled)
    ));
    assert!(progress.load(Ordering::Relaxed) <= 3);
    assert!(engine.rewriting() == before && !engine.is_explicit(start().add[0]));
    engine.validate().unwrap();

    flag.store(false, Ordering::Relaxed);
    engine.update(&start()).unwrap();
    assert_eq!(count(&engine, Q), 5000);
}

#[test]
fn a_refusal_names_five_rules_at_most_and_breaks_ties_by_their_order() {
    let rule = |n: u32| implication(is_a(0, node(1000 + n)), atom(0, P, 1));
    let rules = Vec::from_iter((0..20).map(rule));
    let (mut engine, _) = materialise(rules.clone(), vec![[node(500), KEY, VALUE]]);
    let busiest = refused(&mut engine, 100, path(11, P));
    let first = rules[..5].iter().map(|rule| (rule.clone(), 10));
    assert_eq!(busiest, Vec::from_iter(first));
}

#[test]
fn a_runaway_update_names_the_busiest_rule_first() {
    let copy = implication(atom(0, P, 1), atom(0, Q, 1));
    let product = Rule::new(atom(0, KEY, 3), vec![atom(0, P, 1), atom(2, P, 3)]).unwrap();
    for runaway in [product, transitivity()] {
        let options = Options::default();
        let (mut engine, _) =
            materialise_with(options, vec![copy.clone(), runaway.clone()], Vec::new());
        let busiest = refused(&mut engine, 1000, path(100, Q));
        assert_eq!(busiest[0].0, runaway);
        assert_eq!(busiest[1..], [(copy.clone(), 99)]);
    }
}

#[test]
fn the_pairs_of_a_clique_are_put_down_to_its_transitive_rule() {
    let (mut engine, _) = materialise(vec![symmetry(), transitivity()], Vec::new());
    let busiest = refused(&mut engine, 1000, path(100, P));
    // All pairs but the edges, which are stored both ways round.
    assert_eq!(busiest[0], (transitivity(), 100 * 100 - 2 * 99));
}

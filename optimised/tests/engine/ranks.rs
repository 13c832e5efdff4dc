//! The work of a deletion in deep recursion with cycles, where every fact has many proofs.

use super::*;

const NODES: u32 = 1 << 14;

/// Each node leads to 2n and 2n + 1, as in a de Bruijn graph. Any node reaches any other in 14 steps,
/// and still does, in a few more, without any one edge that is no loop and does not start or end at
/// a node with a loop.
fn edges() -> Vec<Fact> {
    let from = |n| [0, 1].map(|bit| [node(n), P, node((2 * n + bit) % NODES)]);
    (0..NODES).flat_map(from).collect()
}

/// Deletes some of the edges, one at a time, each of which takes no other fact with it.
fn deletions_are_cheap(rules: Vec<Rule>, start: Fact, derived: u32) {
    let (mut engine, _) = materialise(rules, [edges(), vec![start]].concat());
    assert_eq!(count(&engine, Q), derived.into());
    for edge in edges().into_iter().skip(1001).step_by(1500) {
        let outcome = change(&mut engine, &[edge], &[]);
        assert_eq!(count(&engine, Q), derived.into());
        assert!(!outcome.recomputed);
        assert!(outcome.derivations < 400, "{}", outcome.derivations);
        change(&mut engine, &[], &[edge]);
    }
}

#[test]
fn a_class_that_spreads_along_edges() {
    let start = [node(5), Q, VALUE];
    deletions_are_cheap(vec![step(VALUE, VALUE)], start, NODES);
}

#[test]
fn two_classes_that_take_turns() {
    let rules = vec![step(KEY, VALUE), step(VALUE, KEY)];
    deletions_are_cheap(rules, [node(5), Q, VALUE], 2 * NODES);
}

#[test]
fn a_linear_rule_that_is_no_transitive_closure() {
    let linear = Rule::new(atom(0, Q, 2), vec![atom(0, Q, 1), atom(1, P, 2)]).unwrap();
    deletions_are_cheap(vec![linear], [VALUE, Q, node(5)], NODES);
}

#[test]
fn a_fact_that_all_others_rest_on_is_proved_without_them() {
    // The start is derived, and has a second derivation from the facts that it leads to.
    let start = implication(is_a(0, VALUE), is_a(0, KEY));
    let mut facts = edges();
    facts.extend([[node(5), Q, KEY], [node(5), Q, VALUE]]);
    for rules in [[&start, &step(VALUE, VALUE)], [&step(VALUE, VALUE), &start]] {
        let (mut engine, _) = materialise(rules.map(Rule::clone).into(), facts.clone());
        let outcome = change(&mut engine, &[[node(5), Q, VALUE]], &[]);
        assert_eq!(count(&engine, Q), u64::from(NODES) + 1);
        assert!(outcome.derivations < 400, "{}", outcome.derivations);
    }
}

#[test]
fn a_cycle_that_is_cut_off_does_not_prove_itself() {
    let mut facts = edges();
    let way_in = [node(NODES), P, node(5)];
    facts.extend([[node(NODES), Q, VALUE], way_in]);
    let (mut engine, _) = materialise(vec![step(VALUE, VALUE)], facts);
    assert_eq!(count(&engine, Q), u64::from(NODES) + 1);
    change(&mut engine, &[way_in], &[]);
    assert_eq!(count(&engine, Q), 1);
}

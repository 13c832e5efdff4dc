//! The instances of ordinary rules that are passed over.

use super::*;

/// Those that are not for a new fact `c ≈ c`.
fn by_rules(engine: &Optimised, derivations: u64) -> u64 {
    derivations - count(engine, SAME)
}

#[test]
fn a_head_needs_one_witness_and_a_stored_head_none() {
    let [person, course, student] = [1000, 1001, 1002].map(node);
    let body = vec![is_a(0, person), atom(0, P, 1), is_a(1, course)];
    let rule = Rule::new(is_a(0, student), body).unwrap();
    // 30 people take all of 20 courses, and 5 of them are known to be students.
    let (people, courses) = ((0..30).map(node), (100..120).map(node));
    let mut facts: Vec<_> = courses.clone().map(|y| [y, Q, course]).collect();
    for x in people {
        facts.push([x, Q, person]);
        facts.extend(courses.clone().map(|y| [x, P, y]));
    }
    facts.extend((0..5).map(|n| [node(n), Q, student]));
    let (mut engine, derivations) = materialise(vec![rule], facts);
    assert_eq!(count(&engine, Q), 20 + 30 + 30);
    assert_eq!(by_rules(&engine, derivations), 25);

    let newcomer: Vec<_> = courses.map(|y| [node(0), P, Const(y.0 + 1)]).collect();
    // Only `c ≈ c` for the one new term.
    assert_eq!(change(&mut engine, &[], &newcomer).derivations, 1);
}

#[test]
fn a_rule_that_comes_or_goes_reads_only_the_edges_of_a_clique() {
    let (mut engine, _) = materialise(vec![transitivity(), symmetry()], path(100, P));
    let range = vec![implication(is_a(1, VALUE), atom(0, P, 1))];
    let mut update = Update {
        add_rules: range,
        ..Update::default()
    };
    // Each edge both ways round, and `c ≈ c` for Q and VALUE.
    assert_eq!(engine.update(&update).unwrap().derivations, 2 * 99 + 2);
    assert_eq!(count(&engine, Q), 100);
    std::mem::swap(&mut update.add_rules, &mut update.delete_rules);
    let derivations = engine.update(&update).unwrap().derivations;
    assert_eq!((count(&engine, P), count(&engine, Q)), (100 * 100, 0));
    assert!(derivations < 5 * 2 * 99, "{derivations}");
}

#[test]
fn a_fact_with_another_short_proof_is_not_chained_from() {
    let mut rules: Vec<_> = (100..600)
        .map(|n| implication(is_a(0, node(n)), is_a(0, VALUE)))
        .collect();
    rules.push(implication(is_a(0, VALUE), is_a(0, KEY)));
    rules.push(implication(is_a(0, KEY), atom(0, P, 1)));
    let facts = vec![[node(0), Q, VALUE], [node(0), P, node(1)]];
    let (mut engine, _) = materialise(rules, facts.clone());
    // The two premises, one behind the other.
    assert_eq!(change(&mut engine, &facts[..1], &[]).derivations, 2);
    assert_eq!(count(&engine, Q), 502);
}

#[test]
fn facts_that_no_rule_touches_follow_a_split_without_proofs() {
    let link = [node(0), SAME, node(1)];
    let mut facts = vec![link];
    for n in 2..502 {
        facts.extend([[node(n % 2), P, node(n)], [node(n), Q, node(n % 2)]]);
    }
    // Both halves have this one.
    facts.extend([0, 1].map(|n| [node(n), P, VALUE]));
    let (mut engine, _) = materialise(vec![key_rule()], facts.clone());
    let derivations = change(&mut engine, &[link], &[]).derivations;
    assert!(facts[1..].iter().all(|fact| engine.is_stored(*fact)));
    assert_eq!((count(&engine, P), count(&engine, Q)), (502, 500));
    // One for each fact of the class, and its `c ≈ c` as a premise.
    assert_eq!(derivations, 1001 + 1);
}

#[test]
fn a_cycle_of_projections_is_followed_to_its_end_from_many_facts() {
    // More classes than are followed from one fact before it is stored.
    let class = |n: u32| node(10_000 + n % 100);
    let rules = (0..100).map(|n| implication(is_a(0, class(n + 1)), is_a(0, class(n))));
    let mut facts = path(5000, P);
    facts.extend((0..50).map(|n| [node(n), Q, class(7 * n)]));
    let (engine, derivations) = materialise(rules.collect(), facts);
    assert_eq!(count(&engine, Q), 50 * 100);
    // Each fact fires once.
    assert_eq!(by_rules(&engine, derivations), 50 * 100);
}

#[test]
fn a_premise_that_many_proofs_share_is_evaluated_once() {
    // Each class follows from two that both follow from the class before it.
    let class = |level: u32, side: u32| node(100 + 3 * level + side);
    let mut rules = Vec::new();
    for level in 0..20 {
        let sides = [1, 2].map(|side| is_a(0, class(level, side)));
        rules.extend(sides.map(|side| implication(side, is_a(0, class(level, 0)))));
        rules.push(Rule::new(is_a(0, class(level + 1, 0)), sides.into()).unwrap());
    }
    let [first, last] = [0, 20].map(|level| [node(0), Q, class(level, 0)]);
    let (mut engine, _) = materialise(rules, vec![first, last]);
    let outcome = change(&mut engine, &[last], &[]);
    assert_eq!((outcome.recomputed, count(&engine, Q)), (false, 61));
    // Four premises on each level.
    assert_eq!(outcome.derivations, 4 * 20);
}

//! What the comparison with the oracle does not see: work, space, progress and limits. Work is
//! measured in derivations, not in time, and the expected sizes are worked out by counting.

mod limits;
mod modules;
mod ranks;
mod shortcuts;

use bfeq_model::{
    Atom, Const, EngineError, Fact, Materialisation, Outcome, Rule, Term, Update, Var,
};
use bfeq_optimised::{Optimised, Options, Strategy};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

const SAME: Const = Const::SAME_AS;
const KEY: Const = Const(1);
const P: Const = Const(2);
const Q: Const = Const(3);
const VALUE: Const = Const(4);

fn node(number: u32) -> Const {
    Const(10 + number)
}

fn atom(s: u32, p: Const, o: u32) -> Atom {
    [Term::Var(Var(s)), Term::Const(p), Term::Var(Var(o))]
}

fn is_a(variable: u32, class: Const) -> Atom {
    [Term::Var(Var(variable)), Term::Const(Q), Term::Const(class)]
}

fn key_rule() -> Rule {
    Rule::new(atom(0, SAME, 1), vec![atom(0, KEY, 2), atom(1, KEY, 2)]).unwrap()
}

fn transitivity() -> Rule {
    Rule::new(atom(0, P, 2), vec![atom(0, P, 1), atom(1, P, 2)]).unwrap()
}

fn symmetry() -> Rule {
    implication(atom(1, P, 0), atom(0, P, 1))
}

/// An edge from a node of the class `from` leads to one of the class `to`.
fn step(to: Const, from: Const) -> Rule {
    Rule::new(is_a(1, to), vec![is_a(0, from), atom(0, P, 1)]).unwrap()
}

fn implication(head: Atom, body: Atom) -> Rule {
    Rule::new(head, vec![body]).unwrap()
}

fn path(nodes: u32, predicate: Const) -> Vec<Fact> {
    (1..nodes)
        .map(|n| [node(n - 1), predicate, node(n)])
        .collect()
}

fn materialise_with(options: Options, add_rules: Vec<Rule>, add: Vec<Fact>) -> (Optimised, u64) {
    let mut engine = Optimised::new(options);
    let outcome = engine.update(&Update {
        add_rules,
        add,
        ..Update::default()
    });
    (engine, outcome.unwrap().derivations)
}

fn materialise(rules: Vec<Rule>, facts: Vec<Fact>) -> (Optimised, u64) {
    let mut options = Options::default();
    options.strategy = Strategy::Incremental;
    materialise_with(options, rules, facts)
}

fn change(engine: &mut Optimised, delete: &[Fact], add: &[Fact]) -> Outcome {
    let update = Update {
        delete: delete.to_vec(),
        add: add.to_vec(),
        ..Update::default()
    };
    let outcome = engine.update(&update).unwrap();
    engine.validate().unwrap();
    outcome
}

fn count(engine: &Optimised, predicate: Const) -> u64 {
    engine.stored([None, Some(predicate), None]).count() as u64
}

#[test]
fn a_fact_about_a_merged_hub_goes_without_a_look_at_the_others() {
    let mut facts: Vec<_> = (2..3000).map(|n| [node(n % 2), P, node(n)]).collect();
    facts.extend([[node(0), KEY, VALUE], [node(1), KEY, VALUE]]);
    // One of these two stays, so the class has to be proved again.
    facts.push([node(1), P, node(2)]);
    let (mut engine, _) = materialise(vec![key_rule()], facts);
    let outcome = change(
        &mut engine,
        &[[node(0), P, node(2)], [node(0), P, node(4)]],
        &[],
    );
    assert_eq!(count(&engine, P), 2997);
    assert!(outcome.derivations < 30, "{}", outcome.derivations);
}

#[test]
fn the_lighter_class_is_the_one_that_is_rewritten() {
    for hub in [0, 1] {
        let mut facts: Vec<_> = (2..1000).map(|n| [node(hub), P, node(n)]).collect();
        facts.push([node(1 - hub), P, VALUE]);
        let (mut engine, _) = materialise(Vec::new(), facts);
        let journal = change(&mut engine, &[], &[[node(0), SAME, node(1)]])
            .journal
            .unwrap();
        // Its fact and its `c ≈ c`.
        assert_eq!(journal.removed.len(), 2);
    }
}

#[test]
fn auto_recomputes_for_a_large_deletion_only() {
    let facts = path(20_000, P);
    let rules = vec![implication(atom(0, Q, 1), atom(0, P, 1))];
    let (mut engine, _) = materialise_with(Options::default(), rules, facts.clone());
    assert!(!change(&mut engine, &facts[..10], &[]).recomputed);
    assert!(change(&mut engine, &facts[10..19_000], &[]).recomputed);
    assert_eq!(count(&engine, Q), 999);
}

/// With low thresholds a deletion may do a fixed amount of work, so the clock has no say.
#[test]
fn auto_gives_up_a_small_deletion_that_has_many_consequences() {
    for low_thresholds in [false, true] {
        let mut options = Options::default();
        options.low_thresholds = low_thresholds;
        let start = [node(0), Q, VALUE];
        let facts = [path(100, P), vec![start]].concat();
        let (mut engine, _) = materialise_with(options, vec![step(VALUE, VALUE)], facts);
        let outcome = change(&mut engine, &[start], &[]);
        assert_eq!((outcome.recomputed, count(&engine, Q)), (low_thresholds, 0));
    }
}

#[test]
fn a_long_search_that_fails_does_not_overflow_the_stack() {
    // The fact at the far end has the lower number, so it is checked first.
    let ends = [0, 19_999].map(|n| [node(n), Q, VALUE]);
    let edges = path(20_000, P).into_iter().map(|[s, p, o]| [o, p, s]);
    // With low thresholds the clock cannot end the search first.
    let mut options = Options::default();
    (options.strategy, options.low_thresholds) = (Strategy::Incremental, true);
    let (mut engine, _) = materialise_with(
        options,
        vec![step(VALUE, VALUE)],
        edges.chain(ends).collect(),
    );
    assert!(!change(&mut engine, &ends, &[]).recomputed);
    assert_eq!(count(&engine, Q), 0);
}

#[test]
fn the_journal_of_a_split_has_only_the_terms_that_moved() {
    let links = path(4, SAME);
    let (mut engine, _) = materialise(Vec::new(), links.clone());
    let journal = change(&mut engine, &links[1..2], &[]).journal.unwrap();
    // The half that does not have the old representative.
    assert_eq!(journal.moved.len(), 2, "{:?}", journal.moved);
}

#[test]
fn the_journal_of_a_recomputation_has_only_the_terms_that_moved() {
    let link = |a, b| [node(a), SAME, node(b)];
    let (mut engine, _) = materialise(Vec::new(), vec![link(0, 1), link(2, 3)]);
    engine.set_strategy(Strategy::Recompute);
    let moved = change(&mut engine, &[link(2, 3)], &[link(4, 5)])
        .journal
        .unwrap()
        .moved;
    // One member of each of the two classes.
    assert_eq!(moved.len(), 2, "{moved:?}");
}

#[test]
fn auto_recomputes_for_a_bulk_addition_that_may_merge() {
    let facts = path(40_000, KEY);
    for (rules, may_merge) in [(vec![key_rule()], true), (Vec::new(), false)] {
        let (mut engine, _) = materialise_with(Options::default(), rules, facts[..20_000].to_vec());
        assert!(!change(&mut engine, &[], &facts[20_000..25_000]).recomputed);
        assert_eq!(
            change(&mut engine, &[], &facts[25_000..]).recomputed,
            may_merge
        );
        assert_eq!(count(&engine, KEY), 39_999);
    }
}

#[test]
fn recompute_starts_again_at_every_update() {
    let (mut engine, _) = materialise(Vec::new(), path(5, P));
    engine.set_strategy(Strategy::Recompute);
    assert!(change(&mut engine, &path(2, P), &[]).recomputed);
    assert!(change(&mut engine, &[], &path(2, P)).recomputed);
    assert_eq!(count(&engine, P), 4);
}

/// The one case in which losing a fact about a merged constant must make its class doubtful.
#[test]
fn a_class_that_rests_on_reflexivity_goes_with_the_last_mention() {
    let equal = |a, b| [node(a), SAME, node(b)].map(Term::Const);
    let mention = [node(0), P, VALUE];
    let rules = vec![implication(equal(0, 1), equal(0, 0))];
    let (mut engine, _) = materialise(rules, vec![mention, [node(2), P, VALUE]]);
    assert_eq!(engine.class_size(node(0)), 2);
    change(&mut engine, &[mention], &[]);
    assert_eq!(engine.class_size(node(0)), 1);
}

#[test]
fn space_is_reclaimed() {
    let facts: Vec<_> = (0..40_000)
        .map(|n| [node(n % 200), P, node(n / 200)])
        .collect();
    let (mut engine, _) = materialise(Vec::new(), facts.clone());
    let full = engine.heap_bytes();
    assert!(full > 16 * facts.len());
    let most: Vec<_> = facts
        .chunks(101)
        .flat_map(|chunk| &chunk[1..])
        .copied()
        .collect();
    change(&mut engine, &most, &[]);
    assert!(
        engine.heap_bytes() < full / 20,
        "{} of {full}",
        engine.heap_bytes()
    );
}

#[test]
fn threads_change_neither_the_representatives_nor_the_count() {
    let facts: Vec<_> = (0..30_000)
        .map(|n| [node(n % 9000), KEY, node(10_000 + n / 2)])
        .collect();
    let [one, three] = [1, 3].map(|threads| {
        let mut options = Options::default();
        options.threads = threads;
        let (engine, derivations) = materialise_with(options, vec![key_rule()], facts.clone());
        engine.validate().unwrap();
        (bfeq_model::Engine::rewriting(&engine), derivations)
    });
    assert_eq!(one.0.representatives.len(), 4500);
    assert!(one == three);
}

#[test]
fn progress_counts_the_facts_of_each_update() {
    let progress = Arc::new(AtomicU64::new(0));
    let mut options = Options::default();
    options.progress = Some(Arc::clone(&progress));
    let (mut engine, _) = materialise_with(options, Vec::new(), path(10, P));
    // Nine edges, and `c ≈ c` for ten nodes and two predicates.
    assert_eq!(progress.load(Ordering::Relaxed), 21);
    change(&mut engine, &[[node(4), P, node(5)]], &[]);
    assert_eq!(progress.load(Ordering::Relaxed), 1);
}

#[test]
fn constants_past_the_limit_are_refused_and_match_nothing() {
    let (mut engine, _) = materialise(Vec::new(), vec![[node(0), P, node(1)]]);
    // These are the bits of `P` and `node(1)` that fit an entry.
    let [p, o] = [P, node(1)].map(|c| Const(c.0 + Const::LIMIT));
    let rule = implication(atom(0, Const(Const::LIMIT), 1), atom(0, P, 1));
    for update in [
        Update {
            add: vec![[node(0), p, node(1)]],
            ..Update::default()
        },
        Update {
            delete: vec![[node(0), P, o]],
            ..Update::default()
        },
        Update {
            add: vec![[Const(Const::LIMIT), SAME, SAME]],
            ..Update::default()
        },
        Update {
            add_rules: vec![rule],
            ..Update::default()
        },
    ] {
        assert!(matches!(
            engine.update(&update),
            Err(EngineError::Unsupported(_))
        ));
    }
    assert!(engine.is_explicit([node(0), P, node(1)]));
    assert!(!engine.is_stored([node(0), P, o]) && !engine.is_explicit([node(0), P, o]));
    assert_eq!(engine.stored([Some(node(0)), Some(P), Some(o)]).count(), 0);
}

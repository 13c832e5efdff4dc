//! The laws of Section 2 and of updates, on all three engines.

use crate::setting;
use bfeq_harness::canonical;
use bfeq_model::{Const, Engine, Fact, Rewriting, Rule, Step, Update};
use bfeq_optimised::{Optimised, Options, Strategy};
use bfeq_oracle::{Naive, Profile, expand};
use bfeq_reference::Reference;
use quickcheck::{Arbitrary, Gen, QuickCheck};
use std::collections::BTreeSet;

/// A program, and a dataset in two parts that have no fact in common.
#[derive(Clone, Debug)]
struct Input {
    rules: Vec<Rule>,
    kept: Vec<Fact>,
    changed: Vec<Fact>,
}

impl Arbitrary for Input {
    fn arbitrary(random: &mut Gen) -> Self {
        let mut profile = Profile::default();
        profile.max_steps = 1;
        let case = profile.case(
            Vec::<u8>::arbitrary(random)
                .iter()
                .fold(0, |seed, &byte| seed.wrapping_mul(257) ^ u64::from(byte)),
        );
        let updates = case.steps.iter().filter_map(Step::update);
        let facts: BTreeSet<_> = updates.flat_map(|update| update.add).collect();
        let (changed, kept) = facts
            .into_iter()
            .partition(|_| u8::arbitrary(random) % 3 == 1);
        Self {
            rules: case.rules,
            kept,
            changed,
        }
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        fn without_one<T>(input: &Input, list: fn(&mut Input) -> &mut Vec<T>) -> Vec<Input> {
            let without = |index| {
                let mut input = input.clone();
                list(&mut input).remove(index);
                input
            };
            (0..list(&mut input.clone()).len()).map(without).collect()
        }
        let smaller = [
            without_one(self, |input| &mut input.rules),
            without_one(self, |input| &mut input.kept),
            without_one(self, |input| &mut input.changed),
        ];
        Box::new(smaller.into_iter().flatten())
    }
}

impl Input {
    fn everything(&self) -> Update {
        Update {
            add_rules: self.rules.clone(),
            ..add(&[&self.kept[..], &self.changed].concat())
        }
    }

    /// J, from the axioms alone.
    fn closure(&self) -> BTreeSet<Fact> {
        let mut naive = Naive::default();
        naive.apply(&self.everything()).unwrap();
        naive.facts().clone()
    }
}

fn add(facts: &[Fact]) -> Update {
    Update {
        add: facts.into(),
        ..Update::default()
    }
}

fn delete(facts: &[Fact]) -> Update {
    Update {
        delete: facts.into(),
        ..Update::default()
    }
}

/// The state of each engine after the updates. The claims of `reference` have their own tests.
fn states(updates: &[Update]) -> [Rewriting; 3] {
    let mut unasserted = bfeq_reference::Options::default();
    unasserted.claims = false;
    let mut incremental = Options::default();
    incremental.strategy = Strategy::Incremental;
    let engines: [&mut dyn Engine; 3] = [
        &mut Naive::default(),
        &mut Reference::new(unasserted),
        &mut Optimised::new(incremental),
    ];
    engines.map(|engine| {
        updates
            .iter()
            .for_each(|update| engine.apply(update).unwrap());
        engine.rewriting()
    })
}

fn same_result(one: &[Update], other: &[Update]) -> bool {
    states(one).map(|state| canonical(&state)) == states(other).map(|state| canonical(&state))
}

/// The states after materialising, with the changed facts deleted and added on the way.
fn final_states(input: &Input) -> [Rewriting; 3] {
    states(&[
        input.everything(),
        delete(&input.changed),
        add(&input.changed),
    ])
}

fn holds(law: fn(Input) -> bool) {
    let random = Gen::from_size_and_seed(100, setting("BFEQ_SEED").unwrap_or(0));
    let cases = setting("BFEQ_CASES").unwrap_or(60);
    QuickCheck::new()
        .rng(random)
        .tests(cases)
        .max_tests(cases)
        .quickcheck(law);
}

/// It depends on J alone: not on the order of the input, nor on which facts of J are explicit.
#[test]
fn the_rewriting_is_unique() {
    holds(|input| {
        let mut reversed = input.everything();
        reversed.add.reverse();
        reversed.add_rules.reverse();
        let closure = Vec::from_iter(input.closure());
        let all = [input.everything(), reversed, add(&closure)].map(|update| states(&[update]));
        let rewritings: Vec<_> = all.iter().flatten().map(canonical).collect();
        rewritings
            .iter()
            .all(|rewriting| *rewriting == rewritings[0])
    });
}

#[test]
fn expanding_the_rewriting_gives_the_materialisation() {
    holds(|input| {
        final_states(&input)
            .iter()
            .all(|state| expand(state) == input.closure())
    });
}

#[test]
fn pi_is_idempotent_and_fixes_same_as_and_the_stored_facts() {
    holds(|input| {
        final_states(&input).iter().all(|state| {
            let images = state
                .representatives
                .values()
                .chain(state.facts.iter().flatten());
            images
                .chain([&Const::SAME_AS])
                .all(|&c| state.representative(c) == c)
        })
    });
}

#[test]
fn deleting_then_adding_restores() {
    holds(|input| {
        let there_and_back = [
            input.everything(),
            delete(&input.changed),
            add(&input.changed),
        ];
        same_result(&there_and_back, &[input.everything()])
    });
}

#[test]
fn deleting_is_never_having_added() {
    holds(|input| {
        let only_kept = Update {
            add: input.kept.clone(),
            ..input.everything()
        };
        same_result(&[input.everything(), delete(&input.changed)], &[only_kept])
    });
}

#[test]
fn a_batch_equals_its_parts() {
    holds(|input| {
        let start = Update {
            add: input.kept.clone(),
            ..input.everything()
        };
        let batches = [
            (start, add as fn(&[Fact]) -> Update),
            (input.everything(), delete),
        ];
        batches.into_iter().all(|(start, change)| {
            let mut parts = vec![start.clone()];
            parts.extend(input.changed.chunks(1).map(change));
            same_result(&parts, &[start, change(&input.changed)])
        })
    });
}

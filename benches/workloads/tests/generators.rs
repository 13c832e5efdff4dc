//! Each generator makes what its description says, as the oracle sees it.

use bfeq_model::{Const, Engine, Fact, Update};
use bfeq_oracle::Naive;
use bfeq_workloads::{Generator, Workload};
use std::collections::{BTreeMap, BTreeSet};

fn closure(workload: &Workload, without: Option<Fact>) -> BTreeSet<Fact> {
    let mut update: Update = workload.update();
    update.add.retain(|fact| Some(*fact) != without);
    let mut oracle = Naive::default();
    oracle.apply(&update).unwrap();
    oracle.facts().clone()
}

/// The classes of two or more constants.
fn classes(facts: &BTreeSet<Fact>) -> BTreeSet<Vec<Const>> {
    let mut equal = BTreeMap::<Const, Vec<Const>>::new();
    for [s, _, o] in facts.iter().filter(|fact| fact[1] == Const::SAME_AS) {
        equal.entry(*s).or_default().push(*o);
    }
    equal.into_values().filter(|it| it.len() > 1).collect()
}

fn sizes(facts: &BTreeSet<Fact>) -> Vec<usize> {
    classes(facts).iter().map(Vec::len).collect()
}

#[test]
fn facts_are_distinct_and_depend_only_on_the_seed() {
    for generator in Generator::ALL {
        let workload = generator.generate(5000, 1);
        let distinct: BTreeSet<_> = workload.facts.iter().collect();
        assert_eq!(distinct.len(), workload.facts.len(), "{generator:?}");
        assert!((5000..5300).contains(&distinct.len()), "{generator:?}");
        assert_eq!(workload, generator.generate(5000, 1));
        let is_random = generator != Generator::Chain;
        assert_eq!(workload != generator.generate(5000, 2), is_random);
    }
}

#[test]
fn samples_are_distinct_explicit_facts() {
    let workload = Generator::Links.generate(500, 0);
    let all: BTreeSet<_> = workload.facts.iter().copied().collect();
    for count in [0, 1, 100, 499, 9999] {
        let sample: BTreeSet<_> = workload.sample(count, 0).into_iter().collect();
        assert_eq!(sample.len(), count.min(all.len()));
        assert!(sample.is_subset(&all));
    }
    assert_ne!(workload.sample(100, 0), workload.sample(100, 1));
}

#[test]
fn links_has_small_classes_and_taxonomy_has_none() {
    let sizes_of = |it: Generator| sizes(&closure(&it.generate(150, 0), None));
    let linked = sizes_of(Generator::Links);
    assert!(!linked.is_empty() && linked.iter().all(|size| *size <= 4));
    assert!(sizes_of(Generator::Taxonomy).is_empty());
}

#[test]
fn keys_merges_people_and_then_employers() {
    let workload = Generator::Keys.generate(300, 0);
    let records = workload.records.unwrap();
    assert!(workload.facts.iter().all(|it| it[1] != Const::SAME_AS));
    let facts = closure(&workload, None);
    let merged = classes(&facts);
    for class in [records.person, records.organisation] {
        let is_one = |it: &Vec<Const>| facts.contains(&[it[0], workload.rdf_type.unwrap(), class]);
        assert!(merged.iter().any(is_one));
    }
    assert!(merged.iter().all(|class| class.len() <= 4));
}

#[test]
fn the_critical_fact_halves_the_hub_and_the_big_class() {
    for (generator, members) in [(Generator::Hub, 4), (Generator::BigClass, 6)] {
        let workload = generator.generate(60, 0);
        assert_eq!(sizes(&closure(&workload, None)), [members]);
        let split = closure(&workload, workload.critical);
        assert_eq!(sizes(&split), [members / 2; 2]);
    }
}

#[test]
fn the_critical_edge_halves_a_clique() {
    let workload = Generator::Clique.generate(100, 0);
    let property = workload.critical.unwrap()[1];
    let pairs = |without| {
        let facts = closure(&workload, without);
        facts.iter().filter(|fact| fact[1] == property).count()
    };
    assert_eq!(pairs(None), 10 * 10);
    assert_eq!(pairs(workload.critical), 2 * 5 * 5);
}

#[test]
fn the_end_of_the_chain_is_proved_from_its_start() {
    let workload = Generator::Chain.generate(40, 0);
    let facts = closure(&workload, None);
    assert_eq!(sizes(&facts), [6]);
    assert_eq!(closure(&workload, workload.critical), facts);
}

#[test]
fn many_rules_has_idle_rules_and_merged_classes() {
    let mut workload = Generator::ManyRules.generate(160, 0);
    assert_eq!(workload.rules.len(), 40);
    let facts = closure(&workload, None);
    let in_rules: BTreeSet<_> = workload
        .rules
        .iter()
        .flat_map(|it| it.constants())
        .collect();
    let merged = classes(&facts);
    assert!(merged.iter().flatten().any(|it| in_rules.contains(it)));
    workload.rules.retain(|rule| rule.variables() == 1);
    assert_eq!(workload.rules.len(), 32);
    assert_eq!(closure(&workload, None), facts);
}

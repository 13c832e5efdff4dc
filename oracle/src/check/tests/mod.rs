//! The check catches wrong engines, and only those.

mod wrong;

use super::size::Size;
use super::{Check, NamedCase, corpus};
use crate::{Naive, Profile, compare};
use bfeq_formats::CaseFile;
use bfeq_model::{Engine, EngineError, Rewriting, Update};
use std::collections::BTreeSet;
use wrong::{Mistake, Toy};

fn is_caught(mistake: Mistake) {
    let make = || Toy::making(mistake);
    let by_corpus = Check::new().fail_fast(true).shrink(0).engine("toy", make);
    assert_eq!(by_corpus.failed(), 1, "{by_corpus}");

    for seed in 0..3 {
        let random = Check::of([]).random(1000).seed(seed).exact(true);
        let report = random.fail_fast(true).engine("toy", make);
        let [finding] = report.findings() else {
            panic!("seed {seed}: {report}");
        };
        let Size { facts, rules, .. } = finding.size();
        assert!(facts <= 6 && rules <= 2, "{report}");

        let saved = CaseFile::parse("saved", &finding.case_file()).unwrap();
        let replay = Check::of([NamedCase::new("saved", saved)]).exact(true);
        replay.engine("right", Toy::default).assert_passed();
        assert_eq!(replay.shrink(0).engine("toy", make).failed(), 1, "{report}");
    }
}

macro_rules! caught {
    ($($test:ident: $mistake:ident,)*) => {
        $(#[test] fn $test() { is_caught(Mistake::$mistake); })*
    };
}

caught! {
    catches_never_splitting: NeverSplits,
    catches_splitting_one_level: SplitsOneLevel,
    catches_not_rewriting_rules: DoesNotRewriteRules,
    catches_counting_derivations: CountsDerivations,
    catches_dropping_a_derivable_fact: DropsDerivable,
    catches_keeping_a_vanished_term: KeepsReflexive,
    catches_ignoring_predicate_merges: IgnoresPredicateMerges,
    catches_forgetting_originals: ForgetsOriginals,
    catches_deleting_by_representative: DeletesByRepresentative,
    catches_rewriting_same_as_away: RewritesSameAsAway,
    catches_keeping_what_a_deleted_rule_derived: KeepsWhatADeletedRuleDerived,
    catches_deleting_rules_by_representative: DeletesRulesByRepresentative,
}

#[test]
fn the_toy_engine_passes_when_it_makes_no_mistake() {
    let report = Check::new()
        .random(300)
        .exact(true)
        .engine("toy", Toy::default);
    report.assert_passed();
    assert_eq!(report.passed(), corpus().len() + 300);
}

fn case(text: &str) -> NamedCase {
    let file = CaseFile::parse("test", &format!("bfeq-case 1\n{text}"));
    NamedCase::new("test", file.unwrap())
}

#[test]
fn a_missing_fact_comes_with_its_derivation() {
    let text = "rules\n [?x, a, :C] :- [?x, :p, :c] .\nadd\n :a :p :b .\n :b owl:sameAs :c .\n";
    let report =
        Check::of([case(text)]).engine("toy", || Toy::making(Mistake::DoesNotRewriteRules));
    let report = report.to_string();
    for part in ["Missing", "# by [", "# by replacing the", "# explicit"] {
        assert!(report.contains(part), "no {part:?} in\n{report}");
    }
}

/// Refuses or panics at every deletion.
struct AddsOnly(Naive, fn() -> EngineError);

impl Engine for AddsOnly {
    fn apply(&mut self, update: &Update) -> Result<(), EngineError> {
        match update.delete.is_empty() {
            true => self.0.apply(update),
            false => Err(self.1()),
        }
    }

    fn rewriting(&self) -> Rewriting {
        self.0.rewriting()
    }
}

#[test]
fn declined_cases_never_pass() {
    let make = || AddsOnly(Naive::default(), || EngineError::Unsupported("no".into()));
    let report = Check::new().only("split/").engine("adds", make);
    assert!(report.skipped() > 20 && report.passed() == 0 && !report.is_success());
    assert!(!Check::of([]).engine("naive", Naive::default).is_success());
    assert!(
        !Check::of([case("")])
            .engine("naive", Naive::default)
            .is_success()
    );
}

#[test]
fn a_panic_is_a_crash_and_is_shrunk() {
    let make = || AddsOnly(Naive::default(), || panic!("cannot delete"));
    let report = Check::new().only("key/cascade").engine("adds", make);
    assert!(
        report
            .to_string()
            .contains("crashed: it panicked: cannot delete")
    );
    assert_eq!((report.failed(), report.findings()[0].size().facts), (1, 1));
}

#[test]
fn a_wrong_expectation_is_not_blamed_on_the_engine() {
    let wrong = case("add\n :a :p :b .\nexpect\n :a :p :c .\n");
    let report = Check::of([wrong]).engine("naive", Naive::default);
    assert!(!report.is_success() && report.to_string().contains("the case is at fault"));
}

#[test]
fn shards_divide_a_run_and_seeds_change_it() {
    let cases =
        |check: &Check| -> Vec<_> { check.selected().map(|c| (c.name, c.file.case)).collect() };
    let whole = Check::new().only("paper/").random(11).seed(5);
    let mut parts: Vec<_> = (1..=3)
        .flat_map(|k| cases(&whole.clone().shard(k, 3)))
        .collect();
    parts.sort_by_key(|part| cases(&whole).iter().position(|case| case == part));
    assert_eq!(parts, cases(&whole));

    let of_seed = |seed| Check::of([]).random(20).seed(seed);
    let shapes =
        |seed| -> BTreeSet<_> { of_seed(seed).selected().map(|c| c.fingerprint()).collect() };
    assert!(shapes(0).is_disjoint(&shapes(1)));
}

#[test]
fn fingerprints_see_through_renaming_and_order() {
    let of =
        |rule: &str, facts: &str| case(&format!("rules\n{rule} .\nadd\n{facts} .\n")).fingerprint();
    let rule = "[?x, :p, ?z] :- [?x, :q, ?y], [?y, :p, ?z]";
    let facts = ":a :q :b .\n:b owl:sameAs :c";
    let renamed = "[?u, :s, ?w] :- [?v, :s, ?w], [?u, :r, ?v]";
    assert_eq!(of(rule, facts), of(renamed, ":y owl:sameAs :x .\n:z :r :y"));
    for (other_rule, other_facts) in [
        (rule, ":a :p :b .\n:b owl:sameAs :c"),
        (rule, ":a :q :b .\n:a owl:sameAs :c"),
        (rule, ":a :q :b .\n:b :r :c"),
        ("[?z, :p, ?x] :- [?x, :q, ?y], [?y, :p, ?z]", facts),
    ] {
        assert_ne!(of(rule, facts), of(other_rule, other_facts));
    }
}

#[test]
fn the_owl_profile_takes_the_owl_cases_and_shrinks_within_itself() {
    let profile = Profile {
        owl_rl: true,
        ..Profile::default()
    };
    let check = Check::new().only("owl/").profile(profile);
    for NamedCase { name, file } in &check.cases {
        let whole = check.prepared(&file.case).expect(name);
        assert_eq!(whole.rules.len(), 14);
        compare(&mut Toy::default(), &whole).unwrap();
    }
    let report = check.engine("toy", || Toy::making(Mistake::NeverSplits));
    assert!(!report.findings().is_empty());
    for finding in report.findings() {
        assert!(check.prepared(finding.case()).is_some() && finding.size().rules <= 2);
    }
}

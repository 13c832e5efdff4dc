//! The counterexample to each statement in docs/errata.md.

use super::{SCHEDULES, case, constant, last_trace, scheduled, updates};
use crate::claims::definitions::{Facts, expand};
use crate::trace::Names;
use crate::{Erratum, Options, Reference};
use bfeq_model::{Const, Engine, Rewriting, Rule, RuleError, Term};

/// The states before and after the last update of a case.
fn states(name: &str, options: Options) -> (Rewriting, Rewriting) {
    let mut engine = Reference::new(options);
    let mut before = Rewriting::default();
    for update in updates(&case(name)) {
        before = engine.rewriting();
        engine.apply(&update).unwrap();
    }
    (before, engine.rewriting())
}

/// As printed the case violates a claim; corrected it violates none. The result is the same.
#[track_caller]
fn refutes(erratum: Erratum, name: &str, message: &str) {
    let case = case(name);
    let mut options = Options::default();
    options.as_printed.push(erratum);
    let violation = last_trace(&case, options.clone()).violation.unwrap();
    assert_eq!(violation.describe(&Names::new(&case.terms)), message);

    options.claims = false;
    let printed = states(name, options);
    for schedule in SCHEDULES {
        assert_eq!(states(name, scheduled(schedule)), printed);
    }
}

#[test]
fn two_rules_that_become_one_repeat_a_derivation() {
    refutes(
        Erratum::MergedRules,
        "paper/two-rules-become-one",
        "Claim 1(3) = Theorem 1(2) is violated at line 58: \"lines 50 and 58 consider a rule and \
         a substitution at most once\" fails for ⟨?x, T, ?x⟩ ← ⟨?x, R, a⟩ with {?x ↦ c}",
    );
}

#[test]
fn a_rule_of_the_program_is_considered_before_and_after_a_merge() {
    refutes(
        Erratum::OriginalRules,
        "paper/rule-before-and-after-a-merge",
        "Claim 1(3) = Theorem 1(2) is violated at line 50: \"lines 50 and 58 consider a rule and \
         a substitution at most once\" fails for ⟨?x, T, ?x⟩ ← ⟨?x, R, b⟩ with {?x ↦ c}",
    );
}

#[test]
fn k_cannot_range_over_the_constants_of_deleted_facts() {
    refutes(
        Erratum::VocabularyOfK,
        "paper/only-fact-deleted",
        "Claim 1(2) is violated at line 23: \"P \\ P̂ = γ(L)\" fails for R ≈ R",
    );
}

#[test]
fn doubtful_facts_are_not_checked_at_once() {
    refutes(
        Erratum::DoubtfulAreChecked,
        "paper/only-fact-deleted",
        "Claim 4(6) is violated at line 4: \"D ⊆ C\" fails for ⟨a, R, b⟩",
    );
}

#[test]
fn the_lozenge_needs_the_assumption_on_replacements() {
    refutes(
        Erratum::TrivialReplacements,
        "trace/one-of-two-facts-is-lost",
        "Claim 3 is violated at line 27: \"checkProvability preserves (◊)\" fails for ⟨a, R, c⟩",
    );
}

#[test]
fn the_inclusions_between_the_materialisations_are_misprinted() {
    let (old, new) = states("paper/section-3-1", Options::default());
    let all = |it: &Rewriting| expand(it.facts.iter().copied(), &it.representatives);
    let (J, J_new): (Facts, Facts) = (all(&old), all(&new));
    assert!(!J.is_subset(&J_new) && J_new.is_subset(&J));

    // "F^π ⊈ J" is true of no fact of I, where "F^π ⊈ J′" is true of three.
    let outside = |U: &Facts| {
        let leaves = |F: &&_| !expand([**F], &old.representatives).is_subset(U);
        old.facts.iter().filter(leaves).count()
    };
    assert_eq!((outside(&J), outside(&J_new)), (0, 3));
}

#[test]
fn a_new_fact_can_come_from_one_that_loses_nothing() {
    let name = "split/one-stored-fact-becomes-two";
    let (old, new) = states(name, Options::default());
    let [a, b, p, c] = ["a", "b", "p", "c"].map(|it| constant(&case(name), it));
    let (F, G) = ([b, p, c], [a, p, c]);
    assert!(new.facts.contains(&F) && !old.facts.contains(&F));
    assert_eq!(F.map(|it| old.representative(it)), G);

    // The proof of Claim 6 says that G^π ⊈ J′.
    let J_new = expand(new.facts.iter().copied(), &new.representatives);
    assert!(expand([G], &old.representatives).is_subset(&J_new));
}

#[test]
fn a_rule_without_a_body_is_refused() {
    let head = [1, 2, 3].map(|it| Term::Const(Const(it)));
    assert_eq!(Rule::new(head, Vec::new()), Err(RuleError::EmptyBody));
}

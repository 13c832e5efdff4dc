//! The derivation checks themselves: each fires when the reports are tampered with.

use bfeq_harness::{Check, Completeness, History, check_derivations, failure};
use bfeq_model::{Const, Derivation, Engine, EngineError, Observable, Phase, Rewriting, Update};
use bfeq_reference::Reference;

/// A right engine that edits its reports of one phase.
struct Tampered(Reference, Phase, fn(&mut Vec<Derivation>));

impl Engine for Tampered {
    fn apply(&mut self, update: &Update) -> Result<(), EngineError> {
        self.0.apply(update)
    }

    fn rewriting(&self) -> Rewriting {
        self.0.rewriting()
    }
}

impl Observable for Tampered {
    fn apply_observed(
        &mut self,
        update: &Update,
        listener: &mut dyn FnMut(Derivation),
    ) -> Result<u64, EngineError> {
        let mut all = Vec::new();
        let count = self.0.apply_observed(update, &mut |pair| all.push(pair))?;
        let (mut edited, rest): (Vec<_>, _) =
            all.into_iter().partition(|pair| pair.phase == self.1);
        self.2(&mut edited);
        edited.into_iter().chain(rest).for_each(listener);
        Ok(2 * count)
    }
}

const TWO_PROOFS: &str = "
rules
  [?x, :T, ?x] :- [?x, :R, ?y] .
add
  :a :R :b .
  :a :R :c .
delete
  :a :R :b .
";

fn verdict(phase: Phase, edit: fn(&mut Vec<Derivation>)) -> Result<(), String> {
    let history = History::new(&crate::case(TWO_PROOFS), 1);
    check_derivations(
        Tampered(Reference::default(), phase, edit),
        &history,
        Completeness::Promised,
    )
}

#[track_caller]
fn assert_caught(phase: Phase, edit: fn(&mut Vec<Derivation>), wanted: &str) {
    let why = verdict(phase, edit).unwrap_err();
    assert!(why.contains(wanted), "{why}");
}

#[test]
fn honest_reports_pass() {
    assert_eq!(verdict(Phase::Add, |_| ()), Ok(()));
}

#[test]
fn a_repeated_pair_is_caught() {
    let repeat = |pairs: &mut Vec<Derivation>| pairs.extend(pairs.first().cloned());
    assert_caught(Phase::Prove, repeat, "Theorem 1(2)");
    assert_caught(Phase::Doubt, repeat, "Theorem 1(3)");
    assert_caught(Phase::Add, repeat, "an addition: considered twice");
}

#[test]
fn a_pair_left_out_is_caught() {
    let omit = |pairs: &mut Vec<Derivation>| drop(pairs.pop());
    assert_caught(Phase::Prove, omit, "no reported pairs prove");
    assert_caught(Phase::Doubt, omit, "Doubt: left out");
    assert_caught(Phase::Add, omit, "Add: left out");
}

#[test]
fn a_pair_without_cause_is_caught() {
    for phase in [Phase::Prove, Phase::Doubt, Phase::Add] {
        let falsify = |pairs: &mut Vec<Derivation>| {
            if let Some(pair) = pairs.first_mut() {
                pair.substitution.reverse();
            }
        };
        assert_caught(phase, falsify, "does not hold");
    }
    let doubt_the_other_proof = |pairs: &mut Vec<Derivation>| {
        pairs.extend(pairs.first().cloned().map(|mut pair| {
            pair.substitution[1] = Const(pair.substitution[1].0 + 1);
            pair
        }));
    };
    assert_caught(Phase::Doubt, doubt_the_other_proof, "needless");
}

#[test]
fn a_panic_comes_back_as_a_shrunk_case_file() {
    let check = Check::new("fragile".into(), |history| {
        let engine = Tampered(Reference::default(), Phase::Doubt, |pairs| {
            assert!(pairs.is_empty(), "doubts")
        });
        check_derivations(engine, history, Completeness::Promised)
    });
    let text = failure(&crate::case(crate::paper::EXAMPLE), &[check]).unwrap();
    let file = bfeq_formats::CaseFile::parse("find", &text).unwrap();
    assert!(
        file.description.contains("fragile") && file.description.contains("doubts"),
        "{text}"
    );
    assert_eq!(file.case.rules.len(), 1, "{text}");
    assert_eq!(file.case.steps[0].update().unwrap().add.len(), 1, "{text}");
}

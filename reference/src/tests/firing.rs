//! Each asserted property fires on a run that is broken on purpose, with its line and witness.

use super::case;
use super::sabotage::Sabotage::{self, Answer, Skip, SkipInAdditions};
use super::sabotage::{prepare, run};
use crate::claims::property::*;
use crate::run::Function::{AllDisproved, AllProved};
use crate::trace::Names;

#[track_caller]
fn assert_fires(property: Property, sabotage: Sabotage, name: &str, at: (u8, &str)) {
    let case = case(name);
    let (engine, update) = prepare(&case);
    assert_eq!(run(&engine, &update, None).violations, []);

    let violations = run(&engine, &update, Some(sabotage)).violations;
    let own = violations.iter().find(|it| it.claim == property.name);
    let violation = own.unwrap_or_else(|| panic!("only these fire: {violations:#?}"));
    let witness = Names::new(&case.terms).subject(&violation.witness);
    assert_eq!((violation.line, witness.as_str()), at);
}

macro_rules! fires {
    ($($property:ident: $sabotage:expr, $case:literal, $line:literal, $witness:literal;)*) => {
        mod fires {
            use super::*;
            $(#[test]
            fn $property() {
                assert_fires(crate::claims::property::$property, $sabotage, $case, ($line, $witness));
            })*
        }

        #[test]
        fn no_property_is_left_out() {
            assert_eq!([$($property),*], ALL);
        }
    };
}

fires! {
    CLAIM_1_1: Skip(52), "trace/lesser-constant-wins-a-merge", 23, "b ≈ a";
    CLAIM_1_2: Skip(2), "trace/rewritten-rule-fires", 23, "⟨c, T, c⟩";
    CLAIM_1_3: Skip(56), "paper/two-rules-become-one", 58, "⟨?x, T, ?x⟩ ← ⟨?x, R, a⟩ with {?x ↦ c}";
    CLAIM_2_1: Answer(AllProved, true), "paper/only-fact-deleted", 24, "⟨a, R, b⟩";
    CLAIM_2_2: Answer(AllDisproved, false), "paper/only-fact-deleted", 7, "⟨a, R, b⟩";
    CLAIM_3: Skip(29), "paper/rule-before-and-after-a-merge", 34, "⟨c, R, a⟩";
    CLAIM_4_1: Skip(32), "paper/rule-before-and-after-a-merge", 6, "⟨c, T, c⟩";
    CLAIM_4_2: Skip(25), "trace/constant-lives-on-in-derived-facts", 6, "T ≈ T";
    CLAIM_4_3: Skip(2), "paper/rule-before-and-after-a-merge", 2, "b ≈ a";
    CLAIM_4_4: Skip(29), "trace/rewritten-rule-fires", 7, "⟨c, T, c⟩";
    CLAIM_4_5: Skip(25), "trace/constant-lives-on-in-derived-facts", 16, "T ≈ T";
    CLAIM_4_6: Skip(5), "paper/only-fact-deleted", 5, "⟨a, R, b⟩";
    CLAIM_5_1: Skip(12), "paper/only-fact-deleted", 17, "≈ ≈ ≈";
    CLAIM_5_2: Skip(4), "paper/section-3-1", 17, "a ≈ a";
    CLAIM_6_PI: Skip(19), "paper/section-3-1", 20, "c ≈ a";
    CLAIM_6_DELETED: Skip(11), "trace/split-moves-a-fact", 17, "⟨a, R, c⟩";
    CLAIM_6_ADDED: Skip(6), "paper/section-3-1", 17, "c ≈ c";
    CLAIM_6: Skip(21), "paper/section-3-1", 17, "c ≈ c";
    CLAIM_7: Skip(16), "trace/instance-is-doubted-once", 15, "⟨?x, T, ?x⟩ ← ⟨?x, R, ?x⟩ ∧ ⟨?x, S, ?x⟩ with {?x ↦ a}";
    TERMINATION: Skip(22), "paper/only-fact-deleted", 23, "R ≈ R";
    THEOREM_1_1: Skip(20), "paper/only-fact-deleted", 17, "≈ ≈ ≈";
    ADDITION: SkipInAdditions(44), "trace/added-fact-is-rewritten", 64, "⟨a, R, a⟩";
}

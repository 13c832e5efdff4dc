//! The places where the paper is false as printed.

/// A statement of the paper that the engine corrects, unless it is listed in
/// [`Options::as_printed`](crate::Options::as_printed).
///
/// None changes a result. Each makes a claim fail on some input; docs/errata.md gives those.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Erratum {
    /// Lines 57 and 58 evaluate a rewritten rule even if Γ held it already.
    MergedRules,
    /// "A rule" in Theorem 1(2) is a rule of Π, not the rule that it has been rewritten to.
    OriginalRules,
    /// K in Claim 1 ranges over the constants of E, not those of E′.
    VocabularyOfK,
    /// Claim 4(6), D ⊆ C, holds after each line of Algorithm 1, not just after its main loop.
    DoubtfulAreChecked,
    /// (◊) covers steps that replace a constant by itself, which assumption (∗) rules out.
    TrivialReplacements,
}

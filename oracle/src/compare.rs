//! Comparing an engine with [`Naive`].

use crate::Naive;
use bfeq_model::{Case, Const, Engine, EngineError, Fact, Rewriting, Step};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

/// Runs `case` on a new `engine` and on [`Naive`], and compares π, I and J after every step.
///
/// The engine may choose any member of a class as its representative. It may also give all of J
/// and no representatives.
///
/// ```
/// use bfeq_model::{Case, Const, Step};
/// use bfeq_oracle::{Naive, compare};
///
/// let link = vec![[Const(1), Const::SAME_AS, Const(2)]];
/// let case = Case {
///     terms: ["<http://www.w3.org/2002/07/owl#sameAs>", "<urn:a>", "<urn:b>"]
///         .map(String::from)
///         .into(),
///     rules: vec![],
///     steps: vec![Step::Add(link.clone()), Step::Delete(link)],
/// };
/// let mut engine = Naive::default(); // yours goes here
/// compare(&mut engine, &case)?;
/// # Ok::<(), bfeq_oracle::Mismatch>(())
/// ```
pub fn compare<E: Engine + ?Sized>(engine: &mut E, case: &Case) -> Result<(), Mismatch> {
    let mut naive = Naive::default();
    let program = Step::AddRules(case.rules.clone());
    for (number, step) in [&program].into_iter().chain(&case.steps).enumerate() {
        let at = |mismatch| Mismatch {
            step: number,
            ..mismatch
        };
        if let Step::Expect(expected) = step {
            naive.expect(expected).map_err(at)?;
        } else if let Some(update) = step.update() {
            naive.change(&update);
            let refused = |error| at(Mismatch::new(MismatchKind::Error(error)));
            engine.apply(&update).map_err(refused)?;
            naive.compare(&engine.rewriting()).map_err(at)?;
        }
    }
    Ok(())
}

/// I^π: all the facts that a rewriting stands for.
pub fn expand(rewriting: &Rewriting) -> BTreeSet<Fact> {
    let mut classes = BTreeMap::<Const, BTreeSet<Const>>::new();
    let mentioned = rewriting.facts.iter().flatten();
    for &constant in mentioned.chain(rewriting.representatives.keys()) {
        let representative = rewriting.representative(constant);
        classes.entry(representative).or_default().insert(constant);
    }
    let members = |constant| classes.get(constant).into_iter().flatten().copied();
    let mut facts = BTreeSet::new();
    for [s, p, o] in &rewriting.facts {
        for s in members(s) {
            for p in members(p) {
                facts.extend(members(o).map(|o| [s, p, o]));
            }
        }
    }
    facts
}

impl Naive {
    /// Compares one state of an engine with this one, as [`compare`] does after each step.
    pub fn compare(&self, found: &Rewriting) -> Result<(), Mismatch> {
        same(MismatchKind::Facts, self.facts(), &expand(found))?;
        if found.representatives.is_empty() {
            return Ok(());
        }
        // Each class must go to one of its members: the one that its least member goes to.
        let least = self.rewriting();
        let chosen = |constant| {
            let first = least.representative(constant);
            let choice = found.representative(first);
            let is_member = least.representative(choice) == first;
            if is_member { choice } else { first }
        };
        let merged = least.representatives.iter().flat_map(|(&c, &d)| [c, d]);
        let wanted = links(merged.map(|constant| (constant, chosen(constant))));
        let given = links(found.representatives.clone());
        same(MismatchKind::Representatives, &wanted, &given)?;
        let stored = least.facts.iter().map(|fact| fact.map(chosen)).collect();
        same(MismatchKind::Stored, &stored, &found.facts)
    }

    /// Checks that a case expects exactly this state, with the least representatives.
    fn expect(&self, expected: &Rewriting) -> Result<(), Mismatch> {
        let Rewriting {
            representatives,
            facts,
        } = self.rewriting();
        same(MismatchKind::Expectation, &facts, &expected.facts)?;
        let given = links(expected.representatives.clone());
        same(MismatchKind::Expectation, &links(representatives), &given)
    }
}

/// A mapping as the facts `c ≈ π(c)`, for the constants that it moves.
fn links(pi: impl IntoIterator<Item = (Const, Const)>) -> BTreeSet<Fact> {
    let moved = pi.into_iter().filter(|(c, d)| c != d);
    moved.map(|(c, d)| [c, Const::SAME_AS, d]).collect()
}

fn same(
    kind: MismatchKind,
    wanted: &BTreeSet<Fact>,
    found: &BTreeSet<Fact>,
) -> Result<(), Mismatch> {
    if wanted == found {
        return Ok(());
    }
    Err(Mismatch {
        missing: wanted - found,
        surplus: found - wanted,
        ..Mismatch::new(kind)
    })
}

/// The first difference between an engine and [`Naive`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mismatch {
    /// How many steps of the case had been taken, the failing one included. It is 0 if loading
    /// the program failed, or if single states were compared.
    pub step: usize,
    /// What differs.
    pub kind: MismatchKind,
    /// The facts that only the oracle has.
    pub missing: BTreeSet<Fact>,
    /// The facts that only the engine has.
    pub surplus: BTreeSet<Fact>,
}

/// What a [`Mismatch`] is about.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MismatchKind {
    /// The engine did not apply the update. No facts are listed.
    Error(EngineError),
    /// J is wrong.
    Facts,
    /// J is right, but π does not map each class to one member. The facts are `c ≈ π(c)`.
    Representatives,
    /// J and π are right, but I is not π(J).
    Stored,
    /// An `Expect` step disagrees with the oracle, so the case is at fault and not the engine.
    Expectation,
}

impl Mismatch {
    fn new(kind: MismatchKind) -> Self {
        Self {
            step: 0,
            kind,
            missing: BTreeSet::new(),
            surplus: BTreeSet::new(),
        }
    }

    /// The mismatch as text, with constants written as in `terms`, which is [`Case::terms`].
    pub fn describe(&self, terms: &[String]) -> String {
        let mut text = match &self.kind {
            MismatchKind::Error(error) => format!("the engine gave an error: {error}"),
            MismatchKind::Facts => "the facts differ".into(),
            MismatchKind::Representatives => "the representatives differ".into(),
            MismatchKind::Stored => "the stored facts differ".into(),
            MismatchKind::Expectation => "the case's expectation is wrong".into(),
        };
        if self.step > 0 {
            text = format!("step {}: {text}", self.step);
        }
        let name = |constant: Const| match terms.get(constant.index()) {
            Some(term) => term.clone(),
            None => format!("#{}", constant.0),
        };
        for (label, facts) in [("missing", &self.missing), ("surplus", &self.surplus)] {
            for fact in facts {
                text += &format!("\n  {label} {}", fact.map(name).join(" "));
            }
        }
        text
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.describe(&[]))
    }
}

impl std::error::Error for Mismatch {}

//! The pairs of a rule and a substitution that an engine considers: none twice, none without
//! cause, and none left out.
//!
//! Engines choose their own representatives, and change them during an update. So apart from the
//! test for repeats, pairs are compared after mapping them to the oracle's representatives.

use crate::history::State;
use crate::{History, Verdict, ensure};
use bfeq_model::{Atom, Const, Derivation, Fact, Observable, Phase, Rewriting, Rule, Term, Update};
use bfeq_oracle::expand;
use std::collections::BTreeSet;
use std::fmt;

/// Whether an engine promises to report every pair that it needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Completeness {
    /// It evaluates every rule as a rule, and never recomputes for a change of the facts.
    Promised,
    /// It may have other ways to get the facts.
    NotPromised,
}

/// Runs the history on a new `engine`, and checks the pairs that it reports.
pub fn check_derivations(
    mut engine: impl Observable,
    history: &History,
    completeness: Completeness,
) -> Verdict {
    history.replay(|update, before, after| {
        let stored = engine.rewriting();
        let mut reported = Vec::new();
        let count = engine.apply_observed(update, &mut |pair| reported.push(pair));
        let count = count.map_err(|error| error.to_string())?;
        history.agrees(after, &engine.rewriting())?;
        ensure!(
            count >= reported.len() as u64,
            "D is {count}, for {} pairs",
            reported.len()
        );
        no_repeats(&reported)?;

        let pairs = |phase| -> Vec<Pair> {
            let of_phase = reported.iter().filter(|pair| pair.phase == phase);
            of_phase.map(Pair::from).collect()
        };
        let [doubted, proved, added] = [Phase::Doubt, Phase::Prove, Phase::Add].map(pairs);
        all_hold(Phase::Doubt, &doubted, before)?;
        all_hold(Phase::Prove, &proved, after)?;
        all_hold(Phase::Add, &added, after)?;
        if completeness == Completeness::NotPromised {
            return Ok(());
        }
        let keeps_rules = update.add_rules.is_empty() && update.delete_rules.is_empty();
        if keeps_rules && update.add.is_empty() {
            doubts_what_is_lost(&doubted, before, after)?;
            proves_what_stays(&proved, &doubted, update, before, after)?;
        }
        if update.delete.is_empty() && update.delete_rules.is_empty() {
            adds_what_is_new(&added, before, after)?;
            if keeps_rules {
                adds_nothing_again(&added, before, &stored)?;
            }
        }
        Ok(())
    })
}

/// A rule and the values of its variables.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Pair(Rule, Vec<Const>);

impl fmt::Debug for Pair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let term = |term| match term {
            Term::Const(constant) => constant.0.to_string(),
            Term::Var(var) => format!("?{}", var.0),
        };
        let atom = |atom: &Atom| format!("[{}]", atom.map(term).join(" "));
        let body: String = self.0.body().iter().map(atom).collect();
        write!(f, "{} :- {body} with {:?}", atom(self.0.head()), self.1)
    }
}

impl From<&Derivation> for Pair {
    fn from(derivation: &Derivation) -> Self {
        Self(derivation.rule.clone(), derivation.substitution.clone())
    }
}

impl Pair {
    fn under(&self, rewriting: &Rewriting) -> Self {
        let pi = |constant| rewriting.representative(constant);
        Self(
            self.0.map_constants(pi),
            self.1.iter().copied().map(pi).collect(),
        )
    }

    fn ground(&self, atom: &Atom) -> Fact {
        atom.map(|term| match term {
            Term::Const(constant) => constant,
            Term::Var(var) => self.1[var.index()],
        })
    }

    fn head(&self) -> Fact {
        self.ground(self.0.head())
    }

    fn body(&self) -> impl Iterator<Item = Fact> {
        self.0.body().iter().map(|atom| self.ground(atom))
    }

    fn holds_in(&self, facts: &BTreeSet<Fact>) -> bool {
        self.body().all(|fact| facts.contains(&fact))
    }
}

/// Every pair of a rule of Π and a substitution under which its body is in J.
fn instances(state: &State) -> impl Iterator<Item = Pair> {
    state.naive.rules().iter().flat_map(|rule| {
        let substitutions = state.naive.matches(rule).into_iter();
        substitutions.map(|values| Pair(rule.clone(), values))
    })
}

fn all_under(pairs: &[Pair], rewriting: &Rewriting) -> BTreeSet<Pair> {
    pairs.iter().map(|pair| pair.under(rewriting)).collect()
}

/// Theorem 1(2), Theorem 1(3), and their like for additions.
fn no_repeats(reported: &[Derivation]) -> Verdict {
    let mut seen = BTreeSet::new();
    for pair in reported {
        let name = match pair.phase {
            Phase::Prove => "Theorem 1(2)",
            Phase::Doubt => "Theorem 1(3)",
            _ => "an addition",
        };
        ensure!(
            seen.insert(pair),
            "{name}: considered twice: {:?}",
            Pair::from(pair)
        );
    }
    Ok(())
}

/// Each pair has a rule of Π, up to equality, and its body is in J.
fn all_hold(phase: Phase, pairs: &[Pair], state: &State) -> Verdict {
    let normal = |rule: &Rule| rule.map_constants(|constant| state.least.representative(constant));
    let rules: BTreeSet<_> = state.naive.rules().iter().map(normal).collect();
    for pair in pairs {
        let is_instance = pair.1.len() == pair.0.variables() && rules.contains(&normal(&pair.0));
        ensure!(
            is_instance && pair.holds_in(state.naive.facts()),
            "{phase:?}: does not hold: {pair:?}"
        );
    }
    Ok(())
}

/// The image under π of each instance that holds in J but not in J′ is doubted. Each doubted pair
/// has a body fact that represents a fact of J but not of J′.
fn doubts_what_is_lost(doubted: &[Pair], before: &State, after: &State) -> Verdict {
    let found = all_under(doubted, &before.least);
    ensure!(
        found.len() == doubted.len(),
        "Theorem 1(3): two pairs are one under π"
    );
    for pair in instances(before).filter(|pair| !pair.holds_in(after.naive.facts())) {
        ensure!(
            found.contains(&pair.under(&before.least)),
            "Doubt: left out: {pair:?}"
        );
    }
    let lost = before.naive.facts().difference(after.naive.facts());
    let damaged: BTreeSet<_> = lost
        .map(|fact| fact.map(|c| before.least.representative(c)))
        .collect();
    for pair in found {
        ensure!(
            pair.body().any(|fact| damaged.contains(&fact)),
            "Doubt: needless: {pair:?}"
        );
    }
    Ok(())
}

/// What a doubtful fact represents and J′ keeps follows from E′ by Π≈ and the proving pairs alone.
fn proves_what_stays(
    proved: &[Pair],
    doubted: &[Pair],
    update: &Update,
    before: &State,
    after: &State,
) -> Verdict {
    let ground = |pair: &Pair| {
        let atom = |fact: Fact| fact.map(Term::Const);
        Rule::new(atom(pair.head()), pair.body().map(atom).collect())
            .expect("a ground rule is safe")
    };
    let justified = State::default().after(&Update {
        add: after.naive.explicit().iter().copied().collect(),
        add_rules: proved.iter().map(ground).collect(),
        ..Update::default()
    });

    let mut doubtful = before.naive.facts() - after.naive.facts();
    doubtful.extend(
        update
            .delete
            .iter()
            .filter(|&fact| before.naive.explicit().contains(fact)),
    );
    doubtful.extend(doubted.iter().map(Pair::head));
    let represented = expand(&Rewriting {
        representatives: before.least.representatives.clone(),
        facts: doubtful
            .iter()
            .map(|fact| fact.map(|c| before.least.representative(c)))
            .collect(),
    });
    let unproved = &(&represented & after.naive.facts()) - justified.naive.facts();
    ensure!(
        unproved.is_empty(),
        "Prove: no reported pairs prove {unproved:?}"
    );
    Ok(())
}

/// Up to the new π, each instance that holds now held before or is reported.
fn adds_what_is_new(added: &[Pair], before: &State, after: &State) -> Verdict {
    let mut known = all_under(added, &after.least);
    known.extend(instances(before).map(|pair| pair.under(&after.least)));
    for pair in instances(after) {
        ensure!(
            known.contains(&pair.under(&after.least)),
            "Add: left out: {pair:?}"
        );
    }
    Ok(())
}

/// No reported pair was an instance of π(Π) over I already, as the engine stored them.
fn adds_nothing_again(added: &[Pair], before: &State, stored: &Rewriting) -> Verdict {
    let normal = |rule: &Rule| rule.map_constants(|constant| stored.representative(constant));
    let rules: BTreeSet<_> = before.naive.rules().iter().map(normal).collect();
    for pair in added {
        let held = rules.contains(&pair.0) && pair.holds_in(&stored.facts);
        ensure!(!held, "Add: held before the update: {pair:?}");
    }
    Ok(())
}

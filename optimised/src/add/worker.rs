//! Firing rules on one thread.

use super::Full;
use super::fire::Round;
use super::pile::Pile;
use crate::join::Join;
use crate::key::constants;
use crate::program::{Role, Trigger};
use crate::state::State;
use crate::store::{Scan, Store};
use crate::tally::Tally;
use bfeq_model::{Atom, Fact, Phase, Rule, Term};
use hashbrown::HashMap;

/// Collects what rules derive, reading the state and changing nothing.
#[derive(Default)]
pub(super) struct Worker<const LISTEN: bool> {
    pub found: Pile,
    pub tally: Tally<LISTEN>,
    /// How often each original rule fired. Kept only under a limit on facts.
    pub firings: HashMap<u32, u64>,
    triggers: Vec<Trigger>,
}

impl<const LISTEN: bool> Worker<LISTEN> {
    /// Fires the rules on a fresh fact.
    #[inline]
    pub fn fire<'a>(
        &mut self,
        round: &Round<'a>,
        join: &mut Join<Scan<'a>>,
        fact: Fact,
    ) -> Result<(), Full> {
        let Round { state, limit, .. } = *round;
        let (program, store) = (&state.program, &state.store);
        let (found, count) = (&mut self.found, &mut self.tally.count);
        let derive = (!LISTEN && limit.is_none()).then_some(|head| {
            *count += 1;
            found.add(head, store);
        });
        program.match_urgent(fact, store, &mut self.triggers, derive);
        if !round.waiting {
            program.match_waiting(fact, store, &mut self.triggers);
        }
        if !self.triggers.is_empty() {
            self.join_triggers(round, join, fact)?;
        }
        self.found.tend(state, limit)
    }

    #[inline(never)]
    fn join_triggers<'a>(
        &mut self,
        round: &Round<'a>,
        join: &mut Join<Scan<'a>>,
        fact: Fact,
    ) -> Result<(), Full> {
        let Round { state, limit, .. } = *round;
        while let Some(Trigger { rule: id, atom }) = self.triggers.pop() {
            let (rule, role) = state.program.rule(id);
            let is_wanted = match role {
                _ if round.all_fresh && atom > 0 => false,
                // The two atoms give the same equalities.
                Role::Key(key) => atom == 0 && round.settled_keys.binary_search(&key).is_err(),
                _ => state.program.module_for(role).is_none(),
            };
            if is_wanted && join.start_at_body(rule, atom, fact) {
                self.derive(state, join, id, rule, limit)?;
            }
        }
        Ok(())
    }

    /// Evaluates a rule on the whole store.
    pub fn evaluate<'a>(
        &mut self,
        state: &'a State,
        join: &mut Join<Scan<'a>>,
        id: u32,
        limit: Option<u64>,
    ) -> Result<(), Full> {
        let (rule, _) = state.program.rule(id);
        let mut start_from = |atom, facts: &mut dyn Iterator<Item = Fact>| {
            for fact in facts {
                if join.start_at_body(rule, atom, fact) {
                    self.derive(state, join, id, rule, limit)?;
                }
            }
            Ok(())
        };
        if let Some(predicate) = state.program.loops_for(rule) {
            // If the module is new, the loops that are missing will come as new facts.
            return start_from(0, &mut state.store.loops(predicate));
        }
        if state.program.has_modules()
            && let Some((atom, mut facts)) = candidates(rule, &state.store)
        {
            return start_from(atom, &mut facts);
        }
        join.start(rule);
        self.derive(state, join, id, rule, limit)
    }

    /// Derives the head for each match of a join that was started on `rule`. With modules, one
    /// match is enough for a head, and none is sought for a head that is known and stored.
    #[inline]
    fn derive<'a>(
        &mut self,
        state: &'a State,
        join: &mut Join<Scan<'a>>,
        id: u32,
        rule: &Rule,
        limit: Option<u64>,
    ) -> Result<(), Full> {
        let is_frugal = state.program.has_modules() && join.has_atoms();
        if is_frugal
            && join
                .head(rule)
                .is_some_and(|head| state.store.is_stored(head))
        {
            return Ok(());
        }
        let before = self.tally.count;
        let mut result = Ok(());
        while result.is_ok() && join.next(rule, &mut &state.store) {
            self.tally.consider(Phase::Add, rule, join.substitution());
            self.found.add(join.apply(rule.head()), &state.store);
            result = self.found.tend(state, limit);
            if is_frugal {
                join.cut(rule);
            }
        }
        if limit.is_some() && self.tally.count > before {
            *self
                .firings
                .entry(state.program.first_original(id))
                .or_default() += self.tally.count - before;
        }
        result
    }
}

/// How many times as many matches as the rarest atom one that gives the whole head may have.
const CANDIDATES: usize = 8;

/// An atom to start from that binds the head but not the body, with its matches. Each of those
/// then needs only one witness.
fn candidates<'a>(rule: &Rule, store: &'a Store) -> Option<(u32, Scan<'a>)> {
    let binds = |atom: &Atom, terms: &[Term]| {
        terms
            .iter()
            .all(|term| matches!(term, Term::Const(_)) || atom.contains(term))
    };
    let (at, atom) = (0..)
        .zip(rule.body())
        .find(|(_, atom)| binds(atom, rule.head()) && !binds(atom, rule.body().as_flattened()))?;
    let rarest = rule
        .body()
        .iter()
        .map(|atom| store.scan(constants(atom)).size())
        .min()?;
    let facts = store.scan(constants(atom));
    (facts.size() <= CANDIDATES * rarest).then_some((at, facts))
}

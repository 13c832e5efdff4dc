//! An update from start to end.

use crate::add::{Addition, Overflow};
use crate::delete::{Budget, Deletion, GaveUp, Standing};
use crate::forecast::Forecast;

use crate::key::ANY;
use crate::options::{Options, Strategy};
use crate::state::State;
use crate::store::Store;
use crate::tally::Tally;
use crate::undo::{Undo, difference};
use bfeq_model::{
    Const, Derivation, Engine, EngineError, Fact, Observable, Outcome, Rewriting, Rule, Update,
};
use std::sync::atomic::Ordering;
use std::time::Instant;

/// The rules that [`EngineError::TooManyFacts`] names.
const BUSIEST: usize = 5;

/// The production engine.
///
/// ```
/// use bfeq_model::{Const, Engine, Materialisation, Update};
/// use bfeq_optimised::Optimised;
///
/// let [ann, anne, knows, bob] = [1, 2, 3, 4].map(Const);
/// let link = [ann, Const::SAME_AS, anne];
/// let mut engine = Optimised::default();
/// engine.apply(&Update { add: vec![link, [ann, knows, bob]], ..Update::default() })?;
/// assert_eq!(engine.class_size(anne), 2);
///
/// engine.apply(&Update { delete: vec![link], ..Update::default() })?;
/// assert_eq!(engine.class_size(anne), 1);
/// assert!(engine.is_stored([ann, knows, bob]));
/// # Ok::<(), bfeq_model::EngineError>(())
/// ```
#[derive(Clone)]
pub struct Optimised {
    pub(crate) state: State,
    options: Options,
    forecast: Forecast,
}

impl Default for Optimised {
    fn default() -> Self {
        Self::new(Options::default())
    }
}

impl Optimised {
    /// An engine with no facts and no rules.
    pub fn new(options: Options) -> Self {
        Self {
            state: State::new(&options),
            options,
            forecast: Forecast::default(),
        }
    }

    /// Changes [`Options::strategy`] for the updates to come.
    pub fn set_strategy(&mut self, strategy: Strategy) {
        self.options.strategy = strategy;
    }

    /// Changes [`Options::max_facts`] for the updates to come.
    pub fn set_max_facts(&mut self, limit: Option<u64>) {
        self.options.max_facts = limit;
    }

    /// Checks that all indexes and counts agree with each other. It reads the whole state.
    pub fn validate(&self) -> Result<(), String> {
        self.state.validate()
    }

    /// The bytes allocated for I, E, π and all their indexes. The rules are not counted.
    pub fn heap_bytes(&self) -> usize {
        self.state.store.heap_bytes() + self.state.classes.heap_bytes()
    }

    pub(crate) fn run<const LISTEN: bool>(
        &mut self,
        update: &Update,
        tally: &mut Tally<LISTEN>,
    ) -> Result<Outcome, EngineError> {
        check_constants(update)?;
        if let Some(progress) = &self.options.progress {
            progress.store(0, Ordering::Relaxed);
        }
        let was_empty = self.state.store.len() == 0;
        let mut undo = Undo::default();
        let mut outcome = Outcome::default();
        let given_up = self.delete(update, tally, &mut undo).is_err();
        outcome.recomputed = given_up;

        let state = &mut self.state;

        undo.added_rules = state.program.insert(&update.add_rules);

        let result = if given_up || was_empty {
            self.recompute(&update.add, tally, &mut undo)
        } else {
            self.add(&update.add, tally, &mut undo)
        };
        if let Err(error) = result {
            undo.roll_back(&mut self.state);
            return Err(error);
        }

        outcome.derivations = tally.count;
        outcome.journal = (!was_empty).then_some(undo.journal);
        Ok(outcome)
    }

    /// Takes the facts and rules out of E and Π, and unless it gives up, updates (π, I) to match.
    fn delete<'u, const LISTEN: bool>(
        &mut self,
        update: &'u Update,
        tally: &mut Tally<LISTEN>,
        undo: &mut Undo<'u>,
    ) -> Result<(), GaveUp> {
        let state = &mut self.state;
        let mut budget = match self.options.strategy {
            Strategy::Auto => self.forecast.budget(state),
            _ => Budget::unlimited(),
        };
        undo.deleted = state.retract(&update.delete);
        let mut rules = Vec::new();
        for original in &update.delete_rules {
            if let Some(id) = state.program.normal_of(original) {
                let (rule, role) = state.program.rule(id);
                rules.push((rule.clone(), role));
                state.program.remove(original);
                undo.deleted_rules.push(original);
            }
        }
        let (size, stored) = (undo.deleted.len(), state.store.len());
        match self.options.strategy {
            Strategy::Recompute => return Err(GaveUp),
            Strategy::Auto if Forecast::is_bulk(state, update.add.len()) => return Err(GaveUp),
            _ if size == 0 && rules.is_empty() => return Ok(()),
            _ => budget.check(
                size as u64,
                Standing {
                    seeds: size,
                    done: 0,
                    doubtful: 2 * size,
                },
            )?,
        }
        let changes =
            Deletion::new(state, &self.options, tally, budget, size).run(&undo.deleted, &rules)?;
        state.commit(changes, &mut undo.journal);
        self.forecast.deleted(stored, state.store.len());
        Ok(())
    }

    fn add<const LISTEN: bool>(
        &mut self,
        facts: &[Fact],

        tally: &mut Tally<LISTEN>,
        undo: &mut Undo,
    ) -> Result<(), EngineError> {
        if let Some(limit) = self.options.max_facts {
            // A deletion that splits classes makes I grow.
            if self.state.store.len() as u64 > limit {
                return Err(self.too_many_facts(Overflow::default()));
            }
            undo.added.extend(
                facts
                    .iter()
                    .filter(|fact| !self.state.store.is_explicit(**fact)),
            );
        }
        if facts.is_empty() && undo.added_rules.is_empty() {
            return Ok(());
        }
        let before = tally.count;
        let addition = Addition::new(&mut self.state, &self.options, Some(&mut undo.journal));
        let result = addition.run(facts, tally);
        result.map_err(|overflow| self.too_many_facts(overflow))?;
        self.forecast.added(tally.count - before);
        Ok(())
    }

    /// Materialises E and `more` in a new store. The old one stays until that has succeeded.
    fn recompute<const LISTEN: bool>(
        &mut self,
        more: &[Fact],
        tally: &mut Tally<LISTEN>,
        undo: &mut Undo,
    ) -> Result<(), EngineError> {
        let (start, before) = (Instant::now(), tally.count);
        let state = &mut self.state;
        let store = std::mem::replace(&mut state.store, Store::new(state.thresholds));
        let classes = std::mem::take(&mut state.classes);
        let mut addition = Addition::new(state, &self.options, None);
        addition.start_from(&store, &classes);
        if let Err(overflow) = addition.run(more, tally) {
            let error = self.too_many_facts(overflow);
            let state = &mut self.state;
            state.store = store;
            let abandoned = std::mem::replace(&mut state.classes, classes);
            let moved = abandoned.merged().chain(state.classes.merged());
            state
                .program
                .renormalise(moved, &state.classes, &mut Vec::new());
            return Err(error);
        }
        self.forecast
            .materialised(&self.state, tally.count - before, start.elapsed());
        if store.len() > 0 {
            undo.journal = difference(&store, &classes, &self.state);
        }
        Ok(())
    }

    fn too_many_facts(&self, overflow: Overflow) -> EngineError {
        let mut busiest: Vec<(Rule, u64)> = overflow.firings.into_iter().collect();
        busiest.sort_unstable_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
        busiest.truncate(BUSIEST);
        EngineError::TooManyFacts {
            limit: self.options.max_facts.unwrap_or(u64::MAX),
            busiest,
        }
    }
}

fn check_constants(update: &Update) -> Result<(), EngineError> {
    let in_facts = [&update.add, &update.delete]
        .map(|facts| facts.as_flattened().iter().fold(0, |bits, c| bits | c.0));
    let mut in_rules = update.add_rules.iter().flat_map(Rule::constants);
    if in_facts[0] | in_facts[1] >= Const::LIMIT || in_rules.any(|c| c.0 >= Const::LIMIT) {
        return Err(EngineError::Unsupported(format!(
            "constants are numbered below {}",
            Const::LIMIT
        )));
    }
    Ok(())
}

impl Engine for Optimised {
    fn apply(&mut self, update: &Update) -> Result<(), EngineError> {
        self.run(update, &mut Tally::<false>::default()).map(drop)
    }

    fn rewriting(&self) -> Rewriting {
        let State { store, classes, .. } = &self.state;
        let representatives = classes.merged().map(|c| (c, classes.representative(c)));
        Rewriting {
            representatives: representatives.filter(|(c, to)| c != to).collect(),
            facts: store.scan([ANY; 3]).collect(),
        }
    }
}

impl Observable for Optimised {
    fn apply_observed(
        &mut self,
        update: &Update,
        listener: &mut dyn FnMut(Derivation),
    ) -> Result<u64, EngineError> {
        let mut tally = Tally::<true>::default();
        let outcome = self.run(update, &mut tally)?;
        tally.heard.into_iter().for_each(listener);
        Ok(outcome.derivations)
    }
}

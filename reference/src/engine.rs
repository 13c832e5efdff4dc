//! The engine: turns an update into runs of the algorithms.

use crate::claims::Claims;
use crate::notation::{Dataset, Program};
use crate::run::Run;
use crate::trace::{Names, Recorder, Trace};
use crate::variables::Variables;
use crate::watcher::Watcher;
use crate::{Erratum, Schedule, addition, algorithms};
use bfeq_model::{Derivation, Engine, EngineError, Observable, Rewriting, Update};
use std::collections::BTreeSet;
use std::{panic, thread};

/// The paper's algorithm, literally.
///
/// Deletions of facts run B/F≈, and additions go on with `saturate`. The paper has no algorithm
/// for a change of the rules, so an update that changes Π r-materialises afresh.
///
/// A violated claim ends the update with [`EngineError::Failed`], which names the claim, the line
/// and a witness, and leaves the state as it was.
///
/// ```
/// use bfeq_model::{Const, Engine, Update};
/// use bfeq_reference::Reference;
///
/// let [ann, anna, knows, bob] = [1, 2, 3, 4].map(Const);
/// let link = [ann, Const::SAME_AS, anna];
/// let mut engine = Reference::default();
///
/// engine.apply(&Update { add: vec![link, [anna, knows, bob]], ..Update::default() })?;
/// assert!(engine.rewriting().facts.contains(&[ann, knows, bob]));
///
/// engine.apply(&Update { delete: vec![link], ..Update::default() })?;
/// assert!(engine.rewriting().facts.contains(&[anna, knows, bob]));
/// assert_eq!(engine.rewriting().representative(anna), anna);
/// # Ok::<(), bfeq_model::EngineError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Reference {
    pub(crate) options: Options,
    variables: Variables,
}

/// How a [`Reference`] runs.
///
/// ```
/// use bfeq_reference::{Options, Reference, Schedule};
///
/// let mut options = Options::default();
/// options.schedule = Schedule::Seeded(7);
/// options.claims = false;
/// let engine = Reference::new(options);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The order of `next` and of every "for each".
    pub schedule: Schedule,
    /// Whether to assert Claims 1 to 7 and Theorem 1: true by default, in every build. They
    /// compute J′ without rewriting at each update, so switch them off for larger inputs.
    pub claims: bool,
    /// The errata to leave uncorrected: none by default.
    pub as_printed: Vec<Erratum>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            schedule: Schedule::default(),
            claims: true,
            as_printed: Vec::new(),
        }
    }
}

/// `checkProvability` recurses at most once for each fact of I. Above this many facts an update
/// runs on a thread of its own, with stack enough for all of them.
const SHALLOW: usize = 100;
const STACK_PER_FACT: usize = 8192;

impl Reference {
    /// An engine with no facts and no rules.
    pub fn new(options: Options) -> Self {
        let variables = Variables::default();
        Self { options, variables }
    }

    /// As [`Engine::apply`], and records every line that runs. If a claim is violated, the trace
    /// ends there and the state is as it was.
    pub fn apply_traced(&mut self, update: &Update) -> Result<Trace, EngineError> {
        let watcher = Watcher {
            recorder: Some(Recorder::new(&self.variables)),
            ..Watcher::default()
        };
        let watcher = self.run(update, watcher)?;
        let violation = watcher
            .claims
            .and_then(|it| it.violations().first().cloned());
        let recorder = watcher.recorder.expect("it was put there above");
        Ok(recorder.finish(watcher.count, violation))
    }

    /// Runs the update on a copy of the variables, and keeps that if no claim is violated.
    pub(crate) fn run<'a>(
        &'a mut self,
        update: &Update,
        mut watcher: Watcher<'a>,
    ) -> Result<Watcher<'a>, EngineError> {
        let Self { options, variables } = self;
        watcher.claims = options.claims.then(|| Claims::new(&options.as_printed));
        let mut run = Run::new(variables.clone(), watcher, options);
        with_stack_for(variables.I.len(), || perform(&mut run, update))?;
        let watcher = run.watcher.into_inner();
        if watcher.claims.iter().all(|it| it.violations().is_empty()) {
            *variables = run.variables;
        }
        Ok(watcher)
    }

    fn run_checked<'a>(
        &'a mut self,
        update: &Update,
        watcher: Watcher<'a>,
    ) -> Result<Watcher<'a>, EngineError> {
        let watcher = self.run(update, watcher)?;
        match watcher.claims.iter().flat_map(Claims::violations).next() {
            Some(violation) => Err(EngineError::Failed(violation.describe(&Names::default()))),
            None => Ok(watcher),
        }
    }
}

fn perform(s: &mut Run, update: &Update) {
    let E_minus = Dataset::from_iter(update.delete.iter().copied());
    let mut E_plus = Dataset::from_iter(update.add.iter().copied());

    let old = BTreeSet::from_iter(s.Π.iter());
    let mut new = &old - &BTreeSet::from_iter(&update.delete_rules);
    new.extend(&update.add_rules);

    if new != old {
        let Π = Program::from_iter(new.into_iter().cloned());
        E_plus = E_plus.iter().chain(s.E.minus(&E_minus).facts()).collect();
        addition::restart(s, Π);
    } else if !update.delete.is_empty() {
        if let Some(claims) = &mut s.watcher.get_mut().claims {
            claims.begin_deletion(&s.variables, &E_minus);
        }
        algorithms::BF(s, &E_minus);
    }
    if E_plus.len() != 0 {
        if let Some(claims) = &mut s.watcher.get_mut().claims {
            claims.begin_addition(&s.variables, &E_plus);
        }
        addition::add(s, &E_plus);
    }
}

fn with_stack_for(facts: usize, work: impl FnOnce() + Send) -> Result<(), EngineError> {
    if facts <= SHALLOW {
        work();
        return Ok(());
    }
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(facts.saturating_mul(STACK_PER_FACT));
        let worker = builder.spawn_scoped(scope, work).map_err(|error| {
            EngineError::Failed(format!("no stack to check {facts} facts: {error}"))
        })?;
        worker.join().map_err(|cause| panic::resume_unwind(cause))
    })
}

impl Engine for Reference {
    fn apply(&mut self, update: &Update) -> Result<(), EngineError> {
        self.run_checked(update, Watcher::default()).map(drop)
    }

    fn rewriting(&self) -> Rewriting {
        Rewriting {
            representatives: self.variables.π.moved().collect(),
            facts: self.variables.I.iter().collect(),
        }
    }
}

impl Observable for Reference {
    /// The pairs come in the order in which they were considered, once the update has succeeded.
    fn apply_observed(
        &mut self,
        update: &Update,
        listener: &mut dyn FnMut(Derivation),
    ) -> Result<u64, EngineError> {
        let watcher = Watcher {
            derivations: Some(Vec::new()),
            ..Watcher::default()
        };
        let watcher = self.run_checked(update, watcher)?;
        watcher.derivations.into_iter().flatten().for_each(listener);
        Ok(watcher.count)
    }
}

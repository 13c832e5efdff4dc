//! The timed steps.

use crate::equality::Equality;
use crate::log::Log;
use crate::store::{Owl, Store};
use crate::{Approach, Args, Deletion};
use bfeq_exchange::{Reading, Step, resident_bytes};
use bfeq_model::{EngineError, Fact, Update};
use bfeq_optimised::{Options, Strategy};
use bfeq_workloads::{Dataset, Workload};
use std::collections::HashSet;
use std::error::Error;
use std::time::Instant;

pub(crate) fn run(args: &Args) -> Result<(), Box<dyn Error>> {
    let (mut workload, mut owl) = match args.workload {
        Dataset::Public(public) if public.rules().is_none() => {
            let (workload, dictionary) = public.load()?;
            (workload, Some(Owl::new(dictionary)?))
        }
        dataset => (dataset.load(args.size)?, None),
    };
    // With axioms the compiled rules stay as they are, even if the ontology loses a triple.
    let is_exact = !(args.axioms && owl.is_some());
    let mut equality = Equality::Rewriting;
    if args.axioms {
        let fixed = owl.take().map(|owl| owl.compile(&mut workload));
        equality = Equality::axiomatise(&mut workload, fixed.transpose()?.flatten());
    }
    let mut trial = Trial {
        args,
        workload: &workload,
        equality: &equality,
        owl: owl.as_ref(),
        checks_deletions: args.check && is_exact,
        log: Log::new(args.json),
    };
    trial.log.record(Reading {
        explicit: workload.facts.len() as u64,
        rules: workload.rules.len() as u64,
        ..Reading::default()
    });
    if args.strategy == Approach::Afresh {
        return Ok(trial.deletions(&mut None)?);
    }

    let mut store = Some(trial.materialise()?);
    let fingerprint = |store: &Option<Store>| {
        let checked = store.as_ref().filter(|_| args.check);
        checked.map(|store| equality.fingerprint(&store.engine))
    };
    let first = fingerprint(&store);
    if let Some(first) = first {
        trial.log.record(Reading::result(Step::Result(0), first));
    }
    trial.deletions(&mut store)?;
    if fingerprint(&store) != first {
        return Err("adding the deleted facts again did not restore the result".into());
    }
    Ok(())
}

/// The numbers of the repeats of a step, for as long as its budget lasts.
fn repeats(args: &Args) -> impl Iterator<Item = u64> {
    let start = Instant::now();
    (0..args.repeats).take_while(move |n| *n == 0 || start.elapsed().as_secs_f64() < args.budget)
}

/// The steps of one deletion.
#[derive(Clone, Copy)]
struct Steps {
    delete: Step,
    result: Step,
    add: Step,
}

struct Trial<'a> {
    args: &'a Args,
    workload: &'a Workload,
    equality: &'a Equality,
    owl: Option<&'a Owl>,
    checks_deletions: bool,
    log: Log,
}

impl<'a> Trial<'a> {
    fn new_store(&self) -> Store<'a> {
        let mut options = Options::default();
        options.threads = self.args.threads;
        Store::new(options, self.owl)
    }

    fn first_update(&self) -> Update {
        let mut update = self.workload.update();
        update.add.extend(self.equality.fixed());
        update
    }

    fn materialise(&mut self) -> Result<Store<'a>, EngineError> {
        let update = self.first_update();
        let before = resident_bytes(std::process::id());
        let mut store = self.new_store();
        for _ in repeats(self.args) {
            store = self.new_store();
            let mut reading = store.apply(Step::Materialise, &update)?;
            reading.heap_bytes = store.engine.heap_bytes() as u64;
            reading.rules = (self.workload.rules.len() + store.compiled_rules()) as u64;
            reading.resident_bytes = resident_bytes(std::process::id()).saturating_sub(before);
            self.log.record(reading);
        }
        self.log.summarise(Step::Materialise);
        // Set only now: under OWL 2 RL materialising takes several updates, which it would affect.
        store.engine.set_strategy(match self.args.strategy {
            Approach::Auto | Approach::Afresh => Strategy::Auto,
            Approach::Incremental => Strategy::Incremental,
            Approach::Recompute => Strategy::Recompute,
        });
        Ok(store)
    }

    /// Makes the deletions in `store`, or afresh if there is none.
    fn deletions(&mut self, store: &mut Option<Store<'a>>) -> Result<(), EngineError> {
        let workload = self.workload;
        let total = workload.facts.len();
        let mut is_past_break_even = false;
        for &deletion in &self.args.delete {
            let count = match (deletion, workload.critical) {
                (Deletion::Facts(count), _) => count.min(total),
                (Deletion::Percent(percent), _) if !is_past_break_even => {
                    (total as f64 * percent / 100.0).round() as usize
                }
                (Deletion::Critical, Some(fact)) => {
                    let steps = Steps {
                        delete: Step::DeleteCritical,
                        result: Step::ResultCritical,
                        add: Step::AddCritical,
                    };
                    self.delete(store, steps, |_| vec![fact])?;
                    continue;
                }
                _ => continue,
            };
            let steps = Steps {
                delete: Step::Delete(count as u64),
                result: Step::Result(count as u64),
                add: Step::Add(count as u64),
            };
            self.delete(store, steps, |repeat| workload.sample(count, repeat))?;
            is_past_break_even |= self.args.until_break_even
                && self.log.median(steps.delete) > self.log.median(Step::Materialise);
        }
        Ok(())
    }

    fn delete(
        &mut self,
        store: &mut Option<Store<'a>>,
        steps: Steps,
        facts: impl Fn(u64) -> Vec<Fact>,
    ) -> Result<(), EngineError> {
        for repeat in repeats(self.args) {
            let mut update = Update {
                delete: facts(repeat),
                ..Update::default()
            };
            let is_checked = self.checks_deletions && repeat == 0;
            match store {
                None => {
                    let deleted: HashSet<_> = update.delete.into_iter().collect();
                    let mut rest = self.first_update();
                    rest.add.retain(|fact| !deleted.contains(fact));
                    self.record(&mut self.new_store(), steps, &rest, is_checked)?;
                }
                // A copy is much cheaper than the recomputation that would restore the facts.
                Some(store) if self.args.strategy == Approach::Recompute => {
                    self.record(&mut store.clone(), steps, &update, is_checked)?;
                }
                Some(store) => {
                    self.record(store, steps, &update, is_checked)?;
                    std::mem::swap(&mut update.add, &mut update.delete);
                    self.log.record(store.apply(steps.add, &update)?);
                }
            }
        }
        self.log.summarise(steps.delete);
        self.log.summarise(steps.add);
        Ok(())
    }

    fn record(
        &mut self,
        store: &mut Store<'a>,
        steps: Steps,
        update: &Update,
        is_checked: bool,
    ) -> Result<(), EngineError> {
        self.log.record(store.apply(steps.delete, update)?);
        if is_checked {
            let fingerprint = self.equality.fingerprint(&store.engine);
            self.log.record(Reading::result(steps.result, fingerprint));
        }
        Ok(())
    }
}

//! The timed steps.

use crate::equality::Equality;
use crate::log::Log;
use crate::{Approach, Args, Deletion};
use bfeq_exchange::{Reading, Step, resident_bytes, timed};
use bfeq_model::{EngineError, Fact, Materialisation, Update};
use bfeq_optimised::{Optimised, Options, Strategy};
use bfeq_workloads::Workload;
use std::collections::HashSet;
use std::error::Error;
use std::time::Instant;

pub(crate) fn run(args: &Args) -> Result<(), Box<dyn Error>> {
    let mut workload = args.workload.load(args.size)?;
    let equality = match args.axioms {
        true => Equality::axiomatise(&mut workload),
        false => Equality::Rewriting,
    };
    let mut trial = Trial {
        args,
        workload: &workload,
        equality,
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

    let mut engine = Some(trial.materialise()?);
    let fingerprint = |engine: &Option<Optimised>| {
        let checked = engine.as_ref().filter(|_| args.check);
        checked.map(|engine| equality.fingerprint(engine))
    };
    let first = fingerprint(&engine);
    if let Some(first) = first {
        trial.log.record(Reading::result(Step::Result(0), first));
    }
    trial.deletions(&mut engine)?;
    if fingerprint(&engine) != first {
        return Err("adding the deleted facts again did not restore the result".into());
    }
    Ok(())
}

/// The numbers of the repeats of a step, for as long as its budget lasts.
fn repeats(args: &Args) -> impl Iterator<Item = u64> {
    let start = Instant::now();
    (0..args.repeats).take_while(move |n| *n == 0 || start.elapsed().as_secs_f64() < args.budget)
}

fn apply(engine: &mut Optimised, step: Step, update: &Update) -> Result<Reading, EngineError> {
    let (outcome, seconds) = timed(|| engine.update(update));
    let outcome = outcome?;
    Ok(Reading {
        derivations: outcome.derivations,
        recomputed: outcome.recomputed,
        stored: engine.counts().stored,
        ..Reading::new(step, seconds)
    })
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
    equality: Equality,
    log: Log,
}

impl Trial<'_> {
    fn new_engine(&self) -> Optimised {
        let mut options = Options::default();
        options.threads = self.args.threads;
        options.strategy = match self.args.strategy {
            Approach::Auto | Approach::Afresh => Strategy::Auto,
            Approach::Incremental => Strategy::Incremental,
            Approach::Recompute => Strategy::Recompute,
        };
        Optimised::new(options)
    }

    fn materialise(&mut self) -> Result<Optimised, EngineError> {
        let update = self.workload.update();
        let before = resident_bytes(std::process::id());
        let mut engine = self.new_engine();
        for _ in repeats(self.args) {
            engine = self.new_engine();
            let mut reading = apply(&mut engine, Step::Materialise, &update)?;
            reading.heap_bytes = engine.heap_bytes() as u64;
            reading.resident_bytes = resident_bytes(std::process::id()).saturating_sub(before);
            self.log.record(reading);
        }
        self.log.summarise(Step::Materialise);
        Ok(engine)
    }

    /// Makes the deletions in `engine`, or afresh if there is none.
    fn deletions(&mut self, engine: &mut Option<Optimised>) -> Result<(), EngineError> {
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
                    self.delete(engine, steps, |_| vec![fact])?;
                    continue;
                }
                _ => continue,
            };
            let steps = Steps {
                delete: Step::Delete(count as u64),
                result: Step::Result(count as u64),
                add: Step::Add(count as u64),
            };
            self.delete(engine, steps, |repeat| workload.sample(count, repeat))?;
            is_past_break_even |= self.args.until_break_even
                && self.log.median(steps.delete) > self.log.median(Step::Materialise);
        }
        Ok(())
    }

    fn delete(
        &mut self,
        engine: &mut Option<Optimised>,
        steps: Steps,
        facts: impl Fn(u64) -> Vec<Fact>,
    ) -> Result<(), EngineError> {
        for repeat in repeats(self.args) {
            let mut update = Update {
                delete: facts(repeat),
                ..Update::default()
            };
            let is_checked = self.args.check && repeat == 0;
            match engine {
                None => {
                    let deleted: HashSet<_> = update.delete.into_iter().collect();
                    let mut rest = self.workload.update();
                    rest.add.retain(|fact| !deleted.contains(fact));
                    self.record(&mut self.new_engine(), steps, &rest, is_checked)?;
                }
                // A copy is much cheaper than the recomputation that would restore the facts.
                Some(engine) if self.args.strategy == Approach::Recompute => {
                    self.record(&mut engine.clone(), steps, &update, is_checked)?;
                }
                Some(engine) => {
                    self.record(engine, steps, &update, is_checked)?;
                    std::mem::swap(&mut update.add, &mut update.delete);
                    self.log.record(apply(engine, steps.add, &update)?);
                }
            }
        }
        self.log.summarise(steps.delete);
        self.log.summarise(steps.add);
        Ok(())
    }

    fn record(
        &mut self,
        engine: &mut Optimised,
        steps: Steps,
        update: &Update,
        is_checked: bool,
    ) -> Result<(), EngineError> {
        self.log.record(apply(engine, steps.delete, update)?);
        if is_checked {
            let fingerprint = self.equality.fingerprint(engine);
            self.log.record(Reading::result(steps.result, fingerprint));
        }
        Ok(())
    }
}

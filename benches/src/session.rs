//! One invocation: what it runs, where it writes, and the programs that it needs.

use crate::results::{End, Results, Run};
use crate::sections::Section;
use crate::watch::{Limits, watch};
use crate::{Plan, Result, machine, report};
use bfeq_exchange::{Reading, Step};
use bfeq_workloads::Dataset;
use clap::ValueEnum;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

/// The directory of this workspace.
pub(crate) fn home() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Where a run writes.
pub(crate) struct Places {
    pub(crate) results: PathBuf,
    /// The directory of performance.md.
    pub(crate) docs: PathBuf,
}

impl Places {
    /// A trial leaves the published results and document alone.
    pub(crate) fn new(is_trial: bool) -> Result<Self> {
        let (results, docs) = match is_trial {
            true => ("target/trial/results", "target/trial"),
            false => ("results", "../docs"),
        };
        let (results, docs) = (home().join(results), home().join(docs));
        std::fs::create_dir_all(&results)?;
        Ok(Self { results, docs })
    }
}

/// Runs a command that must succeed.
pub(crate) fn execute(command: &mut Command) -> Result<()> {
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("{command:?} ended with {status}").into()),
        Err(error) => Err(format!("{command:?}: {error}").into()),
    }
}

/// The programs that measure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tool {
    Measure,
    Library,
    Peers,
}

impl Tool {
    fn name(self) -> &'static str {
        match self {
            Self::Measure => "bfeq-measure",
            Self::Library => "bfeq-library",
            Self::Peers => "bfeq-peers",
        }
    }

    /// The peers have their own, so that their long build does not lock the others out.
    fn target_directory(self) -> PathBuf {
        home().join(if self == Self::Peers {
            "target/peers"
        } else {
            "target"
        })
    }

    fn build(self) -> Result<()> {
        let mut cargo = Command::new(env!("CARGO"));
        let choice = if self == Self::Peers {
            "--package"
        } else {
            "--bin"
        };
        cargo.args(["build", "--release", choice, self.name(), "--target-dir"]);
        execute(cargo.arg(self.target_directory()).current_dir(home()))
    }

    pub(crate) fn command(self) -> Command {
        Command::new(self.target_directory().join("release").join(self.name()))
    }
}

/// One system on one workload.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(crate) section: Section,
    pub(crate) dataset: Dataset,
    pub(crate) system: &'a str,
    /// The time limit of a step, as a multiple of `--limit`.
    pub(crate) patience: f64,
}

pub(crate) struct Session {
    pub(crate) plan: Plan,
    pub(crate) results: Results,
    /// A directory for the inputs and outputs of the processes.
    pub(crate) scratch: PathBuf,
    places: Places,
    machine: String,
    start: Instant,
}

impl Session {
    pub(crate) fn new(mut plan: Plan) -> Result<Self> {
        if plan.sections.is_empty() {
            plan.sections = Section::value_variants().to_vec();
        }
        let places = Places::new(plan.scale != 1.0)?;
        let mut results = Results::load(&places.results)?;
        // Trials at two scales cannot be compared.
        results.runs.retain(|run| run.scale == plan.scale);
        Ok(Self {
            plan,
            results,
            scratch: home().join("target/scratch"),
            places,
            machine: machine::describe(),
            start: Instant::now(),
        })
    }

    pub(crate) fn run(mut self) -> Result<()> {
        let sections = self.plan.sections.clone();
        for tool in [Tool::Measure, Tool::Library, Tool::Peers] {
            if !self.plan.no_build && sections.iter().any(|it| it.tools().contains(&tool)) {
                tool.build()?;
            }
        }
        self.start = Instant::now();
        for section in sections {
            std::fs::create_dir_all(&self.scratch)?;
            section.run(&mut self)?;
            std::fs::remove_dir_all(&self.scratch)?;
            report::write(&self.results, &self.places)?;
        }
        eprintln!(
            "wrote {}",
            self.places.docs.join("performance.md").display()
        );
        let is_bad = |it: &&Run| matches!(it.end, End::Failed(_)) || self.results.is_wrong(it);
        let name = |it: &Run| format!("{} {} {}", it.section, it.workload, it.system);
        let bad: Vec<_> = self.results.runs.iter().filter(is_bad).map(name).collect();
        match bad.is_empty() {
            true => Ok(()),
            false => Err(format!("failed, or gave another result: {}", bad.join("; ")).into()),
        }
    }

    /// A size under `--scale`.
    pub(crate) fn scaled(&self, size: usize) -> usize {
        (size as f64 * self.plan.scale).ceil() as usize
    }

    /// Whether the command line asks for the job.
    pub(crate) fn wants(&self, job: Job) -> bool {
        let Plan { only, systems, .. } = &self.plan;
        let saved = self
            .results
            .get(job.section, job.dataset.name(), job.system);
        (only.is_empty() || only.contains(&job.dataset))
            && (systems.is_empty() || systems.iter().any(|it| it == job.system))
            && !(self.plan.resume && saved.is_some())
    }

    pub(crate) fn watch(&self, job: Job, command: &mut Command) -> Result<Run> {
        let limits = Limits {
            seconds: self.plan.limit * job.patience,
            resident_bytes: (self.plan.memory * f64::from(1 << 30)) as u64,
        };
        let (readings, end) = watch(command, limits)?;
        Ok(Run {
            section: job.section,
            workload: job.dataset.name().to_owned(),
            system: job.system.to_owned(),
            machine: self.machine.clone(),
            scale: self.plan.scale,
            end,
            overlap: None,
            readings,
        })
    }

    pub(crate) fn save(&mut self, run: Run) -> Result<()> {
        let seconds = run.seconds(Step::Materialise);
        eprintln!(
            "[{:4.0} s] {} {} {}: {:?}{}{}",
            self.start.elapsed().as_secs_f64(),
            run.section,
            run.workload,
            run.system,
            run.end,
            seconds.map_or(String::new(), |it| format!(", materialised in {it:.3} s")),
            if self.results.is_wrong(&run) {
                ", ANOTHER RESULT"
            } else {
                ""
            },
        );
        self.results.save(run, &self.places.results)
    }

    /// Drops the saved result of a job that is no longer worth running.
    pub(crate) fn forget(&mut self, job: Job) -> Result<()> {
        let key = (job.section, job.dataset.name(), job.system);
        (self.results.runs).retain(|it| (it.section, &*it.workload, &*it.system) != key);
        self.results.write(job.section, &self.places.results)
    }

    /// Runs jobs that take turns in the one process `command`, if any is wanted, and saves them.
    pub(crate) fn perform(&mut self, jobs: &[Job], command: &mut Command) -> Result<()> {
        if !jobs.iter().any(|job| self.wants(*job)) {
            return Ok(());
        }
        let all = self.watch(jobs[0], command)?;
        for (system, job) in jobs.iter().enumerate() {
            let own = all
                .readings
                .iter()
                .filter(|it| it.system.is_none_or(|it| it == system));
            self.save(Run {
                system: job.system.to_owned(),
                readings: own
                    .map(|it| Reading {
                        system: None,
                        ..*it
                    })
                    .collect(),
                ..all.clone()
            })?;
        }
        Ok(())
    }

    /// Runs a job that has finished once more, and adds its times to the saved ones.
    pub(crate) fn repeat(&mut self, job: Job, command: &mut Command) -> Result<()> {
        let saved = self
            .results
            .get(job.section, job.dataset.name(), job.system);
        let Some(mut run) = saved.filter(|run| run.end == End::Finished).cloned() else {
            return Ok(());
        };
        let again = self.watch(job, command)?;
        run.readings
            .extend(again.readings.iter().filter(|it| it.seconds > 0.0));
        self.save(Run {
            end: again.end,
            ..run
        })
    }

    /// The command that has `bfeq-measure` do a job, at this size before scaling.
    pub(crate) fn measuring(&self, job: Job, size: usize, flags: &str) -> Command {
        let mut command = Tool::Measure.command();
        command.args([job.dataset.name(), &self.scaled(size).to_string(), "--json"]);
        let budget = self.plan.budget * job.section.share_of_budget();
        command.args(["--budget", &budget.to_string()]);
        command.args(flags.split_whitespace());
        command
    }

    /// Performs jobs with `bfeq-measure`.
    pub(crate) fn measure(&mut self, jobs: &[Job], size: usize, flags: &str) -> Result<()> {
        self.perform(jobs, &mut self.measuring(jobs[0], size, flags))
    }
}

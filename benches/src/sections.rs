//! What each section of the benchmark measures.

use crate::session::{Job, Session, Tool};
use crate::{Result, peers};
use bfeq_exchange::Step;
use bfeq_workloads::{Dataset, Generator};
use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::fmt;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

pub(crate) const MILLION: usize = 1_000_000;

/// The processes that each side of a close ratio gets, when they cannot share one.
pub(crate) const TURNS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Section {
    /// Each strategy, at every size of update
    Updates,
    /// 1 and 10 million facts
    Scaling,
    /// Loading and materialising with one thread and with two
    Threads,
    /// A million updates of one fact
    Churn,
    /// Explaining an equality
    Explain,
    /// 100 million stored facts
    Largest,
    /// The other systems
    Peers,
    /// Our engine with equality as axioms
    Axioms,
}

impl fmt::Display for Section {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl Section {
    pub(crate) fn tools(self) -> &'static [Tool] {
        match self {
            Self::Updates | Self::Scaling | Self::Largest | Self::Axioms => &[Tool::Measure],
            Self::Threads | Self::Churn | Self::Explain => &[Tool::Library],
            Self::Peers => &[Tool::Measure, Tool::Library, Tool::Peers],
        }
    }

    /// The section and system whose results this section's must equal.
    pub(crate) fn baseline(self) -> Option<(Self, &'static str)> {
        match self {
            Self::Updates | Self::Axioms => Some((Self::Updates, "recompute")),
            Self::Threads => Some((self, "1")),
            Self::Peers => Some((self, "bfeq")),
            Self::Scaling | Self::Churn | Self::Explain | Self::Largest => None,
        }
    }

    /// The part of `--budget` for one turn at a step. Two sections have too many for all of it.
    pub(crate) fn share_of_budget(self) -> f64 {
        match self {
            Self::Updates => 0.025,
            Self::Axioms => 0.25,
            _ => 1.0,
        }
    }

    pub(crate) fn job(self, dataset: Dataset, system: &str, patience: f64) -> Job<'_> {
        Job {
            section: self,
            dataset,
            system,
            patience,
        }
    }

    pub(crate) fn run(self, session: &mut Session) -> Result<()> {
        match self {
            Self::Updates => updates(session),
            Self::Scaling => scaling(session),
            Self::Threads => threads(session),
            Self::Churn => churn(session),
            Self::Explain => explain(session),
            Self::Largest => largest(session),
            Self::Peers => peers::run(session),
            Self::Axioms => axioms(session),
        }
    }
}

/// The share of `--limit` that a system with axioms for equality gets. A class of thousands of
/// terms takes it billions of derivations, so there a longer wait would show nothing more.
pub(crate) fn patience_with_axioms(dataset: Dataset) -> f64 {
    match dataset {
        Dataset::Generated(Generator::BigClass | Generator::Chain) => 0.2,
        _ => 1.0,
    }
}

/// The percentages of the facts that the section `updates` deletes.
pub(crate) const SHARES: [f64; 5] = [2.0, 10.0, 30.0, 70.0, 100.0];

/// The workloads on which the approaches are compared. uobm-1 is there only for reasonable.
pub(crate) fn compared() -> impl Iterator<Item = Dataset> {
    Dataset::all().filter(|dataset| dataset.name() != "uobm-1")
}

fn updates(session: &mut Session) -> Result<()> {
    let shares = SHARES.map(|share| format!("{share}%")).join(",");
    for dataset in compared() {
        let (rounds, patience, shares) = match dataset.name() {
            "owl2bench-10" => (1, 10.0, "10%,100%"),
            "uobm-10" | "chain" => (3, 1.0, &*shares),
            _ => (5, 1.0, &*shares),
        };
        let strategies = ["recompute", "auto", "afresh", "incremental"];
        let jobs = strategies.map(|it| Section::Updates.job(dataset, it, patience));
        let flags = format!(
            "--check --strategy {} --delete 100,5000,critical,{shares} --until-break-even --rounds {rounds}",
            strategies.join(",")
        );
        session.measure(&jobs, MILLION, &flags)?;
    }
    Ok(())
}

fn axioms(session: &mut Session) -> Result<()> {
    for dataset in compared() {
        let patience = patience_with_axioms(dataset) / 2.0;
        let flags = |strategy| format!("--axioms --check --strategy {strategy} --delete 100,5000");
        let [first, second] =
            ["incremental", "afresh"].map(|it| Section::Axioms.job(dataset, it, patience));
        session.measure(&[first], MILLION, &flags(first.system))?;
        // What could not be materialised cannot be recomputed.
        match session
            .results
            .get(first.section, dataset.name(), first.system)
        {
            Some(run) if run.first(Step::Materialise).is_none() => session.forget(second)?,
            _ => session.measure(&[second], MILLION, &flags(second.system))?,
        }
    }
    Ok(())
}

fn scaling(session: &mut Session) -> Result<()> {
    use Generator::{Hub, Keys, Links, ManyRules};
    for dataset in [Links, Keys, Hub, ManyRules].map(Dataset::Generated) {
        let sizes = [("base", MILLION), ("tenfold", 10 * MILLION)];
        let jobs = sizes.map(|(system, size)| (Section::Scaling.job(dataset, system, 2.0), size));
        let wanted: Vec<_> = jobs
            .into_iter()
            .filter(|(job, _)| session.wants(*job))
            .collect();
        for &(job, size) in &wanted {
            session.measure(
                &[job],
                size,
                "--once --check --delete 100,5000 --repeats 25",
            )?;
        }
        for &(job, size) in (1..2 * TURNS + 1).flat_map(|_| &wanted) {
            session.repeat(
                job,
                &mut session.measuring(job, size, "--once --delete 100 --repeats 25"),
            )?;
        }
    }
    Ok(())
}

fn largest(session: &mut Session) -> Result<()> {
    let job = Section::Largest.job(Dataset::Generated(Generator::Links), "bfeq", 8.0);
    session.measure(&[job], 47 * MILLION, "--delete 100")
}

/// The arguments that give a workload to `bfeq-library`. A generated one is written to `directory`.
pub(crate) fn files(dataset: Dataset, size: usize, directory: &Path) -> Result<Vec<OsString>> {
    let (data, rules) = match dataset {
        Dataset::Public(public) => (public.files(), public.rules()),
        Dataset::Generated(_) => {
            std::fs::create_dir_all(directory)?;
            let workload = dataset.load(size)?;
            let path = |extension| directory.join(dataset.name()).with_extension(extension);
            let mut out = BufWriter::new(File::create(path("nt"))?);
            workload.write_facts(&workload.facts, &mut out)?;
            out.flush()?;
            let mut out = BufWriter::new(File::create(path("dlog"))?);
            workload.write_rules(&mut out)?;
            out.flush()?;
            (vec![path("nt")], Some(path("dlog")))
        }
    };
    let mut arguments: Vec<OsString> = data.into_iter().map(Into::into).collect();
    match rules {
        Some(rules) => arguments.extend(["--rules".into(), rules.into()]),
        None => arguments.push("--owl-rl".into()),
    }
    Ok(arguments)
}

fn threads(session: &mut Session) -> Result<()> {
    for name in ["links", "keys", "dbpedia"] {
        let dataset = name.parse()?;
        let jobs = ["1", "2", "control"].map(|threads| Section::Threads.job(dataset, threads, 2.0));
        if !jobs.iter().any(|job| session.wants(*job)) {
            continue;
        }
        let files = files(dataset, session.scaled(2 * MILLION), &session.scratch)?;
        let mut command = Tool::Library.command();
        command.args([
            "load",
            "--hash",
            "--control",
            "--repeats",
            "15",
            "--threads",
            "1,2",
        ]);
        session.perform(&jobs, command.args(&files))?;
    }
    Ok(())
}

fn churn(session: &mut Session) -> Result<()> {
    let job = Section::Churn.job(Dataset::Generated(Generator::Keys), "bfeq", 1.0);
    let mut command = Tool::Library.command();
    command.args(["churn", &session.scaled(MILLION).to_string()]);
    session.perform(&[job], &mut command)
}

fn explain(session: &mut Session) -> Result<()> {
    let job = Section::Explain.job("dbpedia".parse()?, "bfeq", 1.0);
    let mut command = Tool::Library.command();
    command.args(["load", "--explain"]);
    command.args(files(job.dataset, 0, &session.scratch)?);
    session.perform(&[job], &mut command)
}

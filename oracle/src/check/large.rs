//! Checking a program on data that is too large for the oracle.
//!
//! Another engine is the judge. What fails is made small under that judge, and then goes the way of
//! any case, so that the oracle confirms every finding.

use super::cases::NamedCase;
use super::fault::Breakdown;
use super::protocol::{External, Json, Program};
use super::report::{Outcome, Report, Status};
use super::subject::{Answer, Subject};
use super::{Check, random_below};
use bfeq_formats::CaseFile;
use bfeq_model::{Case, Const, Fact, Materialisation, Rewriting, Rule, Step, Update};
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::io;
use std::time::{Duration, Instant};

/// How long a large case is shrunk for.
const SHRINKING: Duration = Duration::from_secs(600);

/// The most facts in J that the oracle is given.
const MOST_FACTS: u128 = 20_000;

/// Facts and rules to start from.
#[derive(Clone, Debug)]
pub struct Data {
    /// The text of each constant in N-Triples syntax, `owl:sameAs` first.
    pub terms: Vec<String>,
    /// The program.
    pub rules: Vec<Rule>,
    /// The explicit facts.
    pub facts: Vec<Fact>,
}

struct Trial<'a, J> {
    engine: External<Program<'a>>,
    judge: &'a dyn Fn() -> J,
    /// With any that the engine has invented.
    terms: Vec<String>,
}

/// What was sent: the rules, and facts that each have the number of their step. Step 0 is the `load`.
#[derive(Clone)]
struct Story {
    rules: Vec<Rule>,
    /// Whether each step adds.
    adds: Vec<bool>,
    facts: Vec<(usize, Fact)>,
}

impl Story {
    /// The steps that have facts, and the `load` in any case: or else an `add` would become one.
    fn numbers(&self) -> impl Iterator<Item = usize> {
        BTreeSet::from_iter(self.facts.iter().map(|it| it.0).chain([0])).into_iter()
    }

    fn step(&self, number: usize) -> Step {
        let facts = self
            .facts
            .iter()
            .filter(|it| it.0 == number)
            .map(|it| it.1)
            .collect();
        if self.adds[number] {
            Step::Add(facts)
        } else {
            Step::Delete(facts)
        }
    }
}

fn size(judge: &dyn Materialisation) -> u128 {
    let copies = |fact: Fact| {
        fact.iter()
            .map(|&c| judge.class_size(c) as u128)
            .product::<u128>()
    };
    judge.stored([None; 3]).map(copies).sum()
}

/// How an answer differs from the judge's state, if it does. Neither is expanded, and the facts
/// `x ≈ x` are not compared.
fn difference(judge: &dyn Materialisation, answer: &Rewriting) -> Option<&'static str> {
    let class = |c| judge.representative(c);
    let is_surplus = |&[s, p, o]: &Fact| {
        !(judge.is_stored([s, p, o].map(class)) || p == Const::SAME_AS && s == o)
    };
    if answer
        .representatives
        .iter()
        .any(|(&a, &b)| class(a) != class(b))
        || answer.facts.iter().any(is_surplus)
    {
        return Some("it has facts that do not hold");
    }
    let mut sizes = BTreeMap::<Const, u128>::new();
    answer
        .representatives
        .values()
        .for_each(|&class| *sizes.entry(class).or_insert(1) += 1);
    let occurring = judge
        .stored([None, Some(Const::SAME_AS), None])
        .flat_map(|fact| judge.members(fact[0]));
    let facts = answer
        .facts
        .iter()
        .copied()
        .filter(|fact| judge.is_stored(fact.map(class)));
    let facts = facts.chain(occurring.map(|c| [c, Const::SAME_AS, c]));
    let facts = BTreeSet::from_iter(facts.map(|fact| fact.map(|c| answer.representative(c))));
    let copies = |fact: &Fact| {
        fact.iter()
            .map(|c| sizes.get(c).unwrap_or(&1))
            .product::<u128>()
    };
    (facts.iter().map(copies).sum::<u128>() != size(judge)).then_some("it lacks facts that hold")
}

/// Explicit facts to delete: most are links or other facts of members of classes, large ones above all.
fn deletion(
    judge: &dyn Materialisation,
    given: &[Fact],
    below: &mut dyn FnMut(usize) -> usize,
) -> Vec<Fact> {
    let merged: Vec<_> = judge
        .classes()
        .flat_map(|class| judge.members(class))
        .collect();
    let mut facts = Vec::new();
    for _ in 0..1 + below(8) {
        let mut about = Vec::new();
        if !merged.is_empty() && below(4) > 0 {
            let members = [(); 4].map(|()| merged[below(merged.len())]);
            let member = members
                .into_iter()
                .max_by_key(|&c| judge.class_size(c))
                .unwrap_or(members[0]);
            let class = judge.representative(member);
            about.extend(judge.explicit_under([class, Const::SAME_AS, class]));
            if about.is_empty() || below(3) == 0 {
                about = judge.explicit(Some(member)).collect();
            }
        }
        let choices = if about.is_empty() { given } else { &about };
        facts.extend(choices.get(below(choices.len())));
    }
    facts
}

impl<J: Materialisation> Trial<'_, J> {
    /// Sends one step to both engines, and judges the answer.
    fn step(&mut self, judge: &mut J, story: &Story, number: usize) -> Status {
        let (step, json) = (story.step(number), Json(&self.terms));
        let (mut update, mut request) = (step.update().unwrap_or_default(), json.step(&step));
        if number == 0 {
            update.add_rules.clone_from(&story.rules);
            request = json.load(&story.rules, &update.add);
        }
        let failed = |kind, headline, broke_down| Status::Failed {
            kind,
            headline,
            broke_down,
        };
        if let Err(error) = judge.apply(&update) {
            return Status::Skipped(format!("the judge failed: {error}"));
        }
        match self.engine.send(&request, &mut self.terms) {
            Ok((Answer::Unsupported(why), _)) => Status::Skipped(why),
            Ok((Answer::State(answer), _)) => difference(judge, &answer)
                .map_or(Status::Passed, |why| {
                    failed("mismatch", why.to_owned(), false)
                }),
            Err(fault) => failed(
                fault.breakdown.noun(),
                format!("{}\n{}", fault.headline(), self.engine.stop()),
                true,
            ),
        }
    }

    /// Whether the story's first failure is of this kind.
    fn fails(&mut self, story: &Story, wanted: &str) -> bool {
        let mut judge = (self.judge)();
        let mut statuses = story
            .numbers()
            .map(|number| self.step(&mut judge, story, number));
        matches!(
            statuses.find(|it| !matches!(it, Status::Passed)),
            Some(Status::Failed { kind, .. }) if kind == wanted
        )
    }

    /// Drops ever smaller runs of the items of one part of the story, while it still fails.
    fn reduce<T>(
        &mut self,
        story: &mut Story,
        part: fn(&mut Story) -> &mut Vec<T>,
        kind: &str,
        deadline: Instant,
    ) {
        let mut run = part(story).len();
        while run > 0 {
            let mut start = 0;
            while start < part(story).len() && Instant::now() < deadline {
                let mut smaller = story.clone();
                let end = (start + run).min(part(story).len());
                part(&mut smaller).drain(start..end);
                if self.fails(&smaller, kind) {
                    *story = smaller
                } else {
                    start = end
                }
            }
            run = run.min(part(story).len()).div_ceil(2)
                - usize::from(run == 1 && !part(story).is_empty());
        }
    }

    /// A small case, unless it stays too large for the oracle.
    fn shrink(&mut self, mut story: Story, kind: &str, judge: &J) -> Option<Case> {
        // The facts about one class tend to matter together.
        story.facts.sort_by_key(|it| judge.representative(it.1[0]));
        let deadline = Instant::now() + SHRINKING;
        self.reduce(&mut story, |story| &mut story.facts, kind, deadline);
        self.reduce(&mut story, |story| &mut story.rules, kind, deadline);
        let (mut all, add) = ((self.judge)(), story.facts.iter().map(|it| it.1).collect());
        all.apply(&Update {
            add,
            add_rules: story.rules.clone(),
            ..Update::default()
        })
        .ok()?;

        let mut numbers = BTreeMap::from([(Const::SAME_AS, Const::SAME_AS)]);
        let mut terms = vec![self.terms[0].clone()];
        let mut renumber = |c: Const| {
            *numbers.entry(c).or_insert_with(|| {
                terms.push(self.terms[c.index()].clone());
                Const(terms.len() as u32 - 1)
            })
        };
        story
            .facts
            .iter_mut()
            .for_each(|it| it.1 = it.1.map(&mut renumber));
        let rules = story
            .rules
            .iter()
            .map(|rule| rule.map_constants(&mut renumber))
            .collect();
        let steps = story.numbers().map(|number| story.step(number)).collect();
        (size(&all) <= MOST_FACTS).then_some(Case {
            terms,
            rules,
            steps,
        })
    }
}

impl Check {
    /// Checks a program on `data`, and then through `updates` random deletions and additions. The
    /// engines that `judge` gives say what is right. The run ends at the first failure.
    ///
    /// # Errors
    /// If the program cannot be started.
    pub fn command_on<J: Materialisation>(
        &self,
        command: &[OsString],
        data: Data,
        updates: usize,
        judge: &dyn Fn() -> J,
    ) -> io::Result<Report> {
        let name = Vec::from_iter(command.iter().map(|word| word.to_string_lossy())).join(" ");
        let engine = External::new(Program::start(command, self.timeout)?);
        let (mut trial, mut report) = (
            Trial {
                engine,
                judge,
                terms: data.terms,
            },
            Report::new(&name),
        );
        let facts = data.facts.iter().map(|&fact| (0, fact)).collect();
        let mut story = Story {
            rules: data.rules,
            adds: vec![true],
            facts,
        };
        let (mut judge, mut deleted) = (judge(), Vec::new());
        let mut below = random_below(self.seed);
        for number in 0..=updates {
            if number > 0 {
                story.adds.push(!deleted.is_empty() && below(3) == 0);
                let facts = match story.adds[number] {
                    true => deleted.split_off(below(deleted.len())),
                    false => deletion(&judge, &data.facts, &mut below),
                };
                deleted.extend(facts.iter().filter(|_| !story.adds[number]));
                story
                    .facts
                    .extend(facts.into_iter().map(|fact| (number, fact)));
            }
            let (started, status) = (Instant::now(), trial.step(&mut judge, &story, number));
            let (name, goes_on) = (
                format!("the data/step-{number}"),
                matches!(status, Status::Passed),
            );
            if let Status::Failed {
                kind,
                headline,
                broke_down,
            } = &status
            {
                let shrinks = !broke_down || *kind == Breakdown::Crash.noun();
                let small = (shrinks && self.shrink > 0)
                    .then(|| trial.shrink(story.clone(), kind, &judge))
                    .flatten();
                let cases = small.map(|case| NamedCase::new(&name, CaseFile::new(case)));
                report.findings = Self {
                    cases: Vec::from_iter(cases),
                    random: 0,
                    ..self.clone()
                }
                .run(&name, &mut trial.engine)
                .findings;
                report.remark = report.findings.is_empty().then(|| format!("FAILED at step {number}, with no small case that the oracle confirms: {headline}"));
            }
            report.outcomes.push(Outcome {
                name,
                time: started.elapsed(),
                status,
            });
            if !goes_on {
                report.not_run = (updates - number) as u64;
                break;
            }
        }
        report.ending = trial.engine.finish().err();
        Ok(report)
    }
}

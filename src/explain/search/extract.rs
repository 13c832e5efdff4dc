//! From the records of a replay to the steps of a proof.

use super::replay::{Cause, Replay};
use crate::explain::proof::{Proof, Reason, Step, instantiate};
use bfeq_model::{Const, Fact};
use hashbrown::HashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Something to prove.
#[derive(Clone, Copy)]
enum Need {
    /// The fact of a record, by its recorded cause.
    Record(usize),
    /// A fact that follows by equality from the records before this one.
    Fact(Fact, usize),
    /// As `Fact` for the equality of two terms, in whichever direction is shorter.
    Link(Const, Const, usize),
}

/// A step whose premises are being proved.
struct Open<'a> {
    step: Step<'a>,
    needs: Vec<Need>,
}

/// For each constant that was reached: the cost, and the last record on the way with its other end.
type Paths = HashMap<Const, (u64, Option<(Const, usize)>)>;

pub(super) fn proof<'a>(replay: &Replay<'_, 'a>, target: Fact) -> Option<Proof<'a>> {
    let mut steps = Vec::new();
    let mut proved = HashMap::new();
    let mut stack = vec![replay.open(Need::Fact(target, usize::MAX))?];
    loop {
        let top = stack.last()?;
        // A fact may have been proved meanwhile, as a premise of itself from earlier records.
        let known = proved.get(&top.step.fact).copied();
        if let (None, Some(&need)) = (known, top.needs.get(top.step.premises.len())) {
            stack.push(replay.open(need)?);
            continue;
        }
        let step = stack.pop()?.step;
        let number = known.unwrap_or_else(|| {
            proved.insert(step.fact, steps.len());
            steps.push(step);
            steps.len() - 1
        });
        match stack.last_mut() {
            Some(parent) => parent.step.premises.push(number),
            None => return Some(Proof::ending_at(number, steps)),
        }
    }
}

fn open<'a>(fact: Fact, reason: Reason<'a>, needs: Vec<Need>) -> Open<'a> {
    let premises = Vec::with_capacity(needs.len());
    let step = Step {
        fact,
        reason,
        premises,
    };
    Open { step, needs }
}

impl<'a> Replay<'_, 'a> {
    fn open(&self, need: Need) -> Option<Open<'a>> {
        match need {
            Need::Record(number) => Some(self.by_cause(number)),
            Need::Link(from, to, before) => self.by_path(from, to, before, true),
            Need::Fact(fact, _) if self.engine.is_explicit(fact) => {
                Some(open(fact, Reason::Explicit, Vec::new()))
            }
            Need::Fact(fact, before) => match (self.numbers.get(&fact), fact) {
                (Some(&number), _) if number < before && self.records[number].is_fresh => {
                    Some(self.by_cause(number))
                }
                (_, [from, Const::SAME_AS, to]) if from != to => {
                    self.by_path(from, to, before, false)
                }
                _ => self.by_nearest(fact, before),
            },
        }
    }

    fn by_cause(&self, number: usize) -> Open<'a> {
        let fact = self.records[number].fact;
        match self.records[number].cause {
            Cause::Explicit => open(fact, Reason::Explicit, Vec::new()),
            Cause::Mention(source) => open(fact, Reason::Reflexivity, vec![Need::Record(source)]),
            Cause::Predicate(source) => self.by_replacement(fact, source, number),
            Cause::Rule(instance, ref values) => {
                let clause = &self.slice.instances[instance].clause;
                let body = clause.rule.body().iter();
                let needs = body.map(|atom| Need::Fact(instantiate(atom, values), number));
                open(
                    fact,
                    Reason::Rule(clause.clone(), values.clone()),
                    needs.collect(),
                )
            }
        }
    }

    fn by_replacement(&self, fact: Fact, source: usize, before: usize) -> Open<'a> {
        let mut pairs = Vec::new();
        for (old, new) in self.records[source].fact.into_iter().zip(fact) {
            if old != new && !pairs.contains(&(old, new)) && !pairs.contains(&(new, old)) {
                pairs.push((old, new));
            }
        }
        let links = pairs
            .into_iter()
            .map(|(old, new)| Need::Link(old, new, before));
        open(
            fact,
            Reason::Replacement,
            [Need::Record(source)].into_iter().chain(links).collect(),
        )
    }

    /// Proves `fact` from the equal record that makes the proof cheapest.
    fn by_nearest(&self, fact: Fact, before: usize) -> Option<Open<'a>> {
        let group = self.groups.get(&self.stored(fact))?;
        let group = &group[..group.partition_point(|&number| number < before)];
        let paths = [0, 1, 2].map(|at| {
            let ends = group.iter().map(|&number| self.records[number].fact[at]);
            self.paths(fact[at], ends.collect(), before)
        });
        let cost = |number: usize| {
            let record = &self.records[number];
            let start = record.cost.saturating_add(u64::from(record.fact != fact));
            let mut ways = paths.iter().zip(record.fact);
            ways.try_fold(start, |sum, (paths, end)| {
                Some(sum.saturating_add(paths.get(&end)?.0))
            })
        };
        let (_, nearest) = group
            .iter()
            .filter_map(|&number| Some((cost(number)?, number)))
            .min()?;
        Some(match self.records[nearest].fact == fact {
            true => self.by_cause(nearest),
            false => self.by_replacement(fact, nearest, before),
        })
    }

    fn by_path(&self, from: Const, to: Const, before: usize, either_way: bool) -> Option<Open<'a>> {
        let fact = [from, Const::SAME_AS, to];
        let direct = [fact, [to, Const::SAME_AS, from]].into_iter();
        let mut direct = direct.filter_map(|fact| self.numbers.get(&fact).copied());
        let mut path =
            Vec::from_iter(direct.find(|&number| number < before && self.records[number].is_fresh));
        if path.is_empty() {
            let paths = self.paths(to, [from].into(), before);
            let mut at = from;
            while let Some((next, number)) = paths.get(&at)?.1 {
                path.push(number);
                at = next;
            }
        }
        let cost = |number: &usize| self.records[*number].cost;
        let length = path.iter().map(cost).fold(0, u64::saturating_add);
        if !either_way
            && let Some(&exact) =
                (self.numbers.get(&fact)).filter(|n| **n < before && cost(n) <= length)
        {
            return Some(self.by_cause(exact));
        }
        let reason = match path[..] {
            [only] if either_way => {
                return Some(self.by_cause(only));
            }
            [_] => Reason::Symmetry,
            _ => Reason::Transitivity,
        };
        Some(open(
            fact,
            reason,
            path.into_iter().map(Need::Record).collect(),
        ))
    }

    /// Dijkstra's algorithm over the equalities recorded before `before`, until all `ends` are met.
    fn paths(&self, start: Const, mut ends: hashbrown::HashSet<Const>, before: usize) -> Paths {
        let mut paths = Paths::new();
        // Ties go to the earlier record, never to the lower constant.
        let mut heap = BinaryHeap::from([Reverse((0_u64, None::<(usize, Const)>, start))]);
        while let Some(Reverse((cost, via, at))) = heap.pop() {
            if paths.contains_key(&at) {
                continue;
            }
            paths.insert(at, (cost, via.map(|(number, from)| (from, number))));
            ends.remove(&at);
            if ends.is_empty() {
                break;
            }
            let edges = self.edges.get(&at).into_iter().flatten();
            for &(next, number) in edges.take_while(|edge| edge.1 < before) {
                let cost = cost.saturating_add(self.records[number].cost);
                heap.push(Reverse((cost, Some((number, at)), next)));
            }
        }
        paths
    }
}

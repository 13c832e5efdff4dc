//! The part of I that a proof of one fact could use.

use super::world::World;
use crate::explain::proof::Clause;
use bfeq_model::{Const, Fact};
use hashbrown::HashMap;
use std::collections::VecDeque;
use std::rc::Rc;

/// Facts of I, called goals, with some of the ways in which they can be derived.
#[derive(Default)]
pub(super) struct Slice<'a> {
    /// The number of each goal in `goals`.
    pub(super) numbers: HashMap<Fact, usize>,
    pub(super) goals: Vec<Goal>,
    pub(super) instances: Vec<Instance<'a>>,
    /// The explicit facts that the goals stand for.
    pub(super) explicit: Vec<Fact>,
    /// Whether a larger budget would add nothing.
    pub(super) is_complete: bool,
    queue: VecDeque<Task>,
}

pub(super) struct Goal {
    pub(super) fact: Fact,
    /// The instances that have the goal in their body, each with its place there.
    pub(super) uses: Vec<(usize, usize)>,
    /// Whether the goal is of the form `c ≈ c` and needs the facts that mention `c`.
    needs_mentions: bool,
}

/// A rule with its head and body matched to goals.
pub(super) struct Instance<'a> {
    pub(super) clause: Rc<Clause<'a>>,
    pub(super) head: usize,
    pub(super) body: Vec<usize>,
}

enum Task {
    Rules(Fact),
    Mentions(Const),
}

impl<'a> Slice<'a> {
    /// Each task costs one of the `budget`, and so does each thing that it finds.
    pub(super) fn new(world: &mut World<'_, 'a>, fact: Fact, budget: usize) -> Self {
        let mut slice = Self::default();
        let stored = fact.map(|constant| world.engine.representative(constant));
        if fact[1] == Const::SAME_AS && fact[0] != fact[2] {
            slice.goal(world, stored);
        } else {
            slice.premise(world, stored);
        }
        let (width, mut spent, mut complete) = (budget / 4, 0, true);
        while spent < budget
            && let Some(task) = slice.queue.pop_front()
        {
            let (found, all) = match task {
                Task::Rules(goal) => slice.add_instances(world, goal, width),
                Task::Mentions(class) => {
                    let (facts, all) = world.mentions(class, width);
                    for &fact in &facts {
                        slice.goal(world, fact);
                    }
                    (facts.len(), all)
                }
            };
            spent += 1 + found;
            complete &= all;
        }
        slice.is_complete = complete && slice.queue.is_empty();
        slice
    }

    fn add_instances(
        &mut self,
        world: &mut World<'_, 'a>,
        goal: Fact,
        most: usize,
    ) -> (usize, bool) {
        let (matches, complete) = world.matches(goal, most);
        let found = matches.len();
        let is_single = goal.iter().all(|&c| world.engine.class_size(c) == 1);
        for (clause, body) in matches {
            // A goal can help to derive itself only if it stands for several facts.
            if is_single && body.contains(&goal) {
                continue;
            }
            let body: Vec<_> = body
                .into_iter()
                .map(|fact| self.premise(world, fact))
                .collect();
            for (place, &premise) in body.iter().enumerate() {
                self.goals[premise].uses.push((self.instances.len(), place));
            }
            let head = self.numbers[&goal];
            self.instances.push(Instance { clause, head, body });
        }
        (found, complete)
    }

    /// A goal that is needed as a fact. For `c ≈ c` that is more than to join the members of `c`.
    fn premise(&mut self, world: &mut World<'_, 'a>, stored: Fact) -> usize {
        let number = self.goal(world, stored);
        let needs_mentions = &mut self.goals[number].needs_mentions;
        if stored[1] == Const::SAME_AS && !std::mem::replace(needs_mentions, true) {
            self.queue.push_back(Task::Mentions(stored[0]));
        }
        number
    }

    /// Adds `stored`, and the goals that join the members of its classes.
    fn goal(&mut self, world: &mut World<'_, 'a>, stored: Fact) -> usize {
        if let Some(&number) = self.numbers.get(&stored) {
            return number;
        }
        let number = self.goals.len();
        self.numbers.insert(stored, number);
        self.goals.push(Goal {
            fact: stored,
            uses: Vec::new(),
            needs_mentions: false,
        });
        let explicit = world.explicit_under(stored);
        let is_merged = stored.map(|class| world.engine.class_size(class) > 1);
        if explicit.is_empty() || is_merged.contains(&true) {
            self.queue.push_back(Task::Rules(stored));
        }
        self.explicit.extend(explicit);
        for (class, _) in stored.into_iter().zip(is_merged).filter(|pair| pair.1) {
            self.goal(world, [class, Const::SAME_AS, class]);
        }
        number
    }
}

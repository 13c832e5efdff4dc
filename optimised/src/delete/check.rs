//! `checkProvability`, on an explicit stack.
//!
//! The order differs from the paper's, to look at fewer facts. Rules come first. The classes of a
//! fact's constants are checked only once something that it represents is proved, since until then
//! the replacement rules have nothing to start from. The facts that mention `c` come last for
//! `c ≈ c`, and only if some block of the class still lacks its reflexive fact.

use super::marks::{CHECKED, CLASSES_CHECKED, EXHAUSTED, Id, Unmarked};
use super::{Deletion, GaveUp};
use crate::join::Join;
use crate::key::{reflexive, vocabulary};
use crate::store::Scan;
use bfeq_model::{Const, Fact, Rule};

#[derive(Default)]
pub(super) struct Search<'a> {
    frames: Vec<Frame<'a>>,
    /// The join of each frame. They outlive their frames, to be used again.
    joins: Vec<Join<Scan<'a>>>,
    /// A stack of facts to check.
    pub premises: Vec<Fact>,
    /// Exhausted facts that were partly proved afterwards, so that their classes matter now.
    pub revisit: Vec<Id>,
}

/// One call of `checkProvability`.
struct Frame<'a> {
    id: Id,
    stage: Stage<'a>,
    /// Where its parts of the shared stacks begin.
    triggers: usize,
    premises: usize,
}

enum Stage<'a> {
    Start,
    NextRule,
    Rule(&'a Rule),
    /// Each fact is the only premise of a key rule.
    Values(Box<Scan<'a>>),
    Mentions(Box<dyn Iterator<Item = Fact> + 'a>),
    End,
}

impl<'a, const LISTEN: bool> Deletion<'a, LISTEN> {
    pub(super) fn check_provability(&mut self, id: Id) -> Result<(), GaveUp> {
        self.enter(id)?;
        loop {
            while let Some(frame) = self.search.frames.last() {
                let (id, premises) = (frame.id, frame.premises);
                if self.all_proved(id) {
                    self.leave();
                    continue;
                }
                let mark = &mut self.marks[id];
                if mark.proved > 0 && mark.set(CLASSES_CHECKED) {
                    let divided = vocabulary(mark.fact).filter(|c| self.gamma.count_blocks(*c) > 1);
                    self.search.premises.extend(divided.map(reflexive));
                }
                if self.search.premises.len() > premises
                    && let Some(premise) = self.search.premises.pop()
                {
                    self.tally.count += 1;
                    let premise = self.marks.id(premise);
                    self.enter(premise)?;
                } else {
                    self.find_premises();
                }
            }
            match self.search.revisit.pop() {
                Some(id) => self.push_frame(id, Stage::End),
                None => return Ok(()),
            }
        }
    }

    fn enter(&mut self, id: Id) -> Result<(), GaveUp> {
        if self.marks[id].set(CHECKED) {
            self.unsettled.push(id);
            self.saturate(id)?;
            if !self.all_proved(id) {
                self.push_frame(id, Stage::Start);
            }
        }
        self.check_budget()
    }

    fn push_frame(&mut self, id: Id, stage: Stage<'a>) {
        let Search {
            frames,
            joins,
            premises,
            ..
        } = &mut self.search;
        frames.push(Frame {
            id,
            stage,
            triggers: self.triggers.len(),
            premises: premises.len(),
        });
        if joins.len() < frames.len() {
            joins.push(Join::default());
        }
    }

    fn leave(&mut self) {
        if let Some(frame) = self.search.frames.pop() {
            self.triggers.truncate(frame.triggers);
            self.search.premises.truncate(frame.premises);
        }
    }

    /// Takes the top frame one step on: to the premises of another derivation, if there is one.
    fn find_premises(&mut self) {
        let top = self.search.frames.len() - 1;
        let frame = &mut self.search.frames[top];
        let (id, fact, floor) = (frame.id, self.marks[frame.id].fact, frame.triggers);
        let join = &mut self.search.joins[top];
        let next = match &mut frame.stage {
            Stage::Start => {
                self.program
                    .match_head(fact, self.store, &mut self.triggers);
                Stage::NextRule
            }
            Stage::NextRule if self.triggers.len() == floor => self.after_rules(id),
            Stage::NextRule => {
                let (rule, role) = self
                    .program
                    .rule(self.triggers.pop().expect("a rule is left").rule);
                self.extra_work += 1;
                let matches = join.start_at_head(rule, fact);
                if let Some(key) = self.key(role) {
                    // For a term that is alone it derives only what any fact about the term does.
                    if self.classes.is_merged(fact[0]) {
                        Stage::Values(Box::new(self.store.scan(key.held_by(fact[0]))))
                    } else {
                        Stage::NextRule
                    }
                } else if matches && !self.is_in_module(role) {
                    Stage::Rule(rule)
                } else {
                    Stage::NextRule
                }
            }
            Stage::Rule(rule) => {
                if join.next(rule, &mut Unmarked::not_disproved(self.store, &self.marks)) {
                    self.search
                        .premises
                        .extend(rule.body().iter().rev().map(|atom| join.apply(atom)));
                    return;
                }
                Stage::NextRule
            }
            Stage::Values(facts) => match facts.next() {
                Some(premise) => return self.search.premises.push(premise),
                None => Stage::NextRule,
            },
            Stage::Mentions(facts) => match facts.next() {
                Some(premise) => return self.search.premises.push(premise),
                None => Stage::End,
            },
            Stage::End => {
                self.marks[id].set(EXHAUSTED);
                return self.leave();
            }
        };
        self.search.frames[top].stage = next;
    }

    fn after_rules(&mut self, id: Id) -> Stage<'a> {
        let (fact, proved) = (self.marks[id].fact, self.marks[id].proved);
        let [c, Const::SAME_AS, _] = fact else {
            self.find_closure_premises(fact);
            return Stage::End;
        };
        let each_block_is_reflexive = !self.classes.is_merged(Const::SAME_AS)
            && u64::from(proved) == self.gamma.count_blocks(c);
        if each_block_is_reflexive {
            Stage::End
        } else {
            Stage::Mentions(Box::new(self.store.mentioning(c)))
        }
    }
}

//! Deciding a doubtful fact without `checkProvability`, where a short look back is enough.
//!
//! Most doubtful facts follow from an explicit one by a few projections, or plainly from nothing.
//! A glance finds that out and leaves C, P and Y as they are, so it also saves chaining forward from
//! the proof. If such a fact is needed later as a premise, it is checked like any other.

use super::Deletion;
use super::marks::{CHECKED, DISPROVED, Id, SAFE, SEED};
use crate::program::Projection;
use bfeq_model::{Const, Fact};

/// The premises that one glance may look at.
const REACH: u32 = 16;

/// Whether anything that a fact of I represents still holds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sight {
    Something,
    Nothing,
    Unclear,
}

impl<const LISTEN: bool> Deletion<'_, LISTEN> {
    /// Marks a fact as safe or as disproved, if it can, and returns whether it did. No check may
    /// be under way.
    pub(super) fn glance(&mut self, id: Id) -> bool {
        let fact = self.marks[id].fact;
        if self.marks[id].has(CHECKED) || !self.program.has_modules() {
            return false;
        }
        let sight = if fact.into_iter().any(|c| self.is_gone(c)) {
            Sight::Nothing
        } else if fact.into_iter().any(|c| self.gamma.is_seen_divided(c)) {
            Sight::Unclear
        } else {
            self.look(fact, self.marks[id].has(SEED), &mut { REACH })
        };
        let flags = match sight {
            Sight::Nothing => CHECKED | DISPROVED,
            // Replacement gives the rest.
            Sight::Something if self.are_whole(fact) => SAFE,
            _ => return false,
        };
        self.marks[id].set(flags);
        true
    }

    /// Whether all that `head` represents holds, given that something does that its premise represents.
    pub(super) fn carries_over(&mut self, projection: &Projection, head: Fact) -> bool {
        self.program.has_modules() && self.are_whole(head) && self.are_whole(projection.required())
    }

    /// Whether `c` is alone, and neither in E nor in Π, so that no fact can mention it.
    #[inline]
    fn is_gone(&self, c: Const) -> bool {
        !(self.occurs(c) || self.classes.is_merged(c) || self.program.mentions(c))
    }

    fn are_whole(&mut self, classes: impl IntoIterator<Item = Const>) -> bool {
        classes.into_iter().all(|c| self.gamma.count_blocks(c) == 1)
    }

    /// `fact` is neither checked nor safe.
    fn look(&mut self, fact: Fact, is_seed: bool, reach: &mut u32) -> Sight {
        if fact[1] == Const::SAME_AS {
            return Sight::Unclear;
        }
        if self.program.may_derive(fact) {
            // A rule is the likelier cause, and is found without going through the classes.
            return match self.look_through_rules(fact, reach) {
                Sight::Something => Sight::Something,
                sight => self.look_in_explicit(fact).or(sight),
            };
        }
        // It represented an explicit fact, and one that it represents would be deleted only in a seed.
        if is_seed {
            self.look_in_explicit(fact)
        } else {
            Sight::Something
        }
    }

    fn look_in_explicit(&mut self, fact: Fact) -> Sight {
        if !self.has_small_classes(fact) {
            return Sight::Unclear;
        }
        let mut sight = Sight::Nothing;
        let found = |_| sight = Sight::Something;
        self.extra_work += self.store.explicit_under(self.classes, fact, found) as u64;
        sight
    }

    fn look_through_rules(&mut self, fact: Fact, reach: &mut u32) -> Sight {
        let (floor, mut sight) = (self.triggers.len(), Sight::Nothing);
        self.program
            .match_head(fact, self.store, &mut self.triggers);
        while sight != Sight::Something
            && self.triggers.len() > floor
            && let Some(trigger) = self.triggers.pop()
        {
            sight = sight.or(self.look_through(trigger.rule, fact, reach));
        }
        self.triggers.truncate(floor);
        sight
    }

    fn look_through(&mut self, rule: u32, head: Fact, reach: &mut u32) -> Sight {
        self.extra_work += 1;
        let Some(projection) = self.program.projection(rule) else {
            return Sight::Unclear;
        };
        let Some(premises) = projection.premises(head) else {
            return Sight::Nothing;
        };
        for premise in self.store.scan(premises) {
            let Some(left) = reach.checked_sub(1) else {
                return Sight::Unclear;
            };
            *reach = left;
            self.tally.count += 1;
            let sight = match self.marks.find(premise) {
                Some(mark) if mark.proved > 0 || mark.has(SAFE) => Sight::Something,
                Some(mark) if mark.has(CHECKED) => Sight::Nothing,
                mark => self.look(premise, mark.is_some_and(|mark| mark.has(SEED)), reach),
            };
            match sight {
                Sight::Nothing => {}
                // Otherwise what holds need not match the rule as Π has it.
                Sight::Something if self.are_whole(projection.required()) => return sight,
                _ => return Sight::Unclear,
            }
        }
        Sight::Nothing
    }
}

impl Sight {
    /// What two ways to a fact show together.
    fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Something, _) | (_, Self::Nothing) => self,
            _ => other,
        }
    }
}

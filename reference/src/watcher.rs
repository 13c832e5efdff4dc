//! All that goes on beside the algorithm: claims, the count D, derivations and the trace.

use crate::claims::Claims;
use crate::run::Function;
use crate::trace::{Action, Recorder, Subject};
use crate::variables::Variables;
use bfeq_model::{Derivation, Fact, Phase};

/// The lines that Section 4 counts: a fact is found doubtful (11, 12, 15), checked in backward
/// chaining (27, 30, 34) or derived in forward chaining (59).
const COUNTED: [u8; 7] = [11, 12, 15, 27, 30, 34, 59];

/// Sees each line before and after it runs. Each optional part is `None` if nobody wants it.
#[derive(Default)]
pub struct Watcher<'a> {
    pub claims: Option<Claims<'a>>,
    pub derivations: Option<Vec<Derivation>>,
    pub recorder: Option<Recorder>,
    /// The count D.
    pub count: u64,
    #[cfg(test)]
    pub sabotage: Option<crate::tests::Sabotage>,
}

impl Watcher<'_> {
    /// Returns whether the line is to run, which it always is outside this crate's tests.
    pub fn enter(&mut self, line: u8, subject: Option<Subject>, s: &Variables) -> bool {
        if let Some(recorder) = &mut self.recorder {
            recorder.enter(line, subject.clone());
        }
        if let Some(claims) = &mut self.claims {
            claims.before(line, subject.as_ref(), s);
        }
        #[cfg(test)]
        if self.sabotage.is_some_and(|it| it.skips(line, s)) {
            return false;
        }
        // Line 12 also starts its own loop, which is about no fact and does not count.
        if COUNTED.contains(&line) && subject.is_some() {
            self.count += 1;
        }
        if let (Some(derivations), Some(Subject::Instance(rule, substitution))) =
            (&mut self.derivations, subject)
        {
            let phase = match line {
                15 => Phase::Doubt,
                _ if s.all_checked => Phase::Add,
                _ => Phase::Prove,
            };
            derivations.push(Derivation {
                phase,
                rule,
                substitution,
            });
        }
        true
    }

    /// Follows each `enter`, when the line and all that it called are done.
    pub fn leave(&mut self, line: u8, action: Action, s: &Variables) {
        let halted = self.halted();
        if let Some(recorder) = &mut self.recorder {
            recorder.leave(action, s);
        }
        if let (Some(claims), false) = (&mut self.claims, halted) {
            claims.after(line, action, s);
        }
    }

    /// Passes on the answer of a function of Algorithm 3.
    pub fn answered(&mut self, name: Function, F: Fact, answer: bool, s: &Variables) -> bool {
        #[cfg(test)]
        let answer = self.sabotage.map_or(answer, |it| it.answer(name, answer));
        if let Some(claims) = &mut self.claims {
            claims.answered(name, F, answer, s);
        }
        answer
    }

    /// Whether a claim has been violated, so that no more lines may run.
    pub fn halted(&self) -> bool {
        let violations = self.claims.as_ref().map_or(&[][..], Claims::violations);
        #[cfg(test)]
        if let Some(sabotage) = self.sabotage {
            return sabotage.halts(violations);
        }
        !violations.is_empty()
    }
}

//! The engine under test, as the runner sees it, and Rust engines in that role.

use super::fault::{Breakdown, Fault};
use crate::Naive;
use bfeq_model::{Engine, EngineError, Rewriting, Step, Update};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// An engine under test.
pub(super) trait Subject {
    /// Makes `step`, which leads to the facts and rules of `state`. With no step, discards
    /// everything and loads those. Terms that the answer invents are appended to `terms`.
    fn ask(
        &mut self,
        step: Option<&Step>,
        state: &Naive,
        terms: &mut Vec<String>,
    ) -> Result<Answer, Fault>;

    /// Lets the engine end. The next request starts it again.
    fn finish(&mut self) -> Result<(), Fault> {
        Ok(())
    }

    /// Stops an engine that has broken down, and gives the end of its standard error.
    fn stop(&mut self) -> String {
        String::new()
    }
}

pub(super) enum Answer {
    State(Rewriting),
    Unsupported(String),
}

/// An [`Engine`] in this process. Each case gets a new one.
pub(super) struct InProcess<E, F> {
    pub make: F,
    pub engine: Option<E>,
}

impl<E: Engine, F: FnMut() -> E> InProcess<E, F> {
    fn apply(&mut self, step: Option<&Step>, state: &Naive) -> Result<Rewriting, EngineError> {
        let (mut engine, update) = match self.engine.take().zip(step.and_then(Step::update)) {
            Some(running) => running,
            None => {
                let everything = Update {
                    add: state.explicit().iter().copied().collect(),
                    add_rules: state.rules().iter().cloned().collect(),
                    ..Update::default()
                };
                ((self.make)(), everything)
            }
        };
        engine.apply(&update)?;
        Ok(self.engine.insert(engine).rewriting())
    }
}

impl<E: Engine, F: FnMut() -> E> Subject for InProcess<E, F> {
    fn ask(
        &mut self,
        step: Option<&Step>,
        state: &Naive,
        _: &mut Vec<String>,
    ) -> Result<Answer, Fault> {
        let detail = match catch_unwind(AssertUnwindSafe(|| self.apply(step, state))) {
            Ok(Ok(rewriting)) => return Ok(Answer::State(rewriting)),
            Ok(Err(EngineError::Unsupported(why))) => return Ok(Answer::Unsupported(why)),
            Ok(Err(error)) => error.to_string(),
            Err(panic) => {
                let formatted = panic.downcast_ref::<String>().map(String::as_str);
                let message = formatted.or(panic.downcast_ref::<&str>().copied());
                format!("it panicked: {}", message.unwrap_or("no message"))
            }
        };
        Err(Fault::new(Breakdown::Crash, detail))
    }
}

//! The engine behind a reasoner.

use crate::snapshot::Snapshot;
use crate::{Engine, Options, Progress, Strategy};
use bfeq_model::Materialisation;
use bfeq_optimised::Optimised;
use bfeq_oracle::Naive;
use bfeq_reference::Reference;

/// A materialisation whose limit can be lifted, so that undoing an update is never refused.
pub(crate) trait Backend: Materialisation {
    fn set_max_facts(&mut self, limit: Option<u64>);
}

impl Backend for Optimised {
    fn set_max_facts(&mut self, limit: Option<u64>) {
        Optimised::set_max_facts(self, limit);
    }
}

/// An empty engine.
pub(crate) fn new(options: &Options, progress: &Progress) -> Box<dyn Backend> {
    let recompute = options.strategy == Strategy::Recompute;
    let mut backend: Box<dyn Backend> = match options.engine {
        Engine::Optimised => {
            let mut settings = bfeq_optimised::Options::default();
            settings.strategy = match options.strategy {
                Strategy::Auto => bfeq_optimised::Strategy::Auto,
                Strategy::Incremental => bfeq_optimised::Strategy::Incremental,
                Strategy::Recompute => bfeq_optimised::Strategy::Recompute,
            };
            settings.threads = options.threads.max(1);
            settings.progress = Some(progress.facts.clone());
            Box::new(Optimised::new(settings))
        }
        Engine::Reference => Box::new(Snapshot::<Reference>::new(recompute)),
        Engine::Naive => Box::new(Snapshot::<Naive>::new(true)),
    };
    backend.set_max_facts(options.max_facts);
    backend
}

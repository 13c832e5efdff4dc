//! What the server answers from: a reasoner in memory, or one with a store.

use crate::cli::Failure;
use crate::cli::inputs::Inputs;
use crate::cli::summary::count;
use bfeq::{Error, QueryOptions, Reasoner, Report, Store, Update};
use std::path::Path;

pub enum State {
    Memory(Box<Reasoner>),
    Durable(Box<Store>),
}

impl State {
    pub fn open(inputs: &Inputs, directory: Option<&Path>) -> Result<Self, Failure> {
        let Some(directory) = directory else {
            return Ok(Self::Memory(Box::new(inputs.load()?)));
        };
        let mut store = Store::open(directory, inputs.options())?;
        if inputs.options().owl_rl && !store.reasoner().options().owl_rl {
            let store = directory.display();
            return Err(Failure::input(format!(
                "the store {store} was created without --owl-rl"
            )));
        }
        if store.is_new() {
            store.transaction(|reasoner| {
                inputs.materialise(reasoner)?;
                inputs.update(reasoner)
            })?;
        } else {
            store.transaction(|reasoner| inputs.update_stored(reasoner))?;
        }
        inputs.report_clashes(store.reasoner());
        if !inputs.is_quiet() {
            let counts = store.reasoner().counts();
            let (facts, rules) = (count(counts.explicit, "fact"), count(counts.rules, "rule"));
            note!(
                "the store {} holds {facts} and {rules}",
                directory.display()
            );
        }
        Ok(Self::Durable(Box::new(store)))
    }

    pub fn reasoner(&self) -> &Reasoner {
        match self {
            Self::Memory(reasoner) => reasoner,
            Self::Durable(store) => store.reasoner(),
        }
    }

    pub fn update(&mut self, update: &Update, options: &QueryOptions) -> Result<Report, Error> {
        match self {
            Self::Memory(reasoner) => reasoner.update(update, options),
            Self::Durable(store) => store.transaction(|reasoner| reasoner.update(update, options)),
        }
    }
}

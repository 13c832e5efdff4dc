//! OWL 2 RL and clashes.

mod clashes;
mod examples;
mod generic;
mod ontologies;
mod random;
mod suites;

use bfeq_formats::owl::Semantics;
use bfeq_formats::{Dictionary, Input, LoadOptions, load_rdf};
use bfeq_model::{Const, EngineError, Fact, Materialisation, Outcome, Update};
use bfeq_optimised::{Optimised, Options, Strategy};
use std::io::Cursor;

const PREFIXES: &str = "PREFIX : <http://example.org/>
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX owl: <http://www.w3.org/2002/07/owl#>
PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
";

fn turtle(text: &str, dictionary: &mut Dictionary) -> Vec<Fact> {
    let input = Input::reader("test.ttl", Cursor::new(format!("{PREFIXES}{text}")));
    load(input, dictionary)
}

fn load(input: Input, dictionary: &mut Dictionary) -> Vec<Fact> {
    load_rdf(input, &LoadOptions::default(), dictionary)
        .unwrap()
        .facts
}

/// The optimised engine under OWL 2 RL, always incremental.
#[derive(Clone)]
struct Owl {
    engine: Optimised,
    semantics: Semantics,
}

impl Owl {
    fn new(dictionary: &mut Dictionary) -> Self {
        Self::with(Options::default(), dictionary)
    }

    fn with(mut options: Options, dictionary: &mut Dictionary) -> Self {
        options.strategy = Strategy::Incremental;
        Self {
            engine: Optimised::new(options),
            semantics: Semantics::owl_rl(dictionary).unwrap(),
        }
    }

    /// A refusal also lifts the limit on facts.
    fn update(&mut self, dictionary: &Dictionary, update: &Update) -> Result<Outcome, EngineError> {
        let outcome = self.semantics.attempt(&mut self.engine, dictionary, update);
        outcome.map_err(|refusal| {
            self.engine.set_max_facts(None);
            self.semantics
                .recover(&mut self.engine, dictionary, refusal)
        })
    }

    fn change(&mut self, dictionary: &Dictionary, delete: &[Fact], add: &[Fact]) -> Outcome {
        let update = Update {
            delete: delete.to_vec(),
            add: add.to_vec(),
            ..Update::default()
        };
        self.update(dictionary, &update).unwrap()
    }

    fn holds(&self, fact: Fact) -> bool {
        (self.engine).is_stored(fact.map(|c| self.engine.representative(c)))
    }

    /// J.
    fn facts(&self) -> Vec<Fact> {
        let mut facts = Vec::new();
        for stored in self.engine.stored([None; 3]) {
            let [s, p, o]: [Vec<Const>; 3] = stored.map(|c| self.engine.members(c).collect());
            for (&s, &p) in s.iter().flat_map(|s| p.iter().map(move |p| (s, p))) {
                facts.extend(o.iter().map(|&o| [s, p, o]));
            }
        }
        facts
    }
}

fn show<'a>(facts: impl IntoIterator<Item = &'a Fact>, dictionary: &Dictionary) -> String {
    let mut text = Vec::new();
    for &fact in facts {
        dictionary.write_fact(fact, &mut text);
    }
    String::from_utf8(text).unwrap()
}

/// SplitMix64.
struct Random(u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ z >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        z ^ z >> 31
    }

    fn below(&mut self, bound: usize) -> usize {
        (self.next() % bound as u64) as usize
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }
}

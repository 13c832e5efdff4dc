//! What the generators have in common.

use crate::Workload;
use crate::random::Random;
use bfeq_model::{Atom, Const, Rule, Term, Var};

const RDF_TYPE: &str = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";

pub(crate) const SAME_AS: Const = Const::SAME_AS;
pub(crate) const TYPE: Const = Const(1);
pub(crate) const X: Term = Term::Var(Var(0));
pub(crate) const Y: Term = Term::Var(Var(1));
pub(crate) const Z: Term = Term::Var(Var(2));

pub(crate) fn atom(subject: Term, property: Const, object: Term) -> Atom {
    [subject, Term::Const(property), object]
}

pub(crate) fn is_a(subject: Term, class: Const) -> Atom {
    atom(subject, TYPE, Term::Const(class))
}

/// A workload under construction.
pub(crate) struct Builder {
    pub(crate) workload: Workload,
    pub(crate) random: Random,
    /// The number of facts wanted.
    pub(crate) size: usize,
    next: u32,
}

impl Builder {
    pub(crate) fn new(size: usize, seed: u64) -> Self {
        let names = [
            (SAME_AS, "<http://www.w3.org/2002/07/owl#sameAs>".to_owned()),
            (TYPE, RDF_TYPE.to_owned()),
        ];
        Self {
            workload: Workload {
                facts: Vec::with_capacity(size + 1024),
                rdf_type: Some(TYPE),
                names: names.into(),
                ..Workload::default()
            },
            random: Random::new(seed),
            size,
            next: 2,
        }
    }

    pub(crate) fn fresh(&mut self) -> Const {
        self.next += 1;
        Const(self.next - 1)
    }

    pub(crate) fn several(&mut self, count: usize) -> Vec<Const> {
        (0..count).map(|_| self.fresh()).collect()
    }

    pub(crate) fn named(&mut self, name: &str) -> Const {
        let constant = self.fresh();
        let iri = format!("<http://example.org/vocabulary/{name}>");
        self.workload.names.insert(constant, iri);
        constant
    }

    pub(crate) fn rule(&mut self, head: Atom, body: &[Atom]) {
        let rule = Rule::new(head, body.to_vec()).expect("the generators' rules are safe");
        self.workload.rules.push(rule);
    }

    pub(crate) fn fact(&mut self, subject: Const, property: Const, object: Const) {
        self.workload.facts.push([subject, property, object]);
    }

    /// Adds a fact whose object occurs nowhere else, as a label does.
    pub(crate) fn attribute(&mut self, subject: Const, property: Const) {
        let value = self.fresh();
        self.fact(subject, property, value);
    }

    /// Adds a fact whose object is drawn from `objects`.
    pub(crate) fn link(&mut self, subject: Const, property: Const, objects: &[Const]) {
        let object = self.random.pick(objects);
        self.fact(subject, property, object);
    }

    /// Makes the last fact the critical one.
    pub(crate) fn mark_critical(&mut self) {
        self.workload.critical = self.workload.facts.last().copied();
    }

    pub(crate) fn is_full(&self) -> bool {
        self.workload.facts.len() >= self.size
    }

    /// Adds `size` facts that no rule reads and no equality touches.
    pub(crate) fn background(&mut self) {
        let label = self.named("label");
        let properties = ["cites", "follows", "mentions"].map(|name| self.named(name));
        let documents = self.several(self.size.div_ceil(4));
        for &document in &documents {
            self.attribute(document, label);
            for property in properties {
                self.link(document, property, &documents);
            }
        }
    }
}

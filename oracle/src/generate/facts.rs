//! Random constants and facts.

use super::Generator;
use bfeq_model::{Atom, Const, Fact, Rule, Term};

impl Generator<'_, '_> {
    /// A constant for a subject or an object.
    pub(super) fn node(&mut self) -> Const {
        if self.wild && self.choices.one_in(16) {
            return self.any_constant();
        }
        self.choices.pick(&self.vocabulary.individuals)
    }

    /// A constant for a predicate.
    pub(super) fn predicate(&mut self) -> Const {
        if self.wild && self.choices.one_in(12) {
            return self.any_constant();
        }
        self.choices.pick(&self.vocabulary.predicates)
    }

    fn any_constant(&mut self) -> Const {
        Const(self.choices.below(self.vocabulary.terms.len()) as u32)
    }

    /// A few facts that belong together.
    pub(super) fn fact_group(&mut self) -> Vec<Fact> {
        if self.profile.owl_rl {
            return self.owl_facts();
        }
        let same = Const::SAME_AS;
        let fact = match self.choices.below(24) {
            0..=2 => [self.node(), same, self.node()],
            4..=8 if !self.rules.is_empty() => {
                let rule = self.choices.pick(&self.rules);
                return self.instance(&rule);
            }
            9 => return self.path(),
            10 | 11 if self.wild => [self.predicate(), same, self.predicate()],
            12 if self.wild && self.choices.one_in(2) => {
                let mut pair = [self.predicate(), same];
                self.choices.shuffle(&mut pair);
                [pair[0], same, pair[1]]
            }
            13 if self.wild => [(); 3].map(|()| self.any_constant()),
            14 | 15 if !self.state.facts().is_empty() => {
                return self.choices.any(self.state.facts()).into_iter().collect();
            }
            _ => [self.node(), self.predicate(), self.node()],
        };
        vec![fact]
    }

    /// A path or a cycle, of equalities or of one predicate.
    fn path(&mut self) -> Vec<Fact> {
        let predicate = if self.choices.one_in(3) {
            Const::SAME_AS
        } else {
            self.predicate()
        };
        let mut nodes = self.vocabulary.individuals.clone();
        self.choices.shuffle(&mut nodes);
        nodes.truncate(self.choices.between(3, (nodes.len() * 2 / 3).max(3)));
        if self.choices.one_in(3) {
            nodes.push(nodes[0]);
        }
        nodes
            .windows(2)
            .map(|ends| [ends[0], predicate, ends[1]])
            .collect()
    }

    /// Facts that make the rule fire, and now and then its conclusion too.
    pub(super) fn instance(&mut self, rule: &Rule) -> Vec<Fact> {
        let mut values: Vec<_> = (0..rule.variables()).map(|_| self.node()).collect();
        for atom in rule.body().iter().chain([rule.head()]) {
            if let Term::Var(var) = atom[1] {
                values[var.index()] = self.predicate();
            }
        }
        let head = self.choices.one_in(5).then_some(rule.head());
        rule.body()
            .iter()
            .chain(head)
            .map(|atom| ground(atom, &values))
            .collect()
    }
}

/// The atom with each variable replaced by its value.
pub(super) fn ground(atom: &Atom, values: &[Const]) -> Fact {
    atom.map(|term| match term {
        Term::Const(constant) => constant,
        Term::Var(var) => values[var.index()],
    })
}

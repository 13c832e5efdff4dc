//! What the engine keeps between updates.

use crate::classes::Classes;
use crate::cost::Thresholds;
use crate::ensure;
use crate::index::{Batch, EXPLICIT, Edit, Record, STORED};
use crate::modules::{Cliques, closures};
use crate::options::Options;
use crate::program::Program;
use crate::store::{Inserted, Store};
use crate::threads::Threads;
use bfeq_model::{Const, Fact, Journal};

#[derive(Clone)]
pub(crate) struct State {
    /// E, and I without the pairs that `cliques` stands for.
    pub store: Store,
    /// π.
    pub classes: Classes,
    /// Π and π(Π).
    pub program: Program,
    pub cliques: Cliques,
    pub threads: Threads,
    pub thresholds: Thresholds,
}

/// A change of (π, I) that needs no more reasoning.
#[derive(Default)]
pub(crate) struct Changes {
    /// Constants with their new representatives.
    pub moves: Vec<(Const, Const)>,
    pub remove: Vec<Fact>,
    /// Normal under the new π.
    pub insert: Vec<Fact>,
}

impl State {
    pub fn new(options: &Options) -> Self {
        let thresholds = if options.low_thresholds {
            Thresholds::LOW
        } else {
            Thresholds::NORMAL
        };
        Self {
            store: Store::new(thresholds),
            classes: Classes::default(),
            program: Program::new(options.modules, thresholds.group),
            cliques: Cliques::default(),
            threads: Threads::new(options.threads),
            thresholds,
        }
    }

    pub fn batch(&self) -> Batch {
        Batch::new(self.thresholds.chunk)
    }

    /// The records of the facts that have entries, and the constant of each `c ≈ c`.
    fn separate(&self, facts: Vec<Fact>) -> (Batch, Vec<Const>) {
        let (mut records, mut reflexives) = (self.batch(), Vec::new());
        for fact in facts {
            match fact {
                [c, Const::SAME_AS, _] => reflexives.push(c),
                _ => records.push(Record::new(fact, STORED)),
            }
        }
        (records, reflexives)
    }

    /// Every fact to remove is in I, and is listed once.
    pub fn commit(
        &mut self,
        Changes {
            moves,
            remove,
            insert,
        }: Changes,
        journal: &mut Journal,
    ) {
        journal.moved.extend(
            moves
                .iter()
                .map(|&(c, _)| (c, self.classes.representative(c))),
        );
        self.classes.reassign(&moves);
        self.program.renormalise(
            moves.iter().map(|(c, _)| *c),
            &self.classes,
            &mut Vec::new(),
        );

        for &(_, representative) in &moves {
            closures::inherit(self, representative);
        }

        journal.removed.extend_from_slice(&remove);
        let (mut records, lost_reflexives) = self.separate(remove);
        self.store.remove(&mut records, &self.threads);
        for c in lost_reflexives {
            self.store.remove_reflexive(c);
        }

        let (records, reflexives) = self.separate(insert);
        journal.added.extend(self.insert(records, reflexives).all());
    }

    /// Takes facts out of E and leaves I as it is. Returns those that were in E.
    pub fn retract(&mut self, facts: &[Fact]) -> Vec<Record> {
        let known = facts.iter().filter(|[s, _, _]| self.store.in_explicit(*s));
        let mut records = self.batch();
        records.extend(known.map(|fact| Record::new(*fact, EXPLICIT)));
        self.store.remove(&mut records, &self.threads);
        records.iter().collect()
    }

    /// Sets flags, and draws no conclusions.
    pub fn insert(&mut self, mut records: Batch, mut reflexives: Vec<Const>) -> Inserted {
        let mut new = Inserted::new(self.thresholds);
        self.store.insert(
            &mut records,
            &mut reflexives,
            Edit::Set,
            &self.threads,
            &mut new,
        );
        new
    }

    pub fn validate(&self) -> Result<(), String> {
        let Self {
            store,
            classes,
            program,
            ..
        } = self;
        store.validate()?;
        classes.validate()?;
        program.validate(classes)?;
        self.cliques.validate(self)?;
        for record in store.records() {
            let (fact, normal) = (record.fact(), classes.normal(record.fact()));
            ensure!(
                !record.has(STORED) || fact == normal,
                "{fact:?} is stored but not normal"
            );
            ensure!(
                store.is_stored(normal),
                "{fact:?} is explicit but not represented"
            );
        }
        for c in store.reflexives() {
            ensure!(
                classes.representative(c) == c,
                "{c:?} ≈ {c:?} is stored but not normal"
            );
        }
        for c in classes.merged() {
            ensure!(
                store.has_reflexive(classes.representative(c)),
                "the class of {c:?} has no equality"
            );
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Optimised;
    use bfeq_model::{Engine, Update};

    const P: Const = Const(1);
    const O: Const = Const(2);

    /// What `validate` says after `damage`, which is given the winner and the loser of a merge.
    fn complaint(damage: impl FnOnce(&mut State, Const, Const)) -> String {
        let [a, b] = [3, 4].map(Const);
        let mut engine = Optimised::default();
        let update = Update {
            add: vec![[a, Const::SAME_AS, b], [a, P, O], [b, P, O]],
            ..Update::default()
        };
        engine.apply(&update).unwrap();
        engine.validate().unwrap();
        let winner = engine.state.classes.representative(a);
        damage(&mut engine.state, winner, if winner == a { b } else { a });
        engine.validate().unwrap_err()
    }

    fn change(state: &mut State, remove: &[Fact], insert: &[Fact]) {
        let changes = Changes {
            moves: Vec::new(),
            remove: remove.to_vec(),
            insert: insert.to_vec(),
        };
        state.commit(changes, &mut Journal::default());
    }

    #[test]
    fn validation_notices_each_kind_of_damage() {
        let outdated = complaint(|it, _, loser| change(it, &[], &[[loser, P, O]]));
        assert!(outdated.contains("stored but not normal"));
        let reflexive = complaint(|it, _, c| change(it, &[], &[[c, Const::SAME_AS, c]]));
        assert!(reflexive.contains("≈") && reflexive.contains("not normal"));
        let lost = complaint(|it, winner, _| change(it, &[[winner, P, O]], &[]));
        assert!(lost.contains("not represented"));
        let idle = complaint(|it, _, _| it.classes.merge(Const(5), Const(6), |_| {}));
        assert!(idle.contains("has no equality"));
        let root = complaint(|it, _, _| it.classes.merge(Const(5), Const::SAME_AS, |_| {}));
        assert!(root.contains("another representative"));
    }
}

//! Transitive and symmetric-transitive predicates under deletion.
//!
//! Call a fact of I with such a predicate p *external* if it is a seed, represents an explicit
//! fact, or is derived from I by a rule outside the module. An *edge* is an external fact or, if p
//! is symmetric, the reverse of one. The edges do not change during a deletion, and in all three
//! directions (doubting, checking, proving) the module's rules give way to these:
//!
//! ```text
//! p(x, z) ← p(x, y) ∧ p(y, z)    where p(x, y) is an edge
//! p(y, x) ← p(x, y)              where p(x, y) is an edge, if p is symmetric
//! ```
//!
//! They derive the same facts, with as many instances for a fact as its subject has edges instead
//! of successors. A predicate that is merged with another keeps its ordinary rules, because the
//! class may split. Most facts of a symmetric predicate are decided sooner, in `cliques`.

use super::marks::{Id, PROVED, SEED};
use super::{Deletion, GaveUp};

use crate::join::{Join, Source};
use crate::key::ANY;
use crate::program::{Closure, Role, Trigger};
use crate::store::Scan;
use bfeq_model::{Const, Fact};
use hashbrown::HashMap;
use smallvec::SmallVec;
use std::rc::Rc;

#[derive(Default)]
pub(super) struct Edges<'a> {
    /// For a node, a predicate and whether the edges come in: their other ends.
    ends: HashMap<(Const, Const, bool), Rc<[Const]>>,
    /// For an object and a predicate, the rows of V that are edges.
    proved: HashMap<(Const, Const), SmallVec<[u32; 4]>>,
    join: Join<Scan<'a>>,
}

impl<const LISTEN: bool> Deletion<'_, LISTEN> {
    /// Whether `predicate` is symmetric, if it has a module.
    #[inline]
    fn module(&self, predicate: Const) -> Option<bool> {
        let closure = self
            .program
            .closure(predicate)
            .filter(|_| !self.classes.is_merged(predicate))?;
        Some(closure == Closure::SymmetricTransitive)
    }

    #[inline]
    pub(super) fn is_in_module(&self, role: Role) -> bool {
        self.program
            .module_for(role)
            .is_some_and(|p| !self.classes.is_merged(p))
    }

    fn is_external(&mut self, fact: Fact) -> bool {
        let mut external = self.marks.has(fact, SEED);
        self.extra_work +=
            self.store
                .explicit_under(self.classes, fact, |_| external = true) as u64;
        external || self.is_derived_outside(fact)
    }

    /// Whether a rule outside the module derives `fact` from I.
    pub(super) fn is_derived_outside(&mut self, fact: Fact) -> bool {
        let mut external = false;
        let floor = self.triggers.len();
        self.program
            .match_head(fact, self.store, &mut self.triggers);
        while !external
            && self.triggers.len() > floor
            && let Some(Trigger { rule, .. }) = self.triggers.pop()
        {
            let (rule, role) = self.program.rule(rule);
            external = !self.is_in_module(role)
                && self.edges.join.start_at_head(rule, fact)
                && self.edges.join.next(rule, &mut self.store);
        }
        self.triggers.truncate(floor);
        external
    }

    fn is_edge(&mut self, fact @ [x, p, y]: Fact, symmetric: bool) -> bool {
        match self.edges.ends.get(&(x, p, false)) {
            Some(ends) => ends.binary_search(&y).is_ok(),
            None => self.is_external(fact) || (symmetric && self.is_external([y, p, x])),
        }
    }

    /// The other ends of the edges out of `node`, or into it, sorted.
    fn ends(&mut self, node: Const, p: Const, incoming: bool, symmetric: bool) -> Rc<[Const]> {
        let incoming = incoming && !symmetric;
        if let Some(ends) = self.edges.ends.get(&(node, p, incoming)) {
            return Rc::clone(ends);
        }
        let stored = self.store.neighbours(node, p, incoming);
        let is_end = |end: &Const| {
            self.is_edge(
                if incoming {
                    [*end, p, node]
                } else {
                    [node, p, *end]
                },
                symmetric,
            )
        };
        let ends: Rc<[Const]> = stored.filter(is_end).collect();
        self.edges
            .ends
            .insert((node, p, incoming), Rc::clone(&ends));
        ends
    }

    pub(super) fn doubt_through_closure(&mut self, fact @ [x, p, y]: Fact) -> Result<(), GaveUp> {
        let Some(symmetric) = self.module(p) else {
            return Ok(());
        };
        if symmetric && self.doubt_in_clique(fact)? {
            return Ok(());
        }
        for &w in self.ends(x, p, true, symmetric).iter() {
            self.doubt_and_count([w, p, y])?;
        }
        if self.is_edge(fact, symmetric) {
            for [_, _, z] in self.store.scan([y, p, ANY]) {
                self.doubt_and_count([x, p, z])?;
            }
            if symmetric {
                self.doubt_and_count([y, p, x])?;
            }
        }
        Ok(())
    }

    /// Proves a fact of a symmetric module that has just entered C, if explicit edges show it.
    pub(super) fn prove_in_clique(&mut self, id: Id) -> Result<(), GaveUp> {
        let fact = self.marks[id].fact;
        if self.module(fact[1]) == Some(true)
            && !self.marks[id].has(PROVED)
            && self.is_within_part(fact)?
        {
            self.add_proved(id, fact);
        }
        Ok(())
    }

    pub(super) fn find_closure_premises(&mut self, fact @ [x, p, z]: Fact) {
        let Some(symmetric) = self.module(p).filter(|_| !self.cliques.is_sealed(fact)) else {
            return;
        };
        let store = self.store;
        // The root of a hierarchy has too many successors to go through for the sake of one leaf.
        let predecessors = store.scan([ANY, p, z]);
        let successors = match self.edges.ends.get(&(x, p, false)) {
            Some(ends) => ends.len(),
            None => store.edges(x, p, false).size() / 8,
        };
        if successors <= predecessors.size() {
            for &y in self.ends(x, p, false, symmetric).iter() {
                // In a clique, it always is.
                if symmetric || store.is_stored([y, p, z]) {
                    self.search.premises.extend([[y, p, z], [x, p, y]]);
                }
            }
        } else {
            for [y, _, _] in predecessors {
                self.extra_work += 1;
                if store.is_stored([x, p, y]) && self.is_edge([x, p, y], symmetric) {
                    self.search.premises.extend([[y, p, z], [x, p, y]]);
                }
            }
        }
        if symmetric && self.is_edge([x, p, z], symmetric) {
            self.search.premises.push([z, p, x]);
        }
    }

    /// Applies the module's rules to a row that has just entered V.
    pub(super) fn prove_through_closure(&mut self, at: usize) -> Result<(), GaveUp> {
        let row = &self.proved.rows()[at];
        let ([x, p, y], normal) = (row.fact, self.marks[row.mark].fact);
        let Some(symmetric) = self
            .module(normal[1])
            .filter(|_| !self.cliques.is_sealed(normal))
        else {
            return Ok(());
        };
        let mut heads = SmallVec::<[Fact; 16]>::new();
        let rows = self
            .edges
            .proved
            .get(&(x, p))
            .into_iter()
            .flatten()
            .map(|at| &self.proved.rows()[*at as usize]);
        heads.extend(
            rows.filter(|row| !row.outdated)
                .map(|row| [row.fact[0], p, y]),
        );
        if self.is_edge(normal, symmetric) {
            self.edges.proved.entry((y, p)).or_default().push(at as u32);
            let mut processed = self.proved.processed([ANY; 3]);
            let mut cursor = processed.open([y, p, ANY], false);
            heads.extend(
                std::iter::from_fn(|| processed.advance(&mut cursor, false))
                    .map(|[_, _, z]| [x, p, z]),
            );
            heads.extend(symmetric.then_some([y, p, x]));
        }
        self.tally.count += heads.len() as u64;
        heads.into_iter().for_each(|head| self.prove(head));
        self.check_budget()
    }
}

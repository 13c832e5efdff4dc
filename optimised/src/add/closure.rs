//! Closing transitive and symmetric-transitive predicates without joining the closure with itself.
//!
//! The stored facts of such a predicate are closed after every round: the consequences of pending
//! edges are added to the same batch, and a merge takes out whole nodes, which leaves the rest
//! closed. The idea of modules is from Hu, Motik and Horrocks, "Modular Materialisation of Datalog
//! Programs" (AAAI 2019).

use super::{Addition, Full, check_room};
use crate::index::{Batch, Record, STORED};
use crate::key::{ANY, bit};

use crate::program::Closure;
use crate::store::Store;
use bfeq_model::Const;
use hashbrown::HashMap;
use std::collections::BTreeMap;

pub(super) type Edge = (Const, Const);

/// The successors of `node` in a closed relation, or its predecessors if `inverse`.
pub(super) fn neighbours(
    closed: Option<&Store>,
    node: Const,
    predicate: Const,
    inverse: bool,
) -> impl Iterator<Item = Const> {
    let stored = closed.map(|store| store.neighbours(node, predicate, inverse));
    stored.into_iter().flatten()
}

impl<const LISTEN: bool> Addition<'_, LISTEN> {
    /// Adds to the pending facts, which are normal, what the modules derive from them.
    pub(super) fn close(&mut self) -> Result<(), Full> {
        let (store, program) = (&self.state.store, &self.state.program);
        let unclosed = std::mem::take(&mut self.unclosed);
        let closed = if self.pending.len() > program.count_closures() {
            program.closed_predicates().fold(0, |bits, p| bits | bit(p))
        } else {
            u64::MAX
        };
        if closed == 0 {
            return Ok(());
        }
        let mut edges = BTreeMap::<Const, Vec<Edge>>::new();
        for &predicate in &unclosed {
            edges.entry(predicate).or_insert_with(|| {
                store
                    .scan([ANY, predicate, ANY])
                    .map(|[x, _, y]| (x, y))
                    .collect()
            });
        }
        for chunk in self.pending.chunks() {
            for record in chunk
                .iter()
                .filter(|record| closed & bit(record.predicate) != 0)
            {
                if record.has(STORED)
                    && program.closure(record.predicate).is_some()
                    && !store.is_stored(record.fact())
                {
                    edges
                        .entry(record.predicate)
                        .or_default()
                        .push((record.key, record.other()));
                }
            }
        }
        for (predicate, mut edges) in edges {
            edges.sort_unstable();
            edges.dedup();
            let (closed, mut derived) = (!unclosed.contains(&predicate), 0);
            let result = match self.state.program.closure(predicate) {
                Some(Closure::Transitive) => Module {
                    closed: closed.then_some(&self.state.store),
                    predicate,
                    out: &mut self.pending,
                    derived: &mut derived,
                    limit: self.options.max_facts,
                }
                .transitive(&edges),
                Some(Closure::SymmetricTransitive) => {
                    self.join_cliques(predicate, &edges, closed, &mut derived)
                }
                None => continue,
            };
            let (worker, program) = (&mut self.workers[0], &self.state.program);
            worker.tally.count += derived as u64;
            if self.options.max_facts.is_some()
                && let Some(rule) = program.transitive_rule(predicate)
            {
                *worker
                    .firings
                    .entry(program.first_original(rule))
                    .or_default() += derived as u64;
            }
            result?;
        }
        Ok(())
    }
}

struct Module<'a> {
    /// The store, if its facts with the predicate are closed. Otherwise they are among the edges.
    closed: Option<&'a Store>,
    predicate: Const,
    out: &'a mut Batch,
    /// How many facts were put out. They are distinct.
    derived: &'a mut usize,
    limit: Option<u64>,
}

impl<'a> Module<'a> {
    fn neighbours(&self, node: Const, inverse: bool) -> impl Iterator<Item = Const> + use<'a> {
        neighbours(self.closed, node, self.predicate, inverse)
    }

    fn derive(&mut self, from: Const, to: Const) -> Result<(), Full> {
        self.out
            .push(Record::new([from, self.predicate, to], STORED));
        *self.derived += 1;
        check_room(self.limit, *self.derived)
    }

    /// One search from each node that reaches a new edge. `edges` are sorted.
    fn transitive(&mut self, edges: &[Edge]) -> Result<(), Full> {
        // For each node: its new edges, and the source of the last search that came to it.
        let mut nodes = HashMap::<Const, (&[Edge], Const)>::new();
        let mut starts = Vec::new();
        for group in edges.chunk_by(|a, b| a.0 == b.0) {
            let node = group[0].0;
            nodes.insert(node, (group, ANY));
            starts.extend(
                self.neighbours(node, true)
                    .chain([node])
                    .map(|source| (source, group)),
            );
        }
        starts.sort_by_key(|(source, _)| *source);

        let mut stack = Vec::new();
        for starts in starts.chunk_by(|a, b| a.0 == b.0) {
            let source = starts[0].0;
            stack.extend(starts.iter().flat_map(|(_, group)| *group));
            let closed = self
                .closed
                .filter(|_| self.neighbours(source, false).next().is_some());
            while let Some(&(_, next)) = stack.pop() {
                for (at, node) in std::iter::once(next)
                    .chain(self.neighbours(next, false))
                    .enumerate()
                {
                    let (group, visitor) = nodes.entry(node).or_insert((&[], ANY));
                    let seen = std::mem::replace(visitor, source) == source;
                    if !seen
                        && !closed
                            .is_some_and(|store| store.is_stored([source, self.predicate, node]))
                    {
                        self.derive(source, node)?;
                        stack.extend(*group);
                    } else if at == 0 {
                        // Whatever reached it also reached its successors.
                        break;
                    }
                }
            }
        }
        Ok(())
    }
}

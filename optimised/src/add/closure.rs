//! Closing transitive and symmetric-transitive predicates without joining the closure with itself.
//!
//! The stored facts of such a predicate are closed after every round: the consequences of pending
//! edges are added to the same batch, and a merge takes out whole nodes, which leaves the rest
//! closed. The idea of modules is from Hu, Motik and Horrocks, "Modular Materialisation of Datalog
//! Programs" (AAAI 2019).

use super::{Addition, Full, check_room};
use crate::index::{Batch, Record, STORED};
use crate::key::ANY;
use crate::partition::Partition;
use crate::program::Closure;
use crate::store::Store;
use bfeq_model::Const;
use hashbrown::HashMap;
use std::collections::BTreeMap;

type Edge = (Const, Const);

impl<const LISTEN: bool> Addition<'_, LISTEN> {
    /// Adds to the pending facts, which are normal, what the modules derive from them.
    pub(super) fn close(&mut self) -> Result<(), Full> {
        let (store, program) = (&self.state.store, &self.state.program);
        let unclosed = std::mem::take(&mut self.unclosed);
        if !program.may_have_closures() {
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
        for record in self.pending.iter().filter(|record| record.has(STORED)) {
            if program.closure(record.predicate).is_some() && !store.is_stored(record.fact()) {
                edges
                    .entry(record.predicate)
                    .or_default()
                    .push((record.key, record.other()));
            }
        }
        for (predicate, mut edges) in edges {
            edges.sort_unstable();
            edges.dedup();
            let mut module = Module {
                closed: (!unclosed.contains(&predicate)).then_some(store),
                predicate,
                out: &mut self.pending,
                derived: 0,
                limit: self.options.max_facts,
            };
            let result = match program.closure(predicate) {
                Some(Closure::Transitive) => module.transitive(&edges),
                Some(Closure::SymmetricTransitive) => module.components(&edges),
                None => continue,
            };
            let worker = &mut self.workers[0];
            worker.tally.count += module.derived as u64;
            if module.limit.is_some()
                && let Some(rule) = program.transitive_rule(predicate)
            {
                *worker
                    .firings
                    .entry(program.first_original(rule))
                    .or_default() += module.derived as u64;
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
    derived: usize,
    limit: Option<u64>,
}

impl<'a> Module<'a> {
    /// The successors of `node` in the closed relation, or its predecessors if `inverse`.
    fn neighbours(&self, node: Const, inverse: bool) -> impl Iterator<Item = Const> + use<'a> {
        let run = self
            .closed
            .map(|store| store.edges(node, self.predicate, inverse))
            .unwrap_or_default();
        run.filter(|entry| entry.flags() & STORED != 0)
            .map(|entry| entry.other())
    }

    fn derive(&mut self, from: Const, to: Const) -> Result<(), Full> {
        self.out
            .push(Record::new([from, self.predicate, to], STORED));
        self.derived += 1;
        check_room(self.limit, self.derived)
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

    /// Joins the cliques that the edges connect.
    fn components(&mut self, edges: &[Edge]) -> Result<(), Full> {
        // Each clique, named by its least member, and each node that is in none, is a part.
        let (mut numbers, mut names) = (HashMap::new(), Vec::new());
        let mut components = Partition::default();
        for &(x, y) in edges {
            let [x, y] = [x, y].map(|node| {
                let name = self.neighbours(node, false).next().unwrap_or(node);
                *numbers.entry(name).or_insert_with(|| {
                    names.push(name);
                    components.push()
                })
            });
            components.join(x, y);
        }
        let mut joined: Vec<_> = (0..names.len())
            .map(|part| (components.find(part), names[part]))
            .collect();
        joined.sort_unstable();

        let (mut members, mut ranges) = (Vec::new(), Vec::new());
        for component in joined.chunk_by(|a, b| a.0 == b.0) {
            members.clear();
            for &(_, name) in component {
                let start = members.len();
                members.extend(self.neighbours(name, false));
                if members.len() == start {
                    members.push(name);
                    self.derive(name, name)?;
                }
                ranges.push(start..members.len());
            }
            for range in ranges.drain(..) {
                for &from in &members[range.clone()] {
                    for &to in members[..range.start].iter().chain(&members[range.end..]) {
                        self.derive(from, to)?;
                    }
                }
            }
        }
        Ok(())
    }
}

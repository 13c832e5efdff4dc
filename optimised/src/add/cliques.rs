//! Closing a symmetric-transitive predicate: joining the cliques that new edges connect.

use super::closure::{Edge, neighbours};
use super::{Addition, Full, check_room};
use crate::index::{Batch, Record, STORED};
use crate::partition::Partition;
use bfeq_model::Const;
use hashbrown::HashMap;

impl<const LISTEN: bool> Addition<'_, LISTEN> {
    /// Derives the pairs that `edges` bring, and counts them in `derived`. Unless the stored facts
    /// of the predicate are `closed`, they are among the edges.
    ///
    /// Pairs that no rule needs to see go straight into the store, a few at a time, so that a
    /// large clique takes no more memory than it keeps.
    pub(super) fn join_cliques(
        &mut self,
        predicate: Const,
        edges: &[Edge],
        closed: bool,
        derived: &mut usize,
    ) -> Result<(), Full> {
        let limit = self.options.max_facts;
        let isolation = self.state.program.isolation(predicate, &self.state.classes);
        // Under a limit an update may end anywhere, and must leave the two indexes alike.
        let unseen = isolation.loops_suffice && limit.is_none();
        let pair = |from, to| Record::new([from, predicate, to], STORED);
        let mut pairs = self.state.batch();
        let (mut members, mut ranges) = (Vec::new(), Vec::new());
        for component in self
            .components(predicate, edges, closed)
            .chunk_by(|a, b| a.0 == b.0)
        {
            members.clear();
            for &(_, name) in component {
                let start = members.len();
                members.extend(neighbours(
                    closed.then_some(&self.state.store),
                    name,
                    predicate,
                    false,
                ));
                if members.len() == start {
                    members.push(name);
                    self.pending.push(pair(name, name));
                    *derived += 1;
                }
                ranges.push(start..members.len());
            }
            for range in ranges.drain(..) {
                for &from in &members[range.clone()] {
                    let others = members[..range.start].iter().chain(&members[range.end..]);
                    let out = if unseen {
                        &mut pairs
                    } else {
                        &mut self.pending
                    };
                    out.extend(others.map(|to| pair(from, *to)));
                    *derived += members.len() - range.len();
                    check_room(limit, *derived)?;
                    if pairs.len() >= 8 * self.state.thresholds.chunk {
                        self.store_unseen(&mut pairs);
                    }
                }
            }
        }
        self.store_unseen(&mut pairs);
        check_room(limit, *derived)
    }

    /// Each clique at an end of an edge, and each node there that is in none, with the number of
    /// its component, sorted. A clique is named by its least member.
    fn components(&self, predicate: Const, edges: &[Edge], closed: bool) -> Vec<(usize, Const)> {
        let store = closed.then_some(&self.state.store);
        let (mut numbers, mut names) = (HashMap::new(), Vec::new());
        let mut components = Partition::default();
        for &(x, y) in edges {
            let [x, y] = [x, y].map(|node| {
                let name = neighbours(store, node, predicate, false)
                    .next()
                    .unwrap_or(node);
                *numbers.entry(name).or_insert_with(|| {
                    names.push(name);
                    components.push()
                })
            });
            components.join(x, y);
        }
        let mut joined: Vec<_> = (0..names.len())
            .map(|at| components.find(at))
            .zip(names)
            .collect();
        joined.sort_unstable();
        joined
    }

    fn store_unseen(&mut self, pairs: &mut Batch) {
        self.state
            .store
            .insert_both_ways(pairs, &self.state.threads);
        if let Some(journal) = &mut self.journal {
            journal.added.extend(pairs.iter().map(Record::fact));
        }
        self.report_progress(pairs.len());
        pairs.clear();
    }
}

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
        let components = self.components(predicate, edges, closed);
        for component in components.chunk_by(|a, b| a.0 == b.0) {
            // Each member with the name of its clique.
            let mut members = Vec::new();
            for &(_, name) in component {
                let (start, store) = (members.len(), closed.then_some(&self.state.store));
                members.extend(neighbours(store, name, predicate, false).map(|node| (node, name)));
                if members.len() == start {
                    members.push((name, name));
                    self.pending.push(pair(name, name));
                    *derived += 1;
                }
            }
            // The index need not sort the pairs of a node if they come in order.
            let mut sorted = members.clone();
            sorted.sort_unstable();
            let mut others = Vec::new();
            for clique in members.chunk_by(|a, b| a.1 == b.1) {
                others.clear();
                others.extend(
                    sorted
                        .iter()
                        .filter(|other| other.1 != clique[0].1)
                        .map(|other| other.0),
                );
                for &(from, _) in clique {
                    let out = if unseen {
                        &mut pairs
                    } else {
                        &mut self.pending
                    };
                    out.extend(others.iter().map(|to| pair(from, *to)));
                    *derived += others.len();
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

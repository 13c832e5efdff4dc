//! Symmetric-transitive predicates under deletion, a clique at a time.
//!
//! The facts of I with such a predicate form cliques. The explicit edges that remain divide a
//! clique into *parts*, and every pair within a part still holds. If no rule outside the module
//! derives one of the other pairs, the clique is *sealed*: those pairs are lost, and nothing needs
//! to be chained. Otherwise the rules of `closure` decide about them. Where the loops of a sealed
//! clique suffice for the other rules, its lost pairs are *dropped* without being doubted.

use super::{Deletion, GaveUp};
use crate::index::EXPLICIT;
use crate::partition::Partition;
use bfeq_model::{Const, Fact};
use hashbrown::HashMap;
use std::rc::Rc;

#[derive(Default)]
pub(super) struct Cliques {
    /// By node and predicate.
    places: HashMap<(Const, Const), Place>,
    cliques: Vec<Clique>,
    /// How many pairs are to be dropped.
    pub dropped: usize,
}

#[derive(Clone, Copy)]
struct Place {
    clique: u32,
    /// `None` for a node without an edge, which has lost even its loop.
    part: Option<u32>,
}

/// The nodes of a clique, sorted by part.
type Nodes = [(Option<u32>, Const)];

struct Clique {
    predicate: Const,
    nodes: Rc<Nodes>,
    sealed: bool,
    loops_suffice: bool,
    /// Whether it is sealed, and the pairs between its parts have been doubted or dropped.
    settled: bool,
}

impl Cliques {
    fn of(&self, [x, p, _]: Fact) -> Option<&Clique> {
        let place = self.places.get(&(x, p))?;
        Some(&self.cliques[place.clique as usize])
    }

    /// Whether `fact` lies in a clique that has been found to be sealed.
    pub fn is_sealed(&self, fact: Fact) -> bool {
        self.of(fact).is_some_and(|clique| clique.sealed)
    }

    /// Whether a fact that is lost is among those of [`append_dropped`](Self::append_dropped).
    pub fn is_dropped(&self, fact: Fact) -> bool {
        self.of(fact).is_some_and(Clique::drops)
    }

    pub fn append_dropped(&self, facts: &mut Vec<Fact>) {
        facts.reserve(self.dropped);
        for clique in self.cliques.iter().filter(|clique| clique.drops()) {
            pairs_between(&clique.nodes, clique.predicate).for_each(|pair| facts.push(pair));
        }
    }
}

impl Clique {
    fn drops(&self) -> bool {
        self.settled && self.loops_suffice
    }
}

/// The pairs that lie within no part.
fn pairs_between(nodes: &Nodes, p: Const) -> impl Iterator<Item = Fact> + '_ {
    nodes.iter().flat_map(move |&(part, x)| {
        let start = nodes.partition_point(|node| node.0 < part);
        let end = part.map_or(start, |_| nodes.partition_point(|node| node.0 <= part));
        let others = nodes[..start].iter().chain(&nodes[end..]);
        others.map(move |&(_, y)| [x, p, y])
    })
}

impl<const LISTEN: bool> Deletion<'_, LISTEN> {
    /// Whether the explicit edges alone show that all which `fact` represents still holds.
    pub(super) fn is_within_part(&mut self, [x, p, y]: Fact) -> Result<bool, GaveUp> {
        let part = self.place(x, p)?.part;
        Ok(part.is_some() && part == self.place(y, p)?.part)
    }

    /// If the clique of `fact` is sealed, doubts all that it loses, and returns true.
    pub(super) fn doubt_in_clique(&mut self, [x, p, _]: Fact) -> Result<bool, GaveUp> {
        let number = self.place(x, p)?.clique;
        let clique = &mut self.cliques.cliques[number as usize];
        if !clique.sealed || std::mem::replace(&mut clique.settled, true) {
            return Ok(clique.sealed);
        }
        let nodes = Rc::clone(&clique.nodes);
        if !clique.loops_suffice {
            pairs_between(&nodes, p).try_for_each(|pair| self.doubt_and_count(pair))?;
            return Ok(true);
        }
        let parts = nodes
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|part| part[0].0.is_some());
        let dropped = nodes.len().pow(2) - parts.map(|part| part.len().pow(2)).sum::<usize>();
        self.cliques.dropped += dropped;
        self.tally.count += dropped as u64;
        for &(_, x) in nodes.iter().take_while(|node| node.0.is_none()) {
            self.doubt([x, p, x]);
        }
        self.check_budget().map(|()| true)
    }

    #[inline]
    fn place(&mut self, node: Const, p: Const) -> Result<Place, GaveUp> {
        if let Some(place) = self.cliques.places.get(&(node, p)) {
            return Ok(*place);
        }
        self.survey(node, p)?;
        Ok(self.cliques.places[&(node, p)])
    }

    /// Divides the clique of `node` into parts.
    fn survey(&mut self, node: Const, p: Const) -> Result<(), GaveUp> {
        let (store, classes) = (self.store, self.classes);
        let nodes: Vec<Const> = store.neighbours(node, p, false).collect();
        // A node that may split is left to the rules, with its edges.
        let whole: Vec<bool> = nodes
            .iter()
            .map(|c| self.gamma.count_blocks(*c) == 1)
            .collect();
        let (mut parts, mut has_edge) = (Partition::new(nodes.len()), vec![false; nodes.len()]);
        for (from, &node) in nodes.iter().enumerate().filter(|(at, _)| whole[*at]) {
            for member in classes.members(node) {
                let entries = store.edges(member, p, false);
                for edge in entries.filter(|entry| entry.flags() & EXPLICIT != 0) {
                    let end = classes.representative(edge.other());
                    let to = nodes.partition_point(|node| *node < end);
                    if whole[to] {
                        parts.join(from, to);
                        (has_edge[from], has_edge[to]) = (true, true);
                    }
                }
            }
            self.extra_work += 1 + nodes.len() as u64 / 64;
            self.check_budget()?;
        }

        let part = |at: usize| has_edge[at].then(|| parts.find(at) as u32);
        let mut nodes: Vec<_> = (0..nodes.len()).map(part).zip(nodes).collect();
        nodes.sort_unstable();
        let mut sealed = !whole.contains(&false);
        let isolation = self.program.isolation(p, classes);
        for pair in pairs_between(&nodes, p).take_while(|_| !isolation.underived) {
            sealed = sealed && !self.is_derived_outside(pair);
            if !sealed {
                break;
            }
            self.extra_work += 1;
            self.check_budget()?;
        }
        let Cliques {
            places, cliques, ..
        } = &mut self.cliques;
        let clique = cliques.len() as u32;
        places.extend(
            nodes
                .iter()
                .map(|&(part, node)| ((node, p), Place { clique, part })),
        );
        cliques.push(Clique {
            predicate: p,
            nodes: nodes.into(),
            sealed,
            loops_suffice: isolation.loops_suffice,
            settled: false,
        });
        Ok(())
    }
}
